/* A condition variable for any lock. Waiters are woken in the order they began to wait, and only
 * by a signal or broadcast made after that, so no wake-up is lost, stolen or spurious. */
#ifndef LOCKWORK_COND_H
#define LOCKWORK_COND_H

#include <lockwork/lock.h>
#include <lockwork/mutex.h>

/* Zero bytes are ready for use, and there is nothing to destroy. The memory may be freed as soon
 * as every waiter has been woken, even before their calls return. Do not copy one in use. */
typedef struct lw_cond {
    uint32_t opaque[2];
} lw_cond;

/* clang-format off */
#define LW_COND_INIT {{0, 0}}
/* clang-format on */

/* Releases `lock`, which the caller holds exclusively, waits, and takes it again. Returns 0 if
 * woken, or ETIMEDOUT, having used up no signal; the lock is held either way. It is released even
 * if the deadline has passed. Check the condition again afterwards: another thread may have had the
 * lock first. */
LW_API int lw_cond_wait(lw_cond *cond, lw_lock *lock, uint64_t deadline);
/* The same with an lw_mutex. */
LW_API int lw_cond_wait_mutex(lw_cond *cond, lw_mutex *mutex, uint64_t deadline)
    LW_ANNOTATE_CALL(requires_capability(mutex));

/* Wakes the longest waiter, if any. Change the condition under the lock; this call may come before
 * or after releasing it. */
LW_API void lw_cond_signal(lw_cond *cond);
/* The same for every current waiter. */
LW_API void lw_cond_broadcast(lw_cond *cond);

#endif
