/* A linked list that allows duplicate keys. */
#ifndef LOCKWORK_LIST_H
#define LOCKWORK_LIST_H

#include <lockwork/callbacks.h>
#include <lockwork/lock.h>

typedef struct lw_list lw_list;

/* One lock for the whole list. */
LW_API lw_list *lw_list_create(const lw_lock_type *type);
/* A lock about every `nodes_per_lock` nodes (at least 1, else EINVAL); a walk takes the next lock
 * before it releases the last. 1 is hand-over-hand locking. */
LW_API lw_list *lw_list_create_coupled(const lw_lock_type *type, size_t nodes_per_lock);
/* Frees the nodes but not the values: walk the list first if they need it. */
LW_API void lw_list_destroy(lw_list *list);

/* Adds an entry at the front in O(1). ENOMEM, or the error of a new lock's init, changes nothing.
 */
LW_API int lw_list_insert(lw_list *list, uint64_t key, void *value);
/* Finds the newest entry with `key`. */
LW_API bool lw_list_get(lw_list *list, uint64_t key, void **value);
/* Removes the newest entry with `key` and gives its value. */
LW_API bool lw_list_remove(lw_list *list, uint64_t key, void **value);

/* Visits the entries, newest first. `visit` runs under a lock and must not call this list.
 * Returns 0, or EINVAL if `visit` is NULL. */
LW_API int lw_list_foreach(lw_list *list, lw_visit_fn *visit, void *context);
/* The number of entries; exact when no writer runs beside it. O(n) for a coupled list. */
LW_API size_t lw_list_size(lw_list *list);

#endif
