/* A hash map of 64-bit keys that grows and shrinks while in use. Hashing is seeded per map.
 *
 * Lookups take no lock, write no shared memory and never wait for a writer. A small map is one
 * allocation with one lock for its writers. Beyond some 400 entries, or once writers keep meeting
 * at that lock, it has 64 segments with a lock each, and a resize moves one segment at a time.
 *
 * A shrinking map gives its pages back to the system, but keeps their addresses until it is
 * destroyed. One of up to 20 MB, about 800,000 entries, that has to grow back within a second keeps
 * its size, until a removal finds that it has not been needed for a second, or lw_map_reserve is
 * called. Before Linux 5.18, a process that has locked its memory gets pages back only on destroy.
 *
 * A call that fails changes nothing. Where ENOMEM is listed, the error of a new lock's init
 * can come too. A value that one thread removes may still be in the hands of another that got it
 * earlier: guard.h has the way to free it. */
#ifndef LOCKWORK_MAP_H
#define LOCKWORK_MAP_H

#include <lockwork/callbacks.h>
#include <lockwork/lock.h>

typedef struct lw_map lw_map;

LW_API lw_map *lw_map_create(const lw_lock_type *type);
/* Frees the map but not the values: walk it first if they need it. */
LW_API void lw_map_destroy(lw_map *map);

/* Makes room for about `entries` in all, and keeps the map from shrinking below that until the
 * next reserve; 0 lifts the floor. ENOMEM leaves the entries as they were. */
LW_API int lw_map_reserve(lw_map *map, size_t entries);

/* Adds an entry. EEXIST if the key is present; ENOMEM. */
LW_API int lw_map_insert(lw_map *map, uint64_t key, void *value);
/* Adds or replaces an entry. *old is the value replaced, or NULL if the key is new. ENOMEM. */
LW_API int lw_map_put(lw_map *map, uint64_t key, void *value, void **old);
/* Finds an entry. */
LW_API bool lw_map_get(lw_map *map, uint64_t key, void **value);
/* Looks up each of `count` keys as lw_map_get does, with their cache misses overlapped. found[i]
 * says whether keys[i] is present, and only then is values[i] written. Returns how many are. */
LW_API size_t lw_map_get_many(lw_map *map, const uint64_t *keys, size_t count, void **values,
                              bool *found);
/* Removes an entry and gives its value. */
LW_API bool lw_map_remove(lw_map *map, uint64_t key, void **value);
/* Calls `update` once and applies its decision, with no other write to the key in between.
 * `update` runs under a lock and must not call this map. On ENOMEM it was not called. EINVAL if
 * it is NULL. */
LW_API int lw_map_update(lw_map *map, uint64_t key, lw_update_fn *update, void *context);

/* Visits each key that nobody touches meanwhile exactly once, and any other at most once, in no
 * fixed order. `visit` runs with no lock held and may make any call on this map but destroy.
 * It sees copies, made some at a time, so it may get an entry that has since been removed or
 * replaced, even by itself. The cost follows what is visited, and after a walk that was stopped the
 * next starts elsewhere. EINVAL if `visit` is NULL. ENOMEM may come part-way. */
LW_API int lw_map_foreach(lw_map *map, lw_visit_fn *visit, void *context);
/* The number of entries, with no lock taken; exact when no writer runs beside it. */
LW_API size_t lw_map_size(lw_map *map);

#endif
