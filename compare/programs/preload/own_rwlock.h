/* A pthread_rwlock_t with POSIX's rules, on top of rw. */
#ifndef COMPARE_PROGRAMS_PRELOAD_OWN_RWLOCK_H
#define COMPARE_PROGRAMS_PRELOAD_OWN_RWLOCK_H

#include "compare/programs/preload/layer.h"
#include "compare/programs/preload/patience.h"

/* These return what the pthread calls do. */
int own_rwlock_read(void *rwlock, const struct patience *patience);
int own_rwlock_write(void *rwlock, const struct patience *patience);
int own_rwlock_unlock(void *rwlock);

/* Before it is made anew, as a forked child does with one that it holds. */
void own_rwlock_forget(void *rwlock);

#endif
