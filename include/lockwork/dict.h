/* A hash map of the caller's own keys and values, which it copies in and out. It grows, shrinks,
 * locks and gives memory back as lw_map does, and its hashing is seeded likewise.
 *
 * Keys are compared as bytes, so a key struct has no padding, or has it zeroed. Values, keys of a
 * fixed size, and other keys of up to 22 bytes live in the table itself. The caller's buffers need
 * no alignment. A NULL `value` going in stands for zero bytes, and an empty key may be NULL.
 *
 * A lookup takes no lock, writes no shared memory, and never gets half of one value and half of
 * another. Only if writers keep it from copying a value of more than 8 bytes, many times in a row,
 * does it take its turn at their lock. It never waits for that otherwise.
 *
 * A call that fails changes nothing. Where ENOMEM is listed, the error of a new lock's init can
 * come too. With a fixed key size, a key of another length is absent, and EINVAL to store. */
#ifndef LOCKWORK_DICT_H
#define LOCKWORK_DICT_H

#include <lockwork/callbacks.h>
#include <lockwork/lock.h>

typedef struct lw_dict lw_dict;

/* A key_size of 0 is keys of any length; a value_size of 0 is a set. Each is at most 1024, else
 * EINVAL. */
LW_API lw_dict *lw_dict_create(const lw_lock_type *type, size_t key_size, size_t value_size);
LW_API void lw_dict_destroy(lw_dict *dict);

/* Makes room for about `entries` in all, and keeps the table from shrinking below that until the
 * next reserve; 0 lifts the floor. ENOMEM leaves the entries as they were. */
LW_API int lw_dict_reserve(lw_dict *dict, size_t entries);

/* Adds an entry. On EEXIST, and only then, `winner` gets the value that is there. ENOMEM. */
LW_API int lw_dict_insert(lw_dict *dict, const void *key, size_t length, const void *value,
                          void *winner);
/* Adds or replaces an entry. `old` gets the value replaced, or zero bytes, and may be the same
 * buffer as `value`. ENOMEM. */
LW_API int lw_dict_put(lw_dict *dict, const void *key, size_t length, const void *value, void *old);
/* Finds an entry. */
LW_API bool lw_dict_get(lw_dict *dict, const void *key, size_t length, void *value);
/* Removes an entry and gives its value. */
LW_API bool lw_dict_remove(lw_dict *dict, const void *key, size_t length, void *value);
/* Calls `edit` once, on a copy of the value, and stores the outcome with no other write to the key
 * in between. `edit` runs under a lock and must not call this dict. On ENOMEM it was not called.
 * EINVAL if it is NULL. */
LW_API int lw_dict_update(lw_dict *dict, const void *key, size_t length, lw_edit_fn *edit,
                          void *context);

/* As lw_map_foreach: `visit` gets copies, with no lock held, and may make any call on this dict but
 * destroy. EINVAL if it is NULL. ENOMEM may come part-way. */
LW_API int lw_dict_foreach(lw_dict *dict, lw_entry_fn *visit, void *context);
/* Judges each entry and removes it if `judge` returns true, in one step, and returns how many went.
 * A NULL `judge` removes all. It meets entries as a walk does, but runs under a lock and must not
 * call this dict. */
LW_API size_t lw_dict_remove_if(lw_dict *dict, lw_entry_fn *judge, void *context);
/* The number of entries, with no lock taken; exact when no writer runs beside it. */
LW_API size_t lw_dict_size(lw_dict *dict);

#endif
