/* A bounded cache from byte strings, which it copies, to pointers, which it owns.
 *
 * A hit takes no lock, and one on an entry that is in frequent use writes no shared memory. Once a
 * put or load has returned and no other is under way, the weights add up to at most the capacity.
 * Room is made by dropping expired entries, and then those that seem least likely to be wanted:
 * keys that are used only once, as by a scan, do not push out those that are used again.
 *
 * The bound needs the capacity and the weights of the puts under way at once to add up in 64 bits.
 *
 * Values that have left the cache and wait for release weigh about an eighth of the capacity at
 * most, or in a small cache up to 32. A guard that stays open holds them up beyond that.
 *
 * An entry with a 16-byte key costs 80 to 95 bytes, or 100 just where the table doubles. An expiry
 * adds 10, and 16 more if the weight is not 1. Up to some 3,000 entries writers share one lock, and
 * from then on they have 64. */
#ifndef LOCKWORK_CACHE_H
#define LOCKWORK_CACHE_H

#include <lockwork/guard.h>
#include <lockwork/lock.h>

typedef struct lw_cache lw_cache;

/* The weight is at least 1, in the unit of the capacity. The expiry is a deadline, from which on
 * the value is never found, or LW_FOREVER. */
typedef struct lw_cache_item {
    void *value;
    uint64_t weight, expiry;
} lw_cache_item;

/* Fills in `item`, which starts as {NULL, 1, LW_FOREVER}, and returns 0; or returns an errno value.
 * It runs with no lock held or guard opened by the cache, and with cancellation put off. It may use
 * the cache. */
typedef int lw_load_fn(const void *key, size_t length, lw_cache_item *item, void *context);

/* `capacity` is at least 1, else EINVAL. `release`, which may be NULL, gets each value that the
 * cache took, once, when no guard can reach it. It runs as one of lw_retire's does, on any thread
 * and under none of the cache's locks, and must return. */
LW_API lw_cache *lw_cache_create(const lw_lock_type *type, uint64_t capacity,
                                 void (*release)(void *value, void *context), void *context);
/* It waits for no guard, so some values may be released later: at the latest in an lw_retire_flush.
 * Until then `release` and its context must stay good. */
LW_API void lw_cache_destroy(lw_cache *cache);

/* Adds or replaces an entry. On an error the value is still the caller's, and nothing has changed:
 * EINVAL for a weight of 0, E2BIG for one above the capacity, ENOMEM, or a new lock's error. */
LW_API int lw_cache_put(lw_cache *cache, const void *key, size_t length, lw_cache_item item);
/* On success, and only then, this enters `guard`. The value is good until the caller leaves it. */
LW_API bool lw_cache_get(lw_cache *cache, const void *key, size_t length, lw_guard *guard,
                         void **value);
/* The same, but on a miss one caller runs `load` and stores what it gives. The others that want the
 * key meanwhile wait for that value or error; at its deadline one gets ETIMEDOUT, and the load goes
 * on. Errors are not kept.
 *
 * The callers of a load get its value even where it is not stored: if it is too heavy or has
 * expired, or if the key was put, removed or cleared during the load. Those who come after such a
 * change do not wait for that load.
 *
 * EDEADLK if a loader asks for its own key. Two loaders that ask for each other's wait until their
 * deadlines. If a loader throws, the others get ECANCELED. EINVAL if `load` is NULL or gives a
 * weight of 0, and ENOMEM; a value that was loaded is then released. */
LW_API int lw_cache_load(lw_cache *cache, const void *key, size_t length, lw_guard *guard,
                         void **value, lw_load_fn *load, void *context, uint64_t deadline);
/* False if the key was absent or had expired. */
LW_API bool lw_cache_remove(lw_cache *cache, const void *key, size_t length);
/* Removes every entry that nobody puts meanwhile. */
LW_API void lw_cache_clear(lw_cache *cache);

typedef struct lw_cache_counts {
    uint64_t entries, weight; /* now, with those that have expired and have yet to be dropped */
    uint64_t hits, misses;    /* of gets and loads */
    uint64_t evictions, expiries;
} lw_cache_counts;

/* Takes no lock. Exact when no other call runs beside it. */
LW_API void lw_cache_statistics(lw_cache *cache, lw_cache_counts *counts);

#endif
