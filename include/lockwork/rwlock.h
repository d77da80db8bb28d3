/* The rw lock as a plain value. What lock.h says of all locks holds for it.
 *
 * Neither readers nor writers starve: a waiting writer holds new readers back. So a thread that has
 * the lock shared must not ask for it again.
 *
 * While writes are rare, readers write no shared cache line: each notes its hold in a table of the
 * library's instead. So a shared hold must be ended by the thread that began it, and before the
 * lock's memory is used for anything else. */
#ifndef LOCKWORK_RWLOCK_H
#define LOCKWORK_RWLOCK_H

#include <lockwork/clock.h>

/* Zero bytes are an unlocked lock, and there is nothing to destroy. Do not copy one in use. */
typedef struct LW_ANNOTATE(capability("mutex")) lw_rwlock {
    uint32_t opaque[4];
} lw_rwlock;

/* clang-format off */
#define LW_RWLOCK_INIT {{0, 0, 0, 0}}
/* clang-format on */

/* For a writer, as those of lw_mutex. */
LW_API void lw_rwlock_lock(lw_rwlock *lock) LW_ANNOTATE_CALL(acquire_capability(lock));
LW_API bool lw_rwlock_try_lock(lw_rwlock *lock)
    LW_ANNOTATE_CALL(try_acquire_capability(true, lock));
LW_API int lw_rwlock_lock_until(lw_rwlock *lock, uint64_t deadline)
    LW_ANNOTATE_CALL(try_acquire_capability(0, lock));
LW_API void lw_rwlock_unlock(lw_rwlock *lock) LW_ANNOTATE_CALL(release_capability(lock));

/* Waits until the caller holds the lock beside other readers. */
LW_API void lw_rwlock_lock_shared(lw_rwlock *lock)
    LW_ANNOTATE_CALL(acquire_shared_capability(lock));
/* Takes it so unless a writer holds it, or waits for readers to leave. Just after a writer, a
 * reader that is preempted in the middle of taking it counts as one. */
LW_API bool lw_rwlock_try_lock_shared(lw_rwlock *lock)
    LW_ANNOTATE_CALL(try_acquire_shared_capability(true, lock));
/* 0 with the lock held shared, or ETIMEDOUT. It is tried even after the deadline. */
LW_API int lw_rwlock_lock_shared_until(lw_rwlock *lock, uint64_t deadline)
    LW_ANNOTATE_CALL(try_acquire_shared_capability(0, lock));
/* Ends a shared hold. */
LW_API void lw_rwlock_unlock_shared(lw_rwlock *lock)
    LW_ANNOTATE_CALL(release_shared_capability(lock));

/* Turns the caller's exclusive hold into a shared one, with no writer in between. */
LW_API void lw_rwlock_downgrade(lw_rwlock *lock)
    LW_ANNOTATE_CALL(release_capability(lock), acquire_shared_capability(lock));

#endif
