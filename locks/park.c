/* The textbook's queue lock: sleep instead of spinning.
 *
 *   guard  a spin lock over the other two fields, held for a few instructions
 *   flag   set while the lock is owned
 *   line   the parked waiters, in order of arrival; empty unless the flag is set
 *
 * A release with waiters leaves the flag set and passes the lock straight to the first, so nobody
 * can overtake, and every contended release costs a context switch. */
#include <errno.h>

#include "locks/registry.h"
#include "locks/runtime/sanitizer.h"
#include "locks/runtime/waiter.h"

typedef struct {
    _Atomic(uint32_t) guard;
    bool flag;
    lwi_waiter *line;
} park_lock;

/* A guard that is held for longer than this many pauses has a preempted holder. */
#define GUARD_SPINS 100

static void take_guard(park_lock *lock)
{
    for (uint32_t spins = 0; atomic_exchange_explicit(&lock->guard, 1, memory_order_acquire);
         spins++) {
        if (spins < GUARD_SPINS)
            lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
        else
            lwi_yield();
    }
}

static void drop_guard(park_lock *lock)
{
    atomic_store_explicit(&lock->guard, 0, memory_order_release);
}

/* False if it is too late: a release has chosen this waiter, and its unpark is on the way. */
static bool leave_line(park_lock *lock, lwi_waiter *self)
{
    take_guard(lock);
    const bool waiting = lwi_is_in_line(self);
    if (waiting)
        lwi_line_leave(&lock->line, self);
    drop_guard(lock);
    return waiting;
}

static int park_acquire_until(void *state, uint64_t deadline)
{
    park_lock *lock = state;
    lwi_waiter self;

    take_guard(lock);
    const bool held = lock->flag;
    lock->flag = true;
    if (held && deadline != 0)
        lwi_line_join(&lock->line, &self);
    drop_guard(lock);

    if (held && deadline == 0)
        return ETIMEDOUT;
    if (held && lwi_park(&self, deadline) == LWI_UNDECIDED) {
        if (leave_line(lock, &self))
            return ETIMEDOUT;
        lwi_park(&self, LW_FOREVER);
    }
    lwi_announce_acquire(lock);
    return 0;
}

static void park_acquire(void *state)
{
    park_acquire_until(state, LW_FOREVER);
}

static bool park_try_acquire(void *state)
{
    return park_acquire_until(state, 0) == 0;
}

static void park_release(void *state)
{
    park_lock *lock = state;
    lwi_announce_release(lock);

    take_guard(lock);
    lwi_waiter *first = lock->line;
    if (first)
        lwi_line_leave(&lock->line, first);
    else
        lock->flag = false;
    drop_guard(lock);

    /* After the guard is dropped, because the new owner may free the lock. */
    if (first)
        lwi_unpark(first);
}

const lw_lock_type lwi_park_type = {
    .name = "park",
    .summary = "queue of parked waiters; release hands the lock to the first",
    .size = sizeof(park_lock),
    .align = _Alignof(park_lock),
    .flags = LW_LOCK_FIFO | LW_LOCK_SLEEPS,
    .acquire = park_acquire,
    .try_acquire = park_try_acquire,
    .release = park_release,
    .acquire_until = park_acquire_until,
};
