/* lw_cache's calls, other than load. */
#include "structures/cache/cache.h"

#include <errno.h>

/* Shards of fewer than about 50 entries would evict worse than one policy does. */
#ifndef LWI_LAST_WHOLE_LEVEL
#define LWI_LAST_WHOLE_LEVEL 9
#endif

/* A collection interrupts every thread, so even a tiny cache lets this much weight wait. */
#define LEAST_UNRELEASED 32

static uint64_t hash_in_slot(const lwi_segments *map, lwi_word *slot)
{
    return lwi_hash_of_entry((const lw_cache *)map, lwi_entry_in(slot));
}

static const lwi_map_kind kind = {sizeof(lw_cache), sizeof(lwi_shard),   hash_in_slot, NULL,
                                  lwi_shard_divide, LWI_LAST_WHOLE_LEVEL};

lw_cache *lw_cache_create(const lw_lock_type *type, uint64_t capacity,
                          void (*release)(void *value, void *context), void *context)
{
    if (capacity == 0)
        return lwi_fail(EINVAL);
    lw_cache *cache = lwi_segments_create(type, &kind, 1);
    if (!cache)
        return NULL;
    if (!lwi_per_cpu_create(&cache->lookups) ||
        !(cache->estate = lwi_estate_create(release, context))) {
        lwi_free(cache->lookups.lines);
        lwi_segments_destroy(&cache->segments);
        return lwi_fail(ENOMEM);
    }
    cache->secrets = lwi_secrets_from(cache->segments.seed);
    cache->capacity = capacity;
    const uint64_t least = lwi_earlier(capacity, LEAST_UNRELEASED), share = capacity / 10;
    cache->most_unreleased = lwi_earlier(share > least ? share : least, UINT64_MAX >> 16);
    atomic_store_explicit(&cache->soonest, LW_FOREVER, memory_order_relaxed);
    for (size_t index = 0; index < LWI_SEGMENTS; index++)
        atomic_store_explicit(&cache->soonest_in[index], LW_FOREVER, memory_order_relaxed);
    return cache;
}

/* The first, and then any others. NULL after the last. */
static lwi_shard *shard_number(lw_cache *cache, size_t number)
{
    const lwi_address address = {lwi_directory_of(&cache->segments), number - 1};
    lwi_announce_acquire(&cache->segments.directory);
    if (number == 0)
        return cache->segments.frame.records;
    return lwi_is_spread(address.directory) && number <= LWI_SEGMENTS
               ? (lwi_shard *)lwi_segment_at(&cache->segments, address)
               : NULL;
}

static void bequeath(lwi_estate *estate, const lwi_fifo *queue)
{
    if (queue->oldest) {
        queue->newest->newer = estate->entries;
        estate->entries = queue->oldest;
    }
}

void lw_cache_destroy(lw_cache *cache)
{
    if (!cache)
        return;
    lwi_estate *estate = cache->estate;
    lwi_shard *shard;
    for (size_t number = 0; (shard = shard_number(cache, number)); number++) {
        bequeath(estate, &shard->policy.trial);
        bequeath(estate, &shard->policy.proven);
        lwi_policy_forget_ghosts(&shard->policy);
        lwi_timers_free(&shard->timers);
    }
    lwi_free(cache->lookups.lines);
    lwi_segments_destroy(&cache->segments);
    lwi_estate_settle(estate);
}

typedef struct {
    const unsigned char *key;
    size_t length;
    const lwi_cursor *cursor;
    lwi_cached **entry;
} lookup;

/* In a guard. An entry may be read once its slot is known to have named it. A slot that has changed
 * counts, and then does not hold. */
static bool may_have_key(lwi_word *slot, const void *context)
{
    const lookup *wanted = context;
    *wanted->entry = lwi_entry_in(slot);
    if (!lwi_cursor_holds(wanted->cursor))
        return true;
    lwi_cursor_announce_lookup(wanted->cursor);
    return lwi_is_entry_of(*wanted->entry, wanted->key, wanted->length);
}

