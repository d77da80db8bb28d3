/* Lock types, and locks of any type.
 *
 *   tas        spins on an atomic exchange
 *   cas        spins on compare-and-swap
 *   ticket     spins until its ticket's turn; FIFO
 *   yield      test-and-set, giving up the CPU on each failure
 *   park       sleeps in a queue; release hands the lock to the first; FIFO
 *   two-phase  spins briefly, then sleeps; the default, and the same lock as lw_mutex
 *   ttas       test, then test-and-set, with back-off
 *   mcs        spins in a queue, each waiter on its own cache line; FIFO
 *   rw         sleeping reader-writer lock in which neither side starves; the same as lw_rwlock
 *   pthread    the system mutex
 *   futex      the classic three-state futex mutex, as in glibc
 *   numa       spins in a queue, and stays within each socket for up to 100 microseconds
 *   rw-spread  another name for rw
 *
 * For all of them: the thread that acquired releases; a thread may hold many locks and release
 * them in any order; no lock is recursive, in either mode; lock calls allocate nothing and leave
 * errno alone; the next owner may destroy the lock while the last is still inside release.
 *
 * After fork, the child may release and retake a lock that the forking thread held exclusively,
 * even if other threads were waiting. The FIFO locks (ticket, park, mcs) cannot offer that: they
 * would pass the lock to a waiter that the child does not have. */
#ifndef LOCKWORK_LOCK_H
#define LOCKWORK_LOCK_H

#include <lockwork/clock.h>

enum {
    LW_LOCK_FIFO = 1,  /* callers of acquire get the lock in the order they arrived */
    LW_LOCK_SLEEPS = 2 /* a long wait uses no CPU */
};

/* A lock algorithm. Fill one in to run any structure on a lock of your own. It must stay valid and
 * unchanged while anything made from it exists.
 *
 * Each lock gets `size` zero bytes at a multiple of `align`, which never move. `align` is a power
 * of two, and neither may exceed 1 MiB. A type with size 0, without a name, acquire, try_acquire or
 * release, or with half of the shared pair, is refused with EINVAL. Structures may free a lock as
 * soon as they own it, so release must not touch the state after giving the lock up. */
typedef struct lw_lock_type {
    const char *name, *summary;
    size_t size, align;
    unsigned flags;
    int (*init)(void *state);     /* optional; returns 0 or an errno value */
    void (*destroy)(void *state); /* optional; called once for each init that succeeded */
    void (*acquire)(void *state);
    bool (*try_acquire)(void *state);
    void (*release)(void *state);
    int (*acquire_until)(void *state, uint64_t deadline); /* optional: else try_acquire is polled */
    void (*acquire_shared)(void *state);                  /* optional pair: else exclusive */
    void (*release_shared)(void *state);
    void (*reserved[4])(void); /* leave NULL */
} lw_lock_type;

/* The built-in types are static. The default is two-phase. */
LW_API const lw_lock_type *lw_lock_type_default(void);
/* NULL if `name` is unknown or NULL. */
LW_API const lw_lock_type *lw_lock_type_find(const char *name);
/* Lists the built-in types from index 0. NULL past the end. */
LW_API const lw_lock_type *lw_lock_type_at(size_t index);

typedef struct lw_lock lw_lock;

/* An unlocked lock on a cache line of its own. */
LW_API lw_lock *lw_lock_create(const lw_lock_type *type);
/* Nobody may hold the lock or wait for it. */
LW_API void lw_lock_destroy(lw_lock *lock);

/* Waits until the caller alone holds the lock. */
LW_API void lw_lock_acquire(lw_lock *lock);
/* Takes the lock if that needs no wait. Another thread that is in the middle of taking it counts as
 * a holder, here and after a deadline, even if that thread then gives up. */
LW_API bool lw_lock_try_acquire(lw_lock *lock);
/* 0 with the lock held, or ETIMEDOUT. A free lock is taken even after the deadline. A type without
 * acquire_until is polled, so a timed waiter has no place in the queue of a spin lock. */
LW_API int lw_lock_acquire_until(lw_lock *lock, uint64_t deadline);
/* Ends a hold that one of the three calls above began. */
LW_API void lw_lock_release(lw_lock *lock);

/* Holds the lock beside other readers, or exclusively if its type has no shared side. */
LW_API void lw_lock_acquire_shared(lw_lock *lock);
/* Ends a hold that lw_lock_acquire_shared began. */
LW_API void lw_lock_release_shared(lw_lock *lock);

#endif
