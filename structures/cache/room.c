/* Keeping a cache within its capacity: expired entries go first, and then the policies' victims. */
#include "structures/cache/cache.h"

/* A put drops so many of its shard's expired entries even if it needs no room. */
#define EXPIRIES_PER_PUT 2
#define EXPIRIES_PER_SWEEP 8

/* Its accesses and those of a sweep are seq_cst: one lowers its shard's time and then looks at the
 * cache's, and the other raises the cache's and then looks at the shards'. */
static uint64_t time_in(_Atomic(uint64_t) *time)
{
    return atomic_load_explicit(time, memory_order_seq_cst);
}

static bool change_time(_Atomic(uint64_t) *time, uint64_t *from, uint64_t to)
{
    return atomic_compare_exchange_strong_explicit(time, from, to, memory_order_seq_cst,
                                                   memory_order_relaxed);
}

static void lower(_Atomic(uint64_t) *time, uint64_t to)
{
    for (uint64_t seen = time_in(time); to < seen && !change_time(time, &seen, to);)
        continue;
}

void lwi_cache_note_expiry(lw_cache *cache, size_t shard, uint64_t expiry)
{
    lower(&cache->soonest_in[shard], expiry);
    lower(&cache->soonest, expiry);
}

/* With no expiries there is no need of the clock. */
static bool has_come(_Atomic(uint64_t) *time)
{
    const uint64_t seen = time_in(time);
    return seen != LW_FOREVER && seen <= lw_now();
}

static void drop_expired(lwi_stay *stay, size_t most, const lwi_cached *spared)
{
    lwi_timers *timers = &stay->shard->timers;
    const uint64_t now = lw_now();
    for (; most > 0 && lwi_timers_soonest(timers) <= now && timers->entries[0] != spared; most--) {
        lwi_stay_remove(stay, timers->entries[0],
                        lwi_hash_of_entry(stay->cache, timers->entries[0]));
        lwi_count_one(&stay->shard->expiries);
    }
    atomic_store_explicit(&stay->cache->soonest_in[stay->cursor.address.index],
                          lwi_timers_soonest(timers), memory_order_relaxed);
}

static bool evict_one(lwi_stay *stay, const lwi_cached *spared)
{
    lwi_shard *shard = stay->shard;
    lwi_cached *victim = lwi_policy_choose(&shard->policy, spared);
    if (!victim)
        return false;
    const uint64_t hash = lwi_hash_of_entry(stay->cache, victim);
    lwi_policy_expect(&shard->policy, hash);
    lwi_stay_remove(stay, victim, hash);
    lwi_policy_note_eviction(&shard->policy, victim, hash, lwi_entries_in(&shard->segment));
    lwi_count_one(&shard->evictions);
    return true;
}

/* A shard with less than this grows at the others' expense. The one shard of a small cache has
 * nobody else to ask. */
static uint64_t least_share(const lw_cache *cache, uintptr_t directory)
{
    const uint64_t share = cache->capacity / LWI_SEGMENTS;
    return lwi_is_spread(directory) ? share - share / 8 : 0;
}

void lwi_stay_make_room(lwi_stay *stay, uint64_t more, const lwi_cached *spared)
{
    lw_cache *cache = stay->cache;
    const lwi_address address = stay->cursor.address;
    if (stay->shard->timers.count && has_come(&cache->soonest_in[address.index]))
        drop_expired(stay, EXPIRIES_PER_PUT, spared);
    while (lwi_stay_weight(stay) > cache->capacity - more &&
           lwi_weight_in(&stay->shard->policy) >= least_share(cache, address.directory) &&
           !has_come(&cache->soonest) && evict_one(stay, spared))
        continue;
}

static uint64_t soonest_of_all(lw_cache *cache)
{
    uint64_t soonest = LW_FOREVER;
    for (size_t index = 0; index < LWI_SEGMENTS; index++)
        soonest = lwi_earlier(soonest, time_in(&cache->soonest_in[index]));
    return soonest;
}

static void sweep(lw_cache *cache)
{
    const uint64_t now = lw_now();
    uint64_t seen = time_in(&cache->soonest);
    for (size_t index = 0; index < LWI_SEGMENTS; index++) {
        if (time_in(&cache->soonest_in[index]) > now)
            continue;
        lwi_stay stay;
        lwi_stay_begin(&stay, cache, index);
        drop_expired(&stay, EXPIRIES_PER_SWEEP, NULL);
        lwi_stay_end(&stay);
    }
    const uint64_t soonest = soonest_of_all(cache);
    if (soonest > seen && change_time(&cache->soonest, &seen, soonest))
        lower(&cache->soonest, soonest_of_all(cache));
}

/* From the next shard in turn that has at least that weight. False if none has a victim. */
static bool evict_from_any(lw_cache *cache, uint64_t least, uint64_t limit,
                           const lwi_cached *spared)
{
    const size_t first = atomic_load_explicit(&cache->next_shard, memory_order_relaxed);
    const uintptr_t directory = lwi_directory_of(&cache->segments);
    lwi_announce_acquire(&cache->segments.directory);
    for (size_t turn = 0; turn < lwi_segment_count(directory); turn++) {
        const lwi_address address = {directory, (first + turn) % lwi_segment_count(directory)};
        lwi_shard *shard = (lwi_shard *)lwi_segment_at(&cache->segments, address);
        if (lwi_is_spread(directory) && lwi_weight_in(&shard->policy) < least)
            continue;
        lwi_stay stay;
        lwi_stay_begin(&stay, cache, address.index);
        const bool has_helped = lwi_stay_weight(&stay) <= limit || evict_one(&stay, spared) ||
                                stay.cursor.address.directory != directory;
        lwi_stay_end(&stay);
        if (has_helped) {
            lwi_set_hint(&cache->next_shard, address.index + 1);
            return true;
        }
    }
    return false;
}

/* It asks the shards that have more than their least share, then all that seem to have anything,
 * and then every one. */
void lwi_cache_make_room(lw_cache *cache, uint64_t limit, const lwi_cached *spared)
{
    uint64_t least = least_share(cache, lwi_directory_of(&cache->segments)) + 1;
    while (atomic_load_explicit(&cache->weight, memory_order_relaxed) > limit) {
        if (has_come(&cache->soonest)) {
            sweep(cache);
        } else if (!evict_from_any(cache, least, limit, spared)) {
            if (least == 0)
                return; /* the rest is another put's, which will see to it */
            least = least > 1;
        }
    }
}
