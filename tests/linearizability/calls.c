#include "tests/linearizability/calls.h"

#include <errno.h>

#include "compare/support/numbers.h"
#include "compare/support/random.h"

/* Few keys, so that calls meet, with room between them for a churn's. */
#define KEY_COUNT 3
#define KEY_SPACING UINT64_C(32)

/* In a tree of small nodes, enough for several leaves. */
#define ORDERED_KEY_COUNT 12

/* Enough to move every segment of a map to a larger table. */
#define CHURN_ENTRIES 500

/* Nearly a node of the queue, so that a history crosses into the next. */
#define QUEUE_HEAD_START 102

static bool is_queue(int kind)
{
    return kind == QUEUE || kind == QUEUE_SINGLE;
}

subject create_for_history(int kind, const lw_lock_type *type)
{
    const subject self =
        kind == CACHE     ? (subject){kind, lw_cache_create(type, UINT32_MAX, NULL, NULL)}
        : kind == CHANNEL ? (subject){kind, lw_channel_create(type, HISTORY_CAPACITY)}
                          : subject_try_create(kind, type);
    require(self.handle);
    if (is_queue(kind)) {
        subject_fill(self, 0, QUEUE_HEAD_START);
        subject_drain(self, 0, QUEUE_HEAD_START);
    }
    return self;
}

void destroy_after_history(subject self)
{
    if (self.kind == CACHE)
        lw_cache_destroy(self.handle);
    else
        subject_destroy(self);
}

static call_kind draw_kind(int kind, uint64_t random)
{
    static const call_kind for_lists[] = {CALL_PREPEND, CALL_PREPEND, CALL_GET, CALL_REMOVE};
    static const call_kind for_maps[] = {CALL_INSERT, CALL_PUT,    CALL_GET,
                                         CALL_GET,    CALL_REMOVE, CALL_TOGGLE};
    static const call_kind for_caches[] = {CALL_STORE, CALL_STORE, CALL_GET, CALL_GET, CALL_DROP};
    if (kind == CACHE)
        return for_caches[random_below(random, COUNT_OF(for_caches))];
    if (kind >= FIRST_WITH_UNIQUE_KEYS)
        return for_maps[random_below(random, COUNT_OF(for_maps))];
    if (kind >= FIRST_WITH_KEYS)
        return for_lists[random_below(random, COUNT_OF(for_lists))];
    const bool adds = random & 1;
    if (is_queue(kind))
        return adds ? CALL_PUSH : CALL_POP;
    if (kind != CHANNEL)
        return adds ? CALL_ADD : CALL_READ;
    if (random_below(random, HISTORY_THREADS * HISTORY_CALLS) == 0)
        return CALL_CLOSE;
    return adds ? CALL_SEND : CALL_RECEIVE;
}

call draw_ordered_call(int kind, uint64_t *random)
{
    static const call_kind kinds[] = {CALL_PUT,   CALL_PUT,     CALL_INSERT,    CALL_REMOVE,
                                      CALL_FLOOR, CALL_CEILING, CALL_POP_FIRST, CALL_POP_LAST};
    call drawn = draw_call(kind, random);
    drawn.kind = kinds[random_below(random_next(random), COUNT_OF(kinds))];
    drawn.key = random_below(random_next(random), ORDERED_KEY_COUNT);
    return drawn;
}

call draw_call(int kind, uint64_t *random)
{
    const uint64_t key = KEY_SPACING * random_below(random_next(random), KEY_COUNT);
    return (call){.kind = draw_kind(kind, random_next(random)), .key = key};
}

/* Leaves the old value in *context. */
static bool toggle(void **value, bool present, void *context)
{
    void **exchanged = context;
    void *old = *value;
    *value = *exchanged;
    *exchanged = old;
    return !present;
}

/* The key sets the time to wait. Every other call goes through a select that names the channel
 * twice, which may see it full or empty at two instants, but must act as one call. */
