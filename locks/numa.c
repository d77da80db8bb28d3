/* A queue lock that stays within one socket for a while, so that the data it guards does too. The
 * idea is Dice and Kogan's, from their compact NUMA-aware lock.
 *
 *   held  1 while a thread owns the lock
 *   tail  the last waiter, or 0. Its low bits say in which generation of forks it joined, so that a
 *         child takes its parent's waiters for none.
 *
 * Only the first waiter, the leader, looks at `held`; the others spin on their own nodes. While it
 * waits, the leader moves the waiters behind it that are on other sockets to a side line. Once it
 * has the lock it names the next leader, and hands that line on. When the side line has waited for
 * LONGEST_STAY, or no neighbour is left, it goes back in at the front. */
#include "locks/registry.h"
#include "locks/runtime/life_cycle.h"
#include "locks/runtime/sanitizer.h"

#define LONGEST_STAY_NS (100 * LWI_MICROSECOND)

typedef struct {
    struct numa_waiter *first, *last;
    uint64_t due;
} side_line;

typedef struct numa_waiter {
    _Alignas(LWI_CACHE_LINE) _Atomic(struct numa_waiter *) next;
    _Atomic(bool) leads;
    uint32_t socket;
    side_line aside; /* comes with the lead */
} numa_waiter;

typedef struct {
    _Atomic(uintptr_t) tail;
    _Atomic(uint32_t) held;
} numa_lock;

static uintptr_t tail_for(const numa_waiter *waiter)
{
    return (uintptr_t)waiter + lwi_fork_generation() % LWI_CACHE_LINE;
}

static numa_waiter *waiter_in(uintptr_t tail)
{
    if (!tail || tail % LWI_CACHE_LINE != tail_for(NULL))
        return NULL;
    return (numa_waiter *)(tail - tail % LWI_CACHE_LINE); /* NOLINT(performance-no-int-to-ptr) */
}

static bool take(numa_lock *lock)
{
    return atomic_exchange_explicit(&lock->held, 1, memory_order_acquire) == 0;
}

/* Pairs with the store of a waiter that links itself in. */
static numa_waiter *next_of(numa_waiter *waiter)
{
    return atomic_load_explicit(&waiter->next, memory_order_acquire);
}

static void relink(numa_waiter *waiter, numa_waiter *next)
{
    atomic_store_explicit(&waiter->next, next, memory_order_relaxed);
}

/* Returns who is next afterwards. The last waiter stays, as another may be joining behind it. */
static numa_waiter *set_strangers_aside(numa_waiter *self, numa_waiter *next)
{
    side_line *aside = &self->aside;
    for (numa_waiter *after; next && next->socket != self->socket && (after = next_of(next));
         next = after) {
        if (aside->first) {
            relink(aside->last, next);
        } else {
            aside->first = next;
            aside->due = lw_now() + LONGEST_STAY_NS;
        }
        aside->last = next;
    }
    return next;
}

/* Returns the next leader, or NULL if nobody waits. */
static numa_waiter *await_successor(numa_lock *lock, numa_waiter *self)
{
    numa_waiter *next = next_of(self);
    if (next)
        return next;
    const side_line aside = self->aside;
    if (aside.first)
        relink(aside.last, NULL);
    uintptr_t own = tail_for(self);
    /* Releases the side line's last node to whoever joins behind it. */
    if (atomic_compare_exchange_strong_explicit(&lock->tail, &own,
                                                aside.first ? tail_for(aside.last) : 0,
                                                memory_order_release, memory_order_relaxed))
        return NULL;
    while (!(next = next_of(self)))
        lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
    return next;
}

static void lead(numa_lock *lock, numa_waiter *self)
{
    const bool must_leave = self->aside.first && lw_now() >= self->aside.due;
    numa_waiter *next = NULL;
    for (;; lwi_pause(LWI_PAUSES_BETWEEN_TRIES)) {
        next = next ? next : next_of(self);
        next = must_leave ? next : set_strangers_aside(self, next);
        if (atomic_load_explicit(&lock->held, memory_order_relaxed) == 0 && take(lock))
            break;
    }

    next = next ? next : await_successor(lock, self);
    const side_line aside = self->aside;
    if (aside.first && next && !must_leave && next->socket == self->socket) {
        next->aside = aside;
    } else if (aside.first) {
        if (next)
            relink(aside.last, next);
        next = aside.first;
    }
    if (next)
        atomic_store_explicit(&next->leads, true, memory_order_release);
}

LWI_SLOW_PATH static void queue_up(numa_lock *lock)
{
    numa_waiter self;
    LWI_HIDE_FROM_VALGRIND(&self, sizeof self);
    relink(&self, NULL);
    atomic_store_explicit(&self.leads, false, memory_order_relaxed);
    self.socket = lwi_current_socket();
    self.aside.first = NULL;

    /* Releases our node to the next arrival, and acquires the last one's. */
    numa_waiter *ahead =
        waiter_in(atomic_exchange_explicit(&lock->tail, tail_for(&self), memory_order_acq_rel));
    if (ahead) {
        atomic_store_explicit(&ahead->next, &self, memory_order_release);
        while (!atomic_load_explicit(&self.leads, memory_order_acquire))
            lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
    }
    lead(lock, &self);
}

static bool numa_try_acquire(void *state)
{
    numa_lock *lock = state;
    const bool won =
        !waiter_in(atomic_load_explicit(&lock->tail, memory_order_relaxed)) && take(lock);
    return lwi_announce_if_acquired(lock, won);
}

static void numa_acquire(void *state)
{
    if (numa_try_acquire(state))
        return;
    queue_up(state);
    lwi_announce_acquire(state);
}

static void numa_release(void *state)
{
    numa_lock *lock = state;
    lwi_announce_release(lock);
    atomic_store_explicit(&lock->held, 0, memory_order_release);
}

const lw_lock_type lwi_numa_type = {
    .name = "numa",
    .summary = "queue lock that stays within a socket for up to 100 microseconds",
    .size = sizeof(numa_lock),
    .align = _Alignof(numa_lock),
    .acquire = numa_acquire,
    .try_acquire = numa_try_acquire,
    .release = numa_release,
};
