/* Seeded random calls on one thread, held against a simple model; then the same with each
 * allocation, and each lock's init, failing in turn. */
#include <string.h>

#include "compare/support/random.h"
#include "tests/structures/spy_lock.h"
#include "tests/structures/subject.h"

enum { MOST_KEYS = 1500, MOST_DUPLICATES = 3 };

/* Values are serial numbers, so the first is NULL, and the newer of two is the larger. */
typedef struct {
    subject subject;
    uint64_t random, serial;
    uint64_t keys; /* in use, as ranks from 0 */
    uint64_t size;
    uint64_t values[MOST_KEYS][MOST_DUPLICATES]; /* oldest first */
    uint8_t depth[MOST_KEYS];
    uint64_t oldest;   /* for a kind without keys: it holds the `size` numbers from here on */
    uint64_t failures; /* that had been arranged when the current call began */
} model;

static model state;

/* What an out-pointer holds before a call, and must still hold after one that fails. */
#define UNTOUCHED ((void *)&state)

/* Rising with the rank, from 0 to UINT64_MAX, with low and high bits in play. */
static uint64_t key_of(uint64_t rank)
{
    return rank == state.keys - 1 ? UINT64_MAX : rank < state.keys / 2 ? rank : rank << 52;
}

static uint64_t rank_of(uint64_t key)
{
    const uint64_t rank = key == UINT64_MAX ? state.keys - 1 : key >> 52 ? key >> 52 : key;
    require(rank < state.keys && key_of(rank) == key);
    return rank;
}

static uint64_t choose_below(uint64_t bound)
{
    return random_below(random_next(&state.random), bound);
}

static void *newest_or(uint64_t rank, void *absent)
{
    return state.depth[rank] ? as_value(state.values[rank][state.depth[rank] - 1]) : absent;
}

static void remember(uint64_t rank)
{
    state.values[rank][state.depth[rank]++] = state.serial++;
    state.size++;
}

static void forget(uint64_t rank)
{
    if (state.depth[rank]) {
        state.depth[rank]--;
        state.size--;
    }
}

/* A call may fail only if it met the arranged failure, and only with that error. */
static bool succeeded(int error, int expected)
{
    if (error == expected)
        return true;
    require_equal(error, spy.failed_inits ? SPY_INIT_ERROR : ENOMEM);
    require(heap_refusals() + spy.failed_inits > state.failures);
    return false;
}

static void insert(uint64_t rank)
{
    const bool exists = state.subject.kind >= FIRST_WITH_UNIQUE_KEYS && state.depth[rank];
    if (state.depth[rank] == MOST_DUPLICATES)
        return;
    const int error = subject_insert(state.subject, key_of(rank), as_value(state.serial));
    if (succeeded(error, exists ? EEXIST : 0) && !exists)
        remember(rank);
}

static void look_up(uint64_t rank, bool remove)
{
    void *value = UNTOUCHED;
    void **out = choose_below(8) ? &value : NULL;
    const bool found = (remove ? subject_remove : subject_get)(state.subject, key_of(rank), out);
    require_equal(found, state.depth[rank] != 0);
    require(!out || value == newest_or(rank, UNTOUCHED));
    if (remove)
        forget(rank);
}

static void put(uint64_t rank)
{
    void *old = UNTOUCHED;
    void **out = choose_below(8) ? &old : NULL;
    const bool done =
        succeeded(subject_put(state.subject, key_of(rank), as_value(state.serial), out), 0);
    require(!out || old == (done ? newest_or(rank, NULL) : UNTOUCHED));
    if (done) {
        forget(rank);
        remember(rank);
    }
}

typedef struct {
    uint64_t rank;
    bool keep;
    int calls;
} decision;

static bool decide(void **value, bool present, void *context)
{
    decision *choice = context;
    require_equal(present, state.depth[choice->rank] != 0);
    require(*value == newest_or(choice->rank, NULL));
    choice->calls++;
    *value = as_value(state.serial);
    return choice->keep;
}

static void update(uint64_t rank, bool keep)
{
    decision choice = {rank, keep, 0};
    const bool done = succeeded(subject_update(state.subject, key_of(rank), decide, &choice), 0);
    require_equal(choice.calls, done);
    if (done)
        forget(rank);
    if (done && keep)
        remember(rank);
}

typedef struct {
    uint8_t seen[MOST_KEYS];
    uint64_t visits, last_key, last_value;
} walk;

static bool compare_entry(uint64_t key, void *value, void *context)
{
    walk *so_far = context;
    const uint64_t rank = rank_of(key);
    require(so_far->seen[rank] < state.depth[rank]);
    bool known = false;
    for (uint8_t level = 0; level < state.depth[rank]; level++)
        known |= as_number(value) == state.values[rank][level];
    require(known);
    if (so_far->visits > 0 && state.subject.kind < TABLE)
        require(as_number(value) < so_far->last_value);
    if (so_far->visits > 0 && state.subject.kind >= FIRST_WITH_ORDER)
        require(key > so_far->last_key);
    so_far->seen[rank]++;
    so_far->visits++;
    so_far->last_key = key;
    so_far->last_value = as_number(value);
    return true;
}

