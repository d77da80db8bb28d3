#include <lockwork/cache.h>
#include <lockwork/guard.h>

#include "compare/measure/subjects/record.h"
#include "compare/measure/subjects/subjects.h"

static void release(void *value, void *context)
{
    (void)context;
    struct held *held = value;
    held->release(held);
}

static void *create(const lw_lock_type *lock, const struct workload *workload)
{
    return lw_cache_create(lock, workload->records, release, NULL);
}

static bool get(void *cache, uint64_t number, uint64_t *held_key)
{
    const struct record_key key = record_key_of(number);
    lw_guard guard;
    void *value;
    if (!lw_cache_get(cache, &key, CACHE_KEY_SIZE, &guard, &value))
        return false;
    const struct held *held = value;
    *held_key = held->key;
    lw_guard_leave(&guard);
    return true;
}

static int put(void *cache, uint64_t number, struct held *value)
{
    const struct record_key key = record_key_of(number);
    return lw_cache_put(cache, &key, CACHE_KEY_SIZE, (lw_cache_item){value, 1, LW_FOREVER});
}

static uint64_t weight(void *cache)
{
    lw_cache_counts counts;
    lw_cache_statistics(cache, &counts);
    return counts.weight;
}

static void destroy(void *cache)
{
    lw_cache_destroy(cache);
    lw_retire_flush();
}

static const struct bounded_calls calls = {get, put, weight, .destroy = destroy};

const struct subject bounded_cache_subjects[] = {
    {"bounded-cache", "cache that evicts to keep within a capacity, and whose hits take no lock",
     .takes = TAKES_LOCK, MAP_RECORDS, create, .bounded = &calls},
    {0},
};
