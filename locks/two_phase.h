/* The state of an lw_mutex, which two_phase.c explains. */
#ifndef LOCKS_TWO_PHASE_H
#define LOCKS_TWO_PHASE_H

#include <lockwork/mutex.h>

#include "locks/runtime/spin.h"
#include "locks/runtime/waiter.h"

typedef struct __attribute__((may_alias)) {
    _Atomic(uint8_t) state, request;
    lwi_traffic traffic;
} two_phase_lock;

_Static_assert(sizeof(two_phase_lock) <= sizeof(lw_mutex), "lw_mutex holds the state");

/* For a lock that is built on a mutex: its calls, which a sanitizer does not take for the
 * program's. */
int lwi_mutex_acquire_until(void *mutex, uint64_t deadline);
bool lwi_mutex_try_acquire(void *mutex);
void lwi_mutex_release(void *mutex);

/* For a mutex that is the gate to a room of readers. */
typedef enum { LWI_TOO_LATE, LWI_OWNS_IT, LWI_IN_THE_ROOM } lwi_outcome;

/* Stands in line, without spinning first, until the caller owns the mutex or is let in. */
lwi_outcome lwi_mutex_wait_as_reader(void *mutex, uint64_t deadline);

/* For the owner: whether a waiter seems to want something of the release. */
static inline bool lwi_mutex_has_request(two_phase_lock *lock)
{
    return atomic_load_explicit(&lock->request, memory_order_relaxed) != 0;
}

/* For the owner. Acts if the first waiter is a reader that starves, or that has slept through a
 * long hold, counted from `inside_since` at the earliest. Then it takes the sleeping readers out of
 * the line, adds their number to `count`, and returns them as a chain, which the second call must
 * be given. */
lwi_waiter *lwi_mutex_take_readers(void *mutex, uint64_t inside_since, uint32_t *count);
void lwi_mutex_release_and_let_in(void *mutex, lwi_waiter *readers);

#endif