static int use_channel(lw_channel *channel, const call *wanted, void **result)
{
    const uint64_t deadline = lw_after(2 * wanted->key * MICROSECOND);
    const bool sends = wanted->kind == CALL_SEND;
    void *value = as_value(wanted->value);
    if (wanted->value % 2)
        return sends ? lw_channel_send(channel, value, deadline)
                     : lw_channel_receive(channel, result, deadline);
    lw_channel_case cases[] = {
        {channel, sends, value}, {NULL, sends, value}, {channel, sends, value}};
    size_t chosen;
    const int error = lw_channel_select(cases, COUNT_OF(cases), &chosen, deadline);
    if (!error && !sends)
        *result = cases[chosen].value;
    return error;
}

static int use_cache(lw_cache *cache, const call *wanted, void **result)
{
    const uint64_t key = wanted->key;
    if (wanted->kind == CALL_STORE)
        return lw_cache_put(cache, &key, sizeof key,
                            (lw_cache_item){as_value(wanted->value), 1, LW_FOREVER});
    if (wanted->kind == CALL_DROP)
        return lw_cache_remove(cache, &key, sizeof key) ? 0 : ENOENT;
    lw_guard guard;
    if (!lw_cache_get(cache, &key, sizeof key, &guard, result))
        return ENOENT;
    lw_guard_leave(&guard);
    return 0;
}

/* A sloppy counter takes the key as its slot. */
static int make_call(subject self, const call *wanted, void **result)
{
    void *value = as_value(wanted->value);
    const uint64_t key = wanted->key;
    switch (wanted->kind) {
    case CALL_ADD:
        lw_counter_add_at(self.handle, (size_t)key, (int64_t)wanted->value);
        return 0;
    case CALL_READ:
        *result = as_value((uint64_t)(self.kind == COUNTER ? lw_counter_get(self.handle)
                                                           : lw_counter_get_exact(self.handle)));
        return 0;
    case CALL_PUT:
        return subject_put(self, key, value, result);
    case CALL_GET:
        return subject_get(self, key, result) ? 0 : ENOENT;
    case CALL_REMOVE:
    case CALL_POP:
        return subject_remove(self, key, result) ? 0 : ENOENT;
    case CALL_FLOOR:
        return lw_btree_floor(self.handle, key, NULL, result) ? 0 : ENOENT;
    case CALL_CEILING:
        return lw_btree_ceiling(self.handle, key, NULL, result) ? 0 : ENOENT;
    case CALL_POP_FIRST:
        return lw_btree_pop_first(self.handle, key, NULL, result) ? 0 : ENOENT;
    case CALL_POP_LAST:
        return lw_btree_pop_last(self.handle, key, NULL, result) ? 0 : ENOENT;
    case CALL_TOGGLE:
        *result = value;
        return subject_update(self, key, toggle, result);
    case CALL_SEND:
    case CALL_RECEIVE:
        return use_channel(self.handle, wanted, result);
    case CALL_CLOSE:
        lw_channel_close(self.handle);
        return 0;
    default:
        return subject_insert(self, key, value);
    }
}

answer perform(subject self, const call *wanted)
{
    void *result = NULL;
    const int error = self.kind == CACHE ? use_cache(self.handle, wanted, &result)
                                         : make_call(self, wanted, &result);
    return (answer){error, as_number(result)};
}

static void churn_cache(subject self, call_kind kind)
{
    for (uint64_t key = 0; key < KEY_COUNT * KEY_SPACING; key++)
        if (key % KEY_SPACING)
            require_equal(perform(self, &(call){.kind = kind, .key = key}).error, 0);
}

void churn(subject self)
{
    if (self.kind == CACHE) {
        churn_cache(self, CALL_STORE);
        churn_cache(self, CALL_DROP);
        return;
    }
    if (self.kind < FIRST_WITH_ORDER) {
        require(subject_reserve(self, CHURN_ENTRIES) == 0 && subject_reserve(self, 0) == 0);
        return;
    }
    for (uint64_t key = 0; key < KEY_COUNT * KEY_SPACING; key += KEY_SPACING)
        subject_fill(self, key + 1, key + KEY_SPACING);
    for (uint64_t key = 0; key < KEY_COUNT * KEY_SPACING; key += KEY_SPACING)
        subject_drain(self, key + 1, key + KEY_SPACING);
}
