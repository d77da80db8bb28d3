/* An ordered map of byte strings to the caller's own values, which it copies in and out: a B+ tree.
 * Keys have up to 4096 bytes, and are in memcmp's order, with a prefix first. So numbers in a
 * compound key go with their most significant byte first.
 *
 * Readers take no lock and write no shared memory, unless a writer lingers in a node: then they
 * wait for that node's lock. Writers lock only the nodes that they change. Nodes that removals
 * empty are used again, so memory follows the largest size that the index has had, until destroy.
 *
 * The calls on one key have the contracts of their namesakes in dict.h. A longer key is absent, and
 * EINVAL to store. A call may take 24 KB of stack. */
#ifndef LOCKWORK_INDEX_H
#define LOCKWORK_INDEX_H

#include <lockwork/callbacks.h>
#include <lockwork/lock.h>

typedef struct lw_index lw_index;

/* A value_size of 0 is a set. It is at most 1024, else EINVAL. */
LW_API lw_index *lw_index_create(const lw_lock_type *type, size_t value_size);
LW_API void lw_index_destroy(lw_index *index);

LW_API int lw_index_insert(lw_index *index, const void *key, size_t length, const void *value,
                           void *winner);
LW_API int lw_index_put(lw_index *index, const void *key, size_t length, const void *value,
                        void *old);
LW_API bool lw_index_get(lw_index *index, const void *key, size_t length, void *value);
LW_API bool lw_index_remove(lw_index *index, const void *key, size_t length, void *value);
LW_API int lw_index_update(lw_index *index, const void *key, size_t length, lw_edit_fn *edit,
                           void *context);

/* Visits the keys from `first` on, in rising order. Beside writers it is no snapshot, but it misses
 * no key that nobody touches meanwhile, and meets none twice. `visit` gets copies, with no lock
 * held, and may make any call on this index but destroy. Returns 0, or EINVAL if `visit` is NULL.
 */
LW_API int lw_index_scan(lw_index *index, const void *first, size_t length, lw_entry_fn *visit,
                         void *context);
/* Falling, from the greatest key that is at most `last`; from the very last if `last` is NULL. */
LW_API int lw_index_scan_reverse(lw_index *index, const void *last, size_t length,
                                 lw_entry_fn *visit, void *context);
/* Rising, through the keys that begin with `prefix`. */
LW_API int lw_index_scan_prefix(lw_index *index, const void *prefix, size_t length,
                                lw_entry_fn *visit, void *context);
/* The number of entries; exact when no writer runs beside it. */
LW_API size_t lw_index_size(lw_index *index);

#endif
