/* The search is Wing and Gong's: try each call that could have come first on a sequential model,
 * and go on from there if it gives the recorded answer. */
#include "tests/linearizability/history.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

/* Every structure, done the obvious way. */
typedef struct {
    struct {
        uint64_t key, value;
    } entries[HISTORY_THREADS * HISTORY_CALLS]; /* the oldest first */
    size_t count;
    uint64_t total;
    bool closed;
} model;

static answer giving(uint64_t value)
{
    return (answer){0, value};
}

static answer failing(int error)
{
    return (answer){error, 0};
}

static answer append(model *state, const call *made)
{
    state->entries[state->count].key = made->key;
    state->entries[state->count++].value = made->value;
    return giving(0);
}

static answer take(model *state, size_t index)
{
    const uint64_t value = state->entries[index].value;
    memmove(&state->entries[index], &state->entries[index + 1],
            (--state->count - index) * sizeof *state->entries);
    return giving(value);
}

static answer apply_to_key(model *state, const call *made)
{
    size_t after = state->count; /* one past the newest entry with the key */
    while (after > 0 && state->entries[after - 1].key != made->key)
        after--;
    if (after == 0)
        return made->kind == CALL_GET || made->kind == CALL_REMOVE || made->kind == CALL_DROP
                   ? failing(ENOENT)
                   : append(state, made);
    const answer found = giving(state->entries[after - 1].value);
    if (made->kind == CALL_INSERT)
        return failing(EEXIST);
    if (made->kind == CALL_PUT || made->kind == CALL_STORE)
        state->entries[after - 1].value = made->value;
    else if (made->kind != CALL_GET)
        take(state, after - 1);
    return made->kind == CALL_STORE || made->kind == CALL_DROP ? giving(0) : found;
}

/* Of the keys on one side of the call's, a floor or a ceiling gives the nearest, and a pop the
 * furthest. */
static answer apply_by_order(model *state, const call *made)
{
    const bool below = made->kind == CALL_FLOOR || made->kind == CALL_POP_FIRST;
    const bool greatest = made->kind == CALL_FLOOR || made->kind == CALL_POP_LAST;
    size_t best = state->count;
    for (size_t index = 0; index < state->count; index++) {
        const uint64_t key = state->entries[index].key;
        if ((below ? key <= made->key : key >= made->key) &&
            (best == state->count || (key > state->entries[best].key) == greatest))
            best = index;
    }
    if (best == state->count)
        return failing(ENOENT);
    return made->kind >= CALL_POP_FIRST ? take(state, best) : giving(state->entries[best].value);
}

static answer apply(model *state, const call *made)
{
    switch (made->kind) {
    case CALL_ADD:
        state->total += made->value;
        return giving(0);
    case CALL_READ:
        return giving(state->total);
    case CALL_FLOOR:
    case CALL_CEILING:
    case CALL_POP_FIRST:
    case CALL_POP_LAST:
        return apply_by_order(state, made);
    case CALL_PREPEND:
    case CALL_PUSH:
        return append(state, made);
    case CALL_POP:
        return state->count > 0 ? take(state, 0) : failing(ENOENT);
    case CALL_SEND:
        if (state->closed)
            return failing(EPIPE);
        return state->count < HISTORY_CAPACITY ? append(state, made) : failing(ETIMEDOUT);
    case CALL_RECEIVE:
        return state->count > 0 ? take(state, 0) : failing(state->closed ? EPIPE : ETIMEDOUT);
    case CALL_LENGTH:
        return giving(state->count);
    case CALL_CLOSE:
        state->closed = true;
        return giving(0);
    default:
        return apply_to_key(state, made);
    }
}

/* NULL past the thread's last call. */
static const call *call_at(const history *record, size_t thread, size_t index)
{
    return index < HISTORY_CALLS && record->calls[thread][index].kind != CALL_NONE
               ? &record->calls[thread][index]
               : NULL;
}

/* `placed` counts each thread's calls that `state` has had. */
static bool can_finish(const history *record, const model *state, size_t *placed)
{
    uint32_t first_end = UINT32_MAX;
    for (size_t thread = 0; thread < HISTORY_THREADS; thread++) {
        const call *next = call_at(record, thread, placed[thread]);
        if (next && next->ended < first_end)
            first_end = next->ended;
    }

    bool finished = first_end == UINT32_MAX;
    for (size_t thread = 0; thread < HISTORY_THREADS && !finished; thread++) {
        const call *next = call_at(record, thread, placed[thread]);
        if (!next || next->began > first_end)
            continue;
        model after = *state;
        answer due = apply(&after, next);
        if (due.error && next->got.error == EAGAIN)
            due.error = EAGAIN;
        placed[thread]++;
        finished = due.error == next->got.error && due.value == next->got.value &&
                   can_finish(record, &after, placed);
        placed[thread]--;
    }
    return finished;
}

bool is_linearizable(const history *record)
{
    const model empty = {.count = 0};
    size_t placed[HISTORY_THREADS] = {0};
    return can_finish(record, &empty, placed);
}

/* Each beginning and each end takes one tick. */
bool has_overlap(const history *record)
{
    const call *each;
    for (size_t thread = 0; thread < HISTORY_THREADS; thread++)
        for (size_t index = 0; (each = call_at(record, thread, index)); index++)
            if (each->ended != each->began + 1)
                return true;
    return false;
}

void print_history(FILE *stream, const history *record)
{
    static const char *const names[] = {
        [CALL_ADD] = "add",           [CALL_READ] = "read",
        [CALL_PREPEND] = "prepend",   [CALL_INSERT] = "insert",
        [CALL_PUT] = "put",           [CALL_GET] = "get",
        [CALL_REMOVE] = "remove",     [CALL_TOGGLE] = "toggle",
        [CALL_PUSH] = "push",         [CALL_POP] = "pop",
        [CALL_SEND] = "send",         [CALL_RECEIVE] = "receive",
        [CALL_CLOSE] = "close",       [CALL_FLOOR] = "floor",
        [CALL_CEILING] = "ceiling",   [CALL_POP_FIRST] = "pop_first",
        [CALL_POP_LAST] = "pop_last", [CALL_STORE] = "store",
        [CALL_DROP] = "drop",         [CALL_LENGTH] = "length"};
    const call *each;
    for (size_t thread = 0; thread < HISTORY_THREADS; thread++)
        for (size_t index = 0; (each = call_at(record, thread, index)); index++)
            fprintf(stream,
                    "thread %zu, from %2" PRIu32 " to %2" PRIu32 ": %s(%" PRIu64 ", %" PRIu64
                    ") gave error %d, value %" PRIu64 "\n",
                    thread, each->began, each->ended, names[each->kind], each->key, each->value,
                    each->got.error, each->got.value);
}
