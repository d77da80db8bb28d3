/* The two-phase lock as a plain value. What lock.h says of all locks holds for it.
 *
 * Without contention it makes no system call. A waiter spins briefly and then sleeps in a queue.
 * Running threads may overtake the queue, but its first waiter is handed the lock once it has been
 * passed over for about a millisecond, so nobody starves.
 *
 * The queue is in order of priority, and then of arrival; but only 64 others may cut in just before
 * a waiter, or 128 if they are real-time threads. One of those at the front is handed the lock at
 * the next release. A waiter with a positive nice value above the owner's may be passed over for
 * 100 milliseconds. When it is then handed the lock, all wait until the scheduler runs it: that is
 * the price of no starvation. SCHED_IDLE counts as nicer than any nice value, and SCHED_DEADLINE as
 * the highest real-time priority. */
#ifndef LOCKWORK_MUTEX_H
#define LOCKWORK_MUTEX_H

#include <lockwork/clock.h>

/* Zero bytes are an unlocked mutex, and there is nothing to destroy. Do not copy one in use. */
typedef struct LW_ANNOTATE(capability("mutex")) lw_mutex {
    uint32_t opaque[2];
} lw_mutex;

/* clang-format off */
#define LW_MUTEX_INIT {{0, 0}}
/* clang-format on */

/* Waits until the caller holds the mutex. */
LW_API void lw_mutex_lock(lw_mutex *mutex) LW_ANNOTATE_CALL(acquire_capability(mutex));
/* Takes the mutex if it is free. */
LW_API bool lw_mutex_try_lock(lw_mutex *mutex)
    LW_ANNOTATE_CALL(try_acquire_capability(true, mutex));
/* 0 with the mutex held, or ETIMEDOUT. A free mutex is taken even after the deadline. */
LW_API int lw_mutex_lock_until(lw_mutex *mutex, uint64_t deadline)
    LW_ANNOTATE_CALL(try_acquire_capability(0, mutex));
/* The caller must hold the mutex. */
LW_API void lw_mutex_unlock(lw_mutex *mutex) LW_ANNOTATE_CALL(release_capability(mutex));

#endif