LWI_SLOW_PATH static lwi_cached *search(lw_cache *cache, uint64_t hash, const void *key,
                                        size_t length)
{
    lwi_cursor cursor = lwi_cursor_at(&cache->segments, 1, hash);
    lwi_cached *entry = NULL;
    const lookup wanted = {key, length, &cursor, &entry};
    while (lwi_cursor_search(&cursor, may_have_key, &wanted) && !lwi_cursor_holds(&cursor))
        continue;
    lwi_cursor_announce_lookup(&cursor);
    return cursor.found ? entry : NULL;
}

static LWI_FAST_PATH lwi_cached *find(lw_cache *cache, uint64_t hash, const void *key,
                                      size_t length)
{
    lwi_cursor cursor = lwi_cursor_at(&cache->segments, 1, hash);
    const lwi_sighting sighting = lwi_must_announce() ? LWI_UNSURE : lwi_cursor_glance(&cursor);
    if (sighting == LWI_ABSENT)
        return NULL;
    if (sighting == LWI_CANDIDATE) {
        lwi_cached *entry = lwi_entry_in(cursor.place.slot);
        if (lwi_cursor_holds(&cursor) && !LWI_RARELY(!lwi_is_entry_of(entry, key, length)))
            return entry;
    }
    return search(cache, hash, key, length);
}

/* Of one key, or of all if that is NULL. */
static void overtake_loads(const lwi_stay *stay, const void *key, size_t length)
{
    for (lwi_loading *load = stay->shard->loads; load; load = load->next)
        if (!key || (load->hash == stay->cursor.hash && load->length == length &&
                     lwi_bytes_equal(load->key, key, length)))
            load->is_overtaken = true;
}

/* Returns whether it removed an entry that had not expired. */
static bool remove_key(lw_cache *cache, uint64_t hash, const void *key, size_t length,
                       bool if_expired)
{
    lwi_stay stay;
    lwi_stay_begin(&stay, cache, hash);
    lwi_cached *entry = lwi_stay_find(&stay, key, length);
    const bool has_expired = entry && lwi_has_expired(entry);
    if (!if_expired)
        overtake_loads(&stay, length ? key : "", length);
    if (has_expired)
        lwi_count_one(&stay.shard->expiries);
    if (entry && (has_expired || !if_expired))
        lwi_stay_remove(&stay, entry, hash);
    lwi_stay_end(&stay);
    lwi_cache_collect_if_due(cache);
    return entry && !has_expired;
}

static LWI_FAST_PATH bool look_up(lw_cache *cache, uint64_t hash, const void *key, size_t length,
                                  lw_guard *guard, void **value)
{
    lw_guard_enter(guard);
    lwi_cached *entry = find(cache, hash, key, length);
    if (entry && !LWI_RARELY(lwi_has_expired(entry))) {
        lwi_count_use(entry);
        lwi_give(value, entry->value);
        lwi_per_cpu_add(&cache->lookups, LWI_HITS, 1);
        return true;
    }
    lw_guard_leave(guard);
    lwi_per_cpu_add(&cache->lookups, LWI_MISSES, 1);
    if (LWI_RARELY(entry))
        remove_key(cache, hash, key, length, true);
    return false;
}

bool lwi_cache_look_up(lw_cache *cache, uint64_t hash, const void *key, size_t length,
                       lw_guard *guard, void **value)
{
    return look_up(cache, hash, key, length, guard, value);
}

bool lw_cache_get(lw_cache *cache, const void *key, size_t length, lw_guard *guard, void **value)
{
    return look_up(cache, lwi_cache_hash(cache, key, length), key, length, guard, value);
}

/* A new value for a key is a use of it. */
static void succeed(lwi_cached *entry, lwi_cached *old)
{
    entry->is_proven = old->is_proven;
    atomic_store_explicit(&entry->uses, atomic_load_explicit(&old->uses, memory_order_relaxed),
                          memory_order_relaxed);
    lwi_count_use(entry);
}

