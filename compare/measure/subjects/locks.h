/* Every lock that the tool knows: the library's, other libraries', and those of plugins. */
#ifndef COMPARE_MEASURE_SUBJECTS_LOCKS_H
#define COMPARE_MEASURE_SUBJECTS_LOCKS_H

#include <lockwork/lock.h>

enum lock_origin { LOCK_BUILT_IN, LOCK_PEER, LOCK_PLUGIN };

struct known_lock {
    /* The name is printable, has no comma and is under 64 bytes. A plugin's summary is unchecked.
     */
    const lw_lock_type *type;
    enum lock_origin origin;
    const char *plugin_path; /* absolute; NULL unless it is a plugin's */
    const char *source_path; /* NULL unless the tool compiled it */
    /* The same as `type`, unless it has no try_acquire: then `type` has one that always fails. */
    const lw_lock_type *declared;
};

/* NULL past the end. The peers' module adds its own once it is loaded. */
const struct known_lock *lock_at(size_t index);

/* NULL if unknown. */
const struct known_lock *lock_find(const char *name);

/* The same, but an unknown name lists the valid ones and exits with EXIT_USAGE. */
const struct known_lock *lock_require(const char *name);

/* Loads a plugin and adds its lock. Calls none of the lock's functions. NULL comes with a message.
 */
const struct known_lock *lock_add_plugin(const char *path);

/* The same for an `object` that was built from `source`, with more flags for dlopen. */
const struct known_lock *lock_add_built(const char *object, const char *source, int flags);

/* Only loads it, as declared. `object` is an absolute path, and `path` the one that the user gave.
 */
const lw_lock_type *lock_load(const char *object, const char *path, int flags);

/* The C library's other locks. Ends with NULL. */
extern const lw_lock_type *const system_locks[];

#endif
