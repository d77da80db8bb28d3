/* A hash table of fixed size that allows duplicate keys: a list and a lock for each bucket. For a
 * table that grows, see map.h. */
#ifndef LOCKWORK_TABLE_H
#define LOCKWORK_TABLE_H

#include <lockwork/callbacks.h>
#include <lockwork/lock.h>

typedef struct lw_table lw_table;

/* `buckets` is at least 1, else EINVAL. */
LW_API lw_table *lw_table_create(const lw_lock_type *type, size_t buckets);
/* Frees the nodes but not the values: walk the table first if they need it. */
LW_API void lw_table_destroy(lw_table *table);

/* Adds an entry in O(1). ENOMEM changes nothing. */
LW_API int lw_table_insert(lw_table *table, uint64_t key, void *value);
/* Finds the newest entry with `key`. */
LW_API bool lw_table_get(lw_table *table, uint64_t key, void **value);
/* Removes the newest entry with `key` and gives its value. */
LW_API bool lw_table_remove(lw_table *table, uint64_t key, void **value);

/* Visits the entries a bucket at a time. `visit` runs under a lock and must not call this table.
 * Returns 0, or EINVAL if `visit` is NULL. */
LW_API int lw_table_foreach(lw_table *table, lw_visit_fn *visit, void *context);
/* The number of entries, in O(buckets); exact when no writer runs beside it. */
LW_API size_t lw_table_size(lw_table *table);

#endif
