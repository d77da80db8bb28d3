/* For a lock that is built on an lw_rwlock: its calls, which a sanitizer does not take for the
 * program's. */
#ifndef LOCKS_RW_H
#define LOCKS_RW_H

#include <lockwork/rwlock.h>

int lwi_rw_acquire_until(void *state, uint64_t deadline);
void lwi_rw_release(void *state);
int lwi_rw_share_until(void *state, uint64_t deadline);
void lwi_rw_release_shared(void *state);

#endif
