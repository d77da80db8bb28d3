/* lw_map over byte strings, which it copies. A key may hold NUL bytes, have any length, or be
 * empty, in which case its pointer may be NULL.
 *
 * Each call has the contract of its namesake in map.h. It is an lw_dict whose values are pointers.
 */
#ifndef LOCKWORK_STRMAP_H
#define LOCKWORK_STRMAP_H

#include <lockwork/callbacks.h>
#include <lockwork/lock.h>

typedef struct lw_strmap lw_strmap;

/* Sees one entry. `key` is not NUL-terminated, and stays valid until the callback returns, even if
 * the entry is removed. Returning false stops the walk. */
typedef bool lw_strmap_visit_fn(const void *key, size_t length, void *value, void *context);

LW_API lw_strmap *lw_strmap_create(const lw_lock_type *type);
/* Frees the map and its copies of the keys, but not the values. */
LW_API void lw_strmap_destroy(lw_strmap *map);

/* Makes room for about `entries`; a long key's copy is still allocated when it is added. ENOMEM. */
LW_API int lw_strmap_reserve(lw_strmap *map, size_t entries);

/* Adds an entry. EEXIST if the key is present; ENOMEM. */
LW_API int lw_strmap_insert(lw_strmap *map, const void *key, size_t length, void *value);
/* Adds or replaces an entry. *old is the value replaced, or NULL if the key is new. ENOMEM. */
LW_API int lw_strmap_put(lw_strmap *map, const void *key, size_t length, void *value, void **old);
/* Finds an entry. */
LW_API bool lw_strmap_get(lw_strmap *map, const void *key, size_t length, void **value);
/* Removes an entry and gives its value. */
LW_API bool lw_strmap_remove(lw_strmap *map, const void *key, size_t length, void **value);
/* Calls `update` once, under a lock; it must not call this map. EINVAL; ENOMEM. */
LW_API int lw_strmap_update(lw_strmap *map, const void *key, size_t length, lw_update_fn *update,
                            void *context);

/* `visit` runs with no lock held and may make any call on this map but destroy. EINVAL; ENOMEM. */
LW_API int lw_strmap_foreach(lw_strmap *map, lw_strmap_visit_fn *visit, void *context);
/* The number of entries; exact when no writer runs beside it. */
LW_API size_t lw_strmap_size(lw_strmap *map);

#endif
