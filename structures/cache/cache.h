/* lw_cache: the table of lw_dict, whose slots here point to entries. A dict would keep the key in a
 * slot too, and its spare slots alone would cost more than an entry may.
 *
 * Each segment of the table is a shard: under its lock it also has a policy, timers, and its loads.
 * So a put usually takes one lock, and evicts from its own shard. Only the capacity is shared. A
 * put that its shard cannot make room for goes in anyway, and then evicts from all the shards in
 * turn.
 *
 * No call holds the locks of two shards. What leaves the cache is retired once the lock is free. */
#ifndef STRUCTURES_CACHE_CACHE_H
#define STRUCTURES_CACHE_CACHE_H

#include "structures/cache/policy.h"
#include "structures/cache/timers.h"
#include "structures/guard/retire.h"
#include "structures/map/cursor.h"
#include "structures/per_cpu.h"

/* Tests keep only a few bits, to make keys collide. */
#ifndef LWI_CACHE_HASH_MASK
#define LWI_CACHE_HASH_MASK UINT64_MAX
#endif

/* A load under way. It lasts until its loader and waiters are done with it. Under its shard's lock.
 */
typedef struct lwi_loading {
    struct lwi_loading *next;
    uint64_t hash;
    const void *key; /* the loader's */
    size_t length;
    const void *loader; /* names its thread */
    bool is_overtaken;  /* by a put or a removal */
    size_t waiters;
    _Atomic(uint32_t) is_done;
    int error;
    lwi_cached *entry;
} lwi_loading;

typedef struct {
    lwi_segment segment;
    lwi_policy policy;
    lwi_timers timers;
    lwi_loading *loads;
    _Atomic(uint64_t) evictions, expiries;
    uint64_t unreleased; /* weight that it has yet to add to the cache's */
} lwi_shard;

/* What outlives the cache, until its last values are released. */
typedef struct {
    lwi_release_fn *release;
    void *context;
    lwi_batch *batch;
    _Atomic(lwi_cached *) stranded; /* entries that there was no memory to retire */
    lwi_cached *entries;
} lwi_estate;

enum { LWI_HITS, LWI_MISSES };

struct lw_cache {
    lwi_segments segments;
    lwi_secrets secrets;
    lwi_per_cpu lookups;
    uint64_t capacity;
    uint64_t most_unreleased;
    lwi_estate *estate;

    _Alignas(LWI_CACHE_LINE) _Atomic(uint64_t) weight;
    _Atomic(size_t) next_shard;                            /* to evict from */
    _Alignas(LWI_CACHE_LINE) _Atomic(uint64_t) unreleased; /* since it last collected */
    /* No entry expires before these: of all, and of each shard. They are raised only by a sweep. */
    _Alignas(LWI_CACHE_LINE) _Atomic(uint64_t) soonest;
    _Alignas(LWI_CACHE_LINE) _Atomic(uint64_t) soonest_in[LWI_SEGMENTS];
};

static LWI_FAST_PATH uint64_t lwi_cache_hash(const lw_cache *cache, const void *key, size_t length)
{
    return lwi_hash_string(&cache->secrets, key, length) & LWI_CACHE_HASH_MASK;
}

static inline uint64_t lwi_hash_of_entry(const lw_cache *cache, const lwi_cached *entry)
{
    return lwi_cache_hash(cache, lwi_key_of(entry), lwi_length_of(entry));
}

static inline lwi_cached *lwi_entry_in(lwi_word *slot)
{
    return lwi_word_as_pointer(lwi_word_look_up(slot));
}

/* One stay under a shard's lock, and what it changes. */
typedef struct {
    lw_cache *cache;
    lwi_cursor cursor;
    lwi_shard *shard;
    uint64_t weight_before; /* the shard's */
    size_t removed;
    lwi_cached *departed; /* through `newer` */
} lwi_stay;

/* shard.c */

void lwi_stay_begin(lwi_stay *stay, lw_cache *cache, uint64_t hash);
/* Unlocks, and retires what has left. */
void lwi_stay_end(lwi_stay *stay);
/* The cache's weight, with what the stay has changed. */
uint64_t lwi_stay_weight(const lwi_stay *stay);
/* The key's entry, even if expired, or NULL. It sets the cursor's place. */
lwi_cached *lwi_stay_find(lwi_stay *stay, const void *key, size_t length);
/* Makes room to add `entry`, and may move to another shard for that. ENOMEM. */
int lwi_stay_reserve(lwi_stay *stay, const lwi_cached *entry, lwi_cached **old);
/* In the place of `old`, unless that is NULL. */
void lwi_stay_add(lwi_stay *stay, lwi_cached *entry, lwi_cached *old);
void lwi_stay_remove(lwi_stay *stay, lwi_cached *entry, uint64_t hash);
/* For an entry that is not in the cache. */
void lwi_stay_discard(lwi_stay *stay, lwi_cached *entry);
int lwi_shard_divide(lwi_segments *map, lwi_spread *spread);

static inline void lwi_count_one(_Atomic(uint64_t) *count)
{
    atomic_store_explicit(count, atomic_load_explicit(count, memory_order_relaxed) + 1,
                          memory_order_relaxed);
}

/* room.c */

/* Records that one of the shard's entries expires then. */
void lwi_cache_note_expiry(lw_cache *cache, size_t shard, uint64_t expiry);
/* Before a put of so much more: drops what is the shard's to drop, other than `spared`. */
void lwi_stay_make_room(lwi_stay *stay, uint64_t more, const lwi_cached *spared);
/* With no lock held: drops from any shard until the weight is at most `limit`. */
void lwi_cache_make_room(lw_cache *cache, uint64_t limit, const lwi_cached *spared);

/* release.c */

/* NULL if there is no memory. */
lwi_cached *lwi_entry_create(const void *key, size_t length, lw_cache_item item);
lwi_estate *lwi_estate_create(lwi_release_fn *release, void *context);
/* Takes a chain through `newer`. */
void lwi_estate_retire(lwi_estate *estate, lwi_cached *entries);
/* Retires the estate itself, with its `entries`. */
void lwi_estate_settle(lwi_estate *estate);
/* Runs release functions, so it needs no lock held and no work half done. */
void lwi_cache_collect_if_due(lw_cache *cache);

/* cache.c */

/* lw_cache_get with the hash. */
bool lwi_cache_look_up(lw_cache *cache, uint64_t hash, const void *key, size_t length,
                       lw_guard *guard, void **value);
/* Begins a stay, and stores the entry unless it has expired or `load`, which may be NULL, has been
 * overtaken: then it returns ESTALE, and the entry is the caller's. ENOMEM likewise. */
int lwi_cache_store(lwi_stay *stay, lw_cache *cache, uint64_t hash, lwi_cached *entry,
                    const lwi_loading *load);

#endif
