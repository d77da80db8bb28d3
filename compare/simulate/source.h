/* A user's lock, compiled for the simulated machine. */
#ifndef COMPARE_SIMULATE_SOURCE_H
#define COMPARE_SIMULATE_SOURCE_H

#include "compare/measure/subjects/locks.h"

/* Compiles a plugin's source with $CC and $CFLAGS, loads it, and adds its lock, whose functions
 * only the simulator may call. NULL comes with a message. */
const struct known_lock *lock_add_source(const char *path);

/* The same, but it is not added, and may lack try_acquire. */
const lw_lock_type *lock_load_source(const char *path);

/* Compiles it for the real machine instead, and adds it as a plugin. The build goes when the tool
 * ends, unless it `must_last` for a program's children: then it is kept in the user's cache. */
const struct known_lock *lock_add_compiled(const char *path, bool must_last);

#endif
