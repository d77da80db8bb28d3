/* The Mellor-Crummey and Scott queue lock, in the form (from K42) that needs no node while the lock
 * is held: a new owner moves its link to its successor into the lock, and leaves its stack node.
 *
 *   tail == NULL         free
 *   tail == &owner       held, nobody waiting
 *   otherwise            held; tail is the last waiter's link, and owner.next is, or is about to
 *                        be, the first waiter
 *
 * The order is strict: when the next in line is not running, everybody waits for it. */
#include "locks/registry.h"
#include "locks/runtime/sanitizer.h"

typedef struct {
    _Atomic(struct mcs_waiter *) next;
} mcs_link;

typedef struct mcs_waiter {
    _Alignas(LWI_CACHE_LINE) mcs_link link;
    _Atomic(bool) granted;
} mcs_waiter;

typedef struct {
    _Atomic(mcs_link *) tail;
    mcs_link owner;
} mcs_lock;

/* Whoever has joined behind a link fills it in a moment later. */
static mcs_waiter *await_successor(mcs_link *link)
{
    mcs_waiter *next;
    while (!(next = atomic_load_explicit(&link->next, memory_order_acquire)))
        lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
    return next;
}

LWI_SLOW_PATH static void queue_up(mcs_lock *lock)
{
    mcs_waiter self;
    LWI_HIDE_FROM_VALGRIND(&self, sizeof self);
    atomic_store_explicit(&self.link.next, NULL, memory_order_relaxed);
    atomic_store_explicit(&self.granted, false, memory_order_relaxed);

    /* Releases our link to the next arrival; acquires the last one's, or the free lock. */
    mcs_link *ahead = atomic_exchange_explicit(&lock->tail, &self.link, memory_order_acq_rel);
    if (ahead) {
        atomic_store_explicit(&ahead->next, &self, memory_order_release);
        while (!atomic_load_explicit(&self.granted, memory_order_acquire))
            lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
    }

    /* The release orders the clearing before the next arrival's write to owner.next. */
    atomic_store_explicit(&lock->owner.next, NULL, memory_order_relaxed);
    mcs_link *last = &self.link;
    if (!atomic_compare_exchange_strong_explicit(&lock->tail, &last, &lock->owner,
                                                 memory_order_release, memory_order_relaxed))
        atomic_store_explicit(&lock->owner.next, await_successor(&self.link), memory_order_relaxed);
}

static bool mcs_try_acquire(void *state)
{
    mcs_lock *lock = state;
    mcs_link *nobody = NULL;
    const bool won = atomic_compare_exchange_strong_explicit(
        &lock->tail, &nobody, &lock->owner, memory_order_acquire, memory_order_relaxed);
    return lwi_announce_if_acquired(lock, won);
}

static void mcs_acquire(void *state)
{
    if (mcs_try_acquire(state))
        return;
    queue_up(state);
    lwi_announce_acquire(state);
}

static void mcs_release(void *state)
{
    mcs_lock *lock = state;
    lwi_announce_release(lock);
    mcs_link *alone = &lock->owner;
    if (!atomic_load_explicit(&lock->owner.next, memory_order_relaxed) &&
        atomic_compare_exchange_strong_explicit(&lock->tail, &alone, NULL, memory_order_release,
                                                memory_order_relaxed))
        return;
    atomic_store_explicit(&await_successor(&lock->owner)->granted, true, memory_order_release);
}

const lw_lock_type lwi_mcs_type = {
    .name = "mcs",
    .summary = "queue lock, each waiter spinning on its own line",
    .size = sizeof(mcs_lock),
    .align = _Alignof(mcs_lock),
    .flags = LW_LOCK_FIFO,
    .acquire = mcs_acquire,
    .try_acquire = mcs_try_acquire,
    .release = mcs_release,
};
