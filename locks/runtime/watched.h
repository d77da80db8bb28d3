/* A program's own lock calls, under ThreadSanitizer. Through its mutex interface it then reports
 * lock-order inversions and wrong unlocks, as it does for pthreads. The locks inside the structures
 * stay out of this: they are taken in orders that it would object to, and by the hundred.
 *
 * Under `lockwork profile`, the same calls go to the profiler. */
#ifndef LOCKS_RUNTIME_WATCHED_H
#define LOCKS_RUNTIME_WATCHED_H

#include "locks/runtime/profiler.h"

/* For when lwi_is_watched. `size` is that of a lock in the caller's memory, or 0. */
int lwi_acquire_watched(void *lock, size_t size, int (*acquire)(void *lock, uint64_t deadline),
                        uint64_t deadline, bool is_shared);
void lwi_release_watched(void *lock, void (*release)(void *lock), bool is_shared);
void lwi_destroy_watched(void *lock);

#endif
