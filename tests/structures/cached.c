#include "tests/structures/cached.h"

#include <string.h>

static token tokens[MOST_TOKENS];
/* Relaxed, so as to hide no race. */
static _Atomic(size_t) made, released;

token *token_create(uint64_t key)
{
    const size_t index = atomic_fetch_add_explicit(&made, 1, memory_order_relaxed);
    require(index < MOST_TOKENS);
    tokens[index].key = key;
    return &tokens[index];
}

void token_release(void *value, void *context)
{
    token *self = value;
    require(context == tokens && !self->is_released);
    self->is_released = true;
    atomic_fetch_add_explicit(&released, 1, memory_order_relaxed);
}

size_t tokens_made(void)
{
    return atomic_load_explicit(&made, memory_order_relaxed);
}

size_t tokens_unreleased(void)
{
    return tokens_made() - atomic_load_explicit(&released, memory_order_relaxed);
}

lw_cache *cached_try_create(const lw_lock_type *type, uint64_t capacity)
{
    return lw_cache_create(type, capacity, token_release, tokens);
}

lw_cache *cached_create(uint64_t capacity)
{
    lw_cache *cache = cached_try_create(tested_lock(), capacity);
    require(cache);
    return cache;
}

void cached_spread(lw_cache *cache)
{
    cached_fill(cache, 0, SPREADING, LW_FOREVER);
    require_equal(cached_counts(cache).entries, SPREADING);
    lw_cache_clear(cache);
}

void cached_destroy(lw_cache *cache)
{
    lw_cache_destroy(cache);
    require_equal(lw_retire_flush(), 0);
    require_equal(tokens_unreleased(), 0);
}

token *cached_put(lw_cache *cache, uint64_t key, uint64_t weight, uint64_t expiry)
{
    token *value = token_create(key);
    require_equal(lw_cache_put(cache, &key, sizeof key, (lw_cache_item){value, weight, expiry}), 0);
    return value;
}

void cached_fill(lw_cache *cache, uint64_t first, uint64_t end, uint64_t expiry)
{
    for (uint64_t key = first; key < end; key++)
        cached_put(cache, key, 1, expiry);
}

static token *check_and_leave(token *value, uint64_t key, lw_guard *guard)
{
    require(value->key == key && !value->is_released);
    lw_guard_leave(guard);
    return value;
}

token *cached_get(lw_cache *cache, uint64_t key)
{
    lw_guard guard;
    void *value;
    return lw_cache_get(cache, &key, sizeof key, &guard, &value)
               ? check_and_leave(value, key, &guard)
               : NULL;
}

int cached_load(lw_cache *cache, uint64_t key, token **got, lw_load_fn *load, void *context,
                uint64_t deadline)
{
    lw_guard guard;
    void *value = NULL;
    const int error =
        lw_cache_load(cache, &key, sizeof key, &guard, &value, load, context, deadline);
    if (!error)
        check_and_leave(value, key, &guard);
    if (got)
        *got = value;
    return error;
}

bool cached_remove(lw_cache *cache, uint64_t key)
{
    return lw_cache_remove(cache, &key, sizeof key);
}

lw_cache_counts cached_counts(lw_cache *cache)
{
    lw_cache_counts counts;
    lw_cache_statistics(cache, &counts);
    return counts;
}

int load_token(const void *key, size_t length, lw_cache_item *item, void *like)
{
    uint64_t number;
    require(length == sizeof number);
    require(!item->value && item->weight == 1 && item->expiry == LW_FOREVER);
    memcpy(&number, key, sizeof number);
    lw_cache_item *pattern = like ? like : item;
    pattern->value = token_create(number);
    *item = *pattern;
    return 0;
}

static int64_t bytes_at_start;

static void note_heap(void)
{
    lw_retire_collect();
    bytes_at_start = heap_bytes();
}

static void compare_heap(void)
{
    require_equal(lw_retire_flush(), 0);
    require_equal(heap_bytes() - bytes_at_start, 0);
}

void forbid_leaks_beside_guards(TCase *tests)
{
    tcase_add_checked_fixture(tests, note_heap, compare_heap);
}