int lwi_cache_store(lwi_stay *stay, lw_cache *cache, uint64_t hash, lwi_cached *entry,
                    const lwi_loading *load)
{
    const uint64_t weight = lwi_weight_of(entry);
    if (LWI_RARELY(cache->capacity > UINT64_MAX - weight)) /* or the sum could wrap */
        lwi_cache_make_room(cache, UINT64_MAX - weight, NULL);
    lwi_stay_begin(stay, cache, hash);
    lwi_policy_expect(&stay->shard->policy, hash);
    lwi_cached *old;
    const int error = lwi_stay_reserve(stay, entry, &old);
    if (error || (load && load->is_overtaken))
        return error ? error : ESTALE;
    if (!load)
        overtake_loads(stay, lwi_key_of(entry), lwi_length_of(entry));
    if (old && lwi_has_expired(old))
        lwi_count_one(&stay->shard->expiries);
    if (LWI_RARELY(lwi_has_expired(entry))) {
        lwi_count_one(&stay->shard->expiries);
        if (old)
            lwi_stay_remove(stay, old, hash);
        return ESTALE;
    }
    lwi_stay_make_room(stay, old ? weight - lwi_earlier(weight, lwi_weight_of(old)) : weight, old);
    if (old)
        succeed(entry, old);
    else
        lwi_policy_judge(&stay->shard->policy, entry, hash, lwi_entries_in(stay->cursor.segment));
    lwi_stay_add(stay, entry, old);
    return 0;
}

int lw_cache_put(lw_cache *cache, const void *key, size_t length, lw_cache_item item)
{
    if (item.weight == 0 || item.weight > cache->capacity)
        return item.weight == 0 ? EINVAL : E2BIG;
    lwi_cached *entry = lwi_entry_create(key, length, item);
    if (!entry)
        return ENOMEM;
    lwi_stay stay;
    const int error =
        lwi_cache_store(&stay, cache, lwi_cache_hash(cache, key, length), entry, NULL);
    const bool is_taken = !error || error == ESTALE;
    if (error == ESTALE)
        lwi_stay_discard(&stay, entry);
    lwi_stay_end(&stay);
    if (!is_taken) {
        lwi_free(entry);
        return error;
    }
    lwi_cache_make_room(cache, cache->capacity, entry);
    lwi_cache_collect_if_due(cache);
    return 0;
}

bool lw_cache_remove(lw_cache *cache, const void *key, size_t length)
{
    return remove_key(cache, lwi_cache_hash(cache, key, length), key, length, false);
}

void lw_cache_clear(lw_cache *cache)
{
    size_t index = 0;
    lwi_stay stay;
    do {
        lwi_stay_begin(&stay, cache, index); /* the hash that leads to that shard */
        overtake_loads(&stay, NULL, 0);
        for (lwi_cached *entry; (entry = lwi_policy_first(&stay.shard->policy));)
            lwi_stay_remove(&stay, entry, lwi_hash_of_entry(cache, entry));
        lwi_policy_forget_ghosts(&stay.shard->policy);
        lwi_stay_end(&stay);
    } while (++index < lwi_segment_count(stay.cursor.address.directory));
    lw_retire_collect();
}

void lw_cache_statistics(lw_cache *cache, lw_cache_counts *counts)
{
    lw_cache_counts sums = {lwi_segments_size(&cache->segments),
                            atomic_load_explicit(&cache->weight, memory_order_relaxed),
                            lwi_per_cpu_sum(&cache->lookups, LWI_HITS),
                            lwi_per_cpu_sum(&cache->lookups, LWI_MISSES),
                            0,
                            0};
    lwi_shard *shard;
    for (size_t number = 0; (shard = shard_number(cache, number)); number++) {
        sums.evictions += atomic_load_explicit(&shard->evictions, memory_order_relaxed);
        sums.expiries += atomic_load_explicit(&shard->expiries, memory_order_relaxed);
    }
    if (counts)
        *counts = sums;
}
