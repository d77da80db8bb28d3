/* The callbacks that the keyed structures share. Each call that takes one says what it may do. A
 * callback that runs under a lock must return. One that runs with no lock held may also throw a C++
 * exception, which ends the call. None may longjmp out. */
#ifndef LOCKWORK_CALLBACKS_H
#define LOCKWORK_CALLBACKS_H

#include <lockwork/base.h>

/* Sees one entry. Returning false stops the walk, which is not an error. */
typedef bool lw_visit_fn(uint64_t key, void *value, void *context);

/* Decides one key's fate. *value is its value, or NULL if it is not `present`. Returning true
 * stores *value under the key; returning false leaves the key absent. It runs under one of the
 * structure's locks, so a call from it on another structure, even a lookup, nests locks: two
 * structures whose callbacks call each other can deadlock. */
typedef bool lw_update_fn(void **value, bool present, void *context);

/* The same for a value of the caller's own bytes, which are zero if the entry is not `present`.
 * Returning false leaves the key absent. The value is aligned for any type of its size. */
typedef bool lw_edit_fn(void *value, bool present, void *context);

/* Sees one such entry. The key is not NUL-terminated, the value is aligned likewise, and both are
 * good until it returns. In a walk or scan, false stops it. In remove_if, true removes the entry.
 */
typedef bool lw_entry_fn(const void *key, size_t length, const void *value, void *context);

#endif