static void compare_all(void)
{
    walk whole = {0};
    if (succeeded(subject_foreach(state.subject, compare_entry, &whole), 0))
        require_equal(whole.visits, state.size);
    require_equal(subject_size(state.subject), state.size);
}

/* The ends fall on keys or just beside them, and sometimes the wrong way round. */
static void compare_range(uint64_t rank)
{
    const uint64_t first = key_of(rank) + choose_below(3) - 1;
    const uint64_t last = key_of(choose_below(state.keys)) + choose_below(3) - 1;
    walk range = {0};
    require_equal(subject_scan(state.subject, first, last, compare_entry, &range), 0);
    for (uint64_t each = 0; each < state.keys; each++)
        require(range.seen[each] ==
                (state.depth[each] && first <= key_of(each) && key_of(each) <= last));
}

static void call_with_key(bool adding)
{
    const uint64_t rank = choose_below(state.keys);
    const uint64_t variant = choose_below(state.subject.kind >= FIRST_WITH_UNIQUE_KEYS ? 300 : 100);
    if (variant < 30)
        look_up(rank, false);
    else if (variant >= 200)
        update(rank, adding);
    else if (variant == 199)
        succeeded(subject_reserve(state.subject, choose_below(2) * choose_below(state.keys)), 0);
    else if (variant == 198 && state.subject.kind >= FIRST_WITH_ORDER)
        compare_range(rank);
    else if (!adding)
        look_up(rank, true);
    else if (variant >= 120)
        put(rank);
    else
        insert(rank);
}

static void call_without_key(bool adding)
{
    if (adding) {
        const bool full = state.subject.kind == CHANNEL && state.size == CHANNEL_CAPACITY;
        const int error = subject_insert(state.subject, 0, as_value(state.oldest + state.size));
        state.size += succeeded(error, full ? ETIMEDOUT : 0) && !full;
    } else if (state.subject.kind >= FIRST_WITH_VALUES) {
        void *value = UNTOUCHED;
        require_equal(subject_remove(state.subject, 0, &value), state.size != 0);
        require(value == (state.size ? as_value(state.oldest++) : UNTOUCHED));
        state.size -= state.size != 0;
    }
}

/* Grows, shrinks to almost nothing, and grows again, so that destroy finds it in use. */
static void play(int kind, const lw_lock_type *type, uint64_t keys, uint64_t seed)
{
    memset(&state, 0, sizeof state);
    state.keys = keys;
    state.random = seed;
    state.failures = heap_refusals();
    state.subject = subject_try_create(kind, type);
    if (!succeeded(state.subject.handle ? 0 : errno, 0))
        return;

    for (uint64_t call = 0; call < 10 * keys; call++) {
        const bool shrinking = call >= 3 * keys && call < 9 * keys;
        const bool adding = choose_below(100) < (shrinking ? 2 : 80);
        state.failures = heap_refusals() + spy.failed_inits;
        (kind >= FIRST_WITH_KEYS ? call_with_key : call_without_key)(adding);
        const bool failed = heap_refusals() + spy.failed_inits > state.failures;
        if (kind >= FIRST_WITH_KEYS && (failed || call % keys == keys - 1))
            compare_all();
        require_equal(spy.held, 0);
    }
    subject_destroy(state.subject);
}

START_TEST(follows_the_model)
{
    const bool is_linear = _i >= LIST && _i <= TABLE;
    uint64_t seed = 0;
    for (const char *name = tested_lock()->name; *name; name++)
        seed = seed * 31 + (unsigned char)*name;
    play(_i, tested_lock(), is_linear ? 100 : MOST_KEYS, seed);
    for (uint64_t keys = 2; keys < 40; keys += 9)
        play(_i, tested_lock(), keys, seed + keys);
}
END_TEST

/* Few for the kinds that allocate for each entry, as the script is run once for each allocation. */
static uint64_t keys_for_failures(int kind)
{
    return (kind >= LIST && kind <= TABLE) || kind == STRMAP ? 16 : kind >= INDEX ? 80 : 150;
}

START_TEST(survives_each_failed_allocation)
{
    const int64_t bytes = heap_bytes();
    uint64_t granted = 0;
    for (; heap_refusals() == granted; granted++) {
        heap_refuse_after(granted);
        play(_i, spy_lock(0, 0), keys_for_failures(_i), 1);
        require_equal(spy.alive, 0);
        require_equal(heap_bytes(), bytes);
    }
    require(granted > 1);
}
END_TEST

START_TEST(survives_each_failed_init)
{
    uint64_t doomed = 0;
    do {
        const lw_lock_type *type = spy_lock(0, 0);
        spy.doomed_init = ++doomed;
        play(_i, type, keys_for_failures(_i), 1);
        require_equal(spy.alive, 0);
    } while (spy.failed_inits);
    require(doomed > 1);
}
END_TEST

SUITE_FOR_EACH_LOCK("sequential")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, follows_the_model, FIRST_WITH_VALUES, end_of_kinds());
    tcase_add_loop_test(tests, survives_each_failed_allocation, 0, end_of_kinds());
}

SUITE("sequential")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, survives_each_failed_init, 0, KINDS);
}
