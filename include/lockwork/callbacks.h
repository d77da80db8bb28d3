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

#endif
