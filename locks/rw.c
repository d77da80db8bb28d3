/* A sleeping reader-writer lock: a mutex as a gate, before a room of readers. It is also lw_rwlock.
 *
 *   gate     held by a writer throughout, and for a moment by a reader that found the room closed
 *   room     the number of readers inside, in units of READER, and two flags:
 *            CLOSED    readers must come through the gate. Set by a writer, which then waits for
 *                      the room to empty, and cleared only by a reader that holds the gate.
 *            SLEEPING  the gate's holder sleeps on this word until the last reader leaves.
 *   writing  whether the gate's holder is a writer; a hint for readers that will not wait
 *
 * A waiting writer stops new readers, and the gate starves nobody, so neither side starves. A
 * writer leaves the room closed, so that its release is that of the gate alone and touches nothing
 * after another thread can get in. */
#include "locks/rw.h"

#include <errno.h>

#include "locks/registry.h"
#include "locks/runtime/turns.h"
#include "locks/runtime/watched.h"
#include "locks/two_phase.h"

enum { CLOSED = 1, SLEEPING = 2, READER = 4 };

/* How long a try waits for another reader to open the room. */
#define OPENING_NS (50 * LWI_MICROSECOND)

typedef struct __attribute__((may_alias)) {
    lw_mutex gate;
    _Atomic(uint32_t) room;
    _Atomic(bool) writing;
} rw_lock;

_Static_assert(sizeof(rw_lock) <= sizeof(lw_rwlock), "lw_rwlock holds the state");

/* Acquires, as does every load that may find the room empty: pairs with lwi_rw_release_shared. */
static uint32_t look_inside(rw_lock *lock)
{
    return atomic_load_explicit(&lock->room, memory_order_acquire);
}

static bool is_empty(void *lock)
{
    return look_inside(lock) < READER;
}

LWI_SLOW_PATH static bool empty_the_room(rw_lock *lock, uint64_t deadline)
{
    atomic_fetch_or_explicit(&lock->room, CLOSED, memory_order_relaxed);
    if (is_empty(lock) || (deadline != 0 && lwi_spin_for_lock(lock, is_empty, NULL, deadline)))
        return true;
    if (deadline == 0)
        return false;

    atomic_fetch_or_explicit(&lock->room, SLEEPING, memory_order_relaxed);
    uint32_t room;
    while ((room = look_inside(lock)) >= READER && lwi_futex_wait(&lock->room, room, deadline))
        continue;
    atomic_fetch_sub_explicit(&lock->room, SLEEPING, memory_order_relaxed);
    return room < READER;
}

void lwi_rw_release(void *state)
{
    rw_lock *lock = state;
    atomic_store_explicit(&lock->writing, false, memory_order_relaxed);
    lwi_mutex_release(&lock->gate);
}

int lwi_rw_acquire_until(void *state, uint64_t deadline)
{
    rw_lock *lock = state;
    if (lwi_mutex_acquire_until(&lock->gate, deadline) != 0)
        return ETIMEDOUT;
    atomic_store_explicit(&lock->writing, true, memory_order_relaxed);
    if (look_inside(lock) != CLOSED && !empty_the_room(lock, deadline)) {
        lwi_rw_release(lock);
        return ETIMEDOUT;
    }
    lwi_announce_acquire(&lock->room);
    return 0;
}

static void rw_acquire(void *state)
{
    lwi_rw_acquire_until(state, LW_FOREVER);
}

static bool rw_try_acquire(void *state)
{
    return lwi_rw_acquire_until(state, 0) == 0;
}

/* For the gate's holder, who alone changes CLOSED. */
static void open_and_enter(void *state)
{
    rw_lock *lock = state;
    const uint32_t closed = atomic_load_explicit(&lock->room, memory_order_relaxed) & CLOSED;
    /* Passes the last writer's work on to the readers that walk straight in. */
    atomic_fetch_add_explicit(&lock->room, READER - closed, memory_order_release);
    lwi_rw_release(lock);
}

static bool walk_in(rw_lock *lock)
{
    uint32_t room = atomic_load_explicit(&lock->room, memory_order_relaxed);
    do {
        if (room & CLOSED)
            return false;
    } while (!atomic_compare_exchange_weak_explicit(&lock->room, &room, room + READER,
                                                    memory_order_acquire, memory_order_relaxed));
    lwi_announce_acquire(&lock->gate);
    return true;
}

static bool walk_in_or_open(void *state)
{
    rw_lock *lock = state;
    if (walk_in(lock))
        return true;
    if (!lwi_mutex_try_acquire(&lock->gate))
        return false;
    open_and_enter(lock);
    return true;
}

bool lwi_rw_has_writer(void *state)
{
    rw_lock *lock = state;
    return atomic_load_explicit(&lock->writing, memory_order_relaxed);
}

static bool try_as_reader(rw_lock *lock)
{
    for (uint64_t end = 0; !walk_in_or_open(lock);) {
        if (lwi_rw_has_writer(lock))
            return false;
        end = end ? end : lw_now() + OPENING_NS;
        if (lwi_idle_until(0) >= end)
            return false;
    }
    return true;
}

/* Readers watch the room as well as the gate, so that once one has opened it all go in. */
LWI_SLOW_PATH static int wait_as_reader(rw_lock *lock, uint64_t deadline)
{
    if (walk_in_or_open(lock))
        return 0;
    lwi_give_way(lwi_traffic_of(&lock->gate), deadline);
    if (lwi_spin_for_lock(lock, walk_in_or_open, lwi_traffic_of(&lock->gate), deadline))
        return 0;
    if (lwi_mutex_acquire_until(&lock->gate, deadline) != 0)
        return try_as_reader(lock) ? 0 : ETIMEDOUT;
    open_and_enter(lock);
    return 0;
}

static LWI_FAST_PATH int acquire_shared_until(void *state, uint64_t deadline)
{
    lwi_prefetch_to_write(state); /* or it would come once for the load, and again for the swap */
    return walk_in(state) ? 0 : wait_as_reader(state, deadline);
}

static void rw_acquire_shared(void *state)
{
    acquire_shared_until(state, LW_FOREVER);
}

void lwi_rw_release_shared(void *state)
{
    rw_lock *lock = state;
    lwi_announce_release(&lock->room);
    lwi_count_release(lwi_traffic_of(&lock->gate));
    const uint32_t room = atomic_fetch_sub_explicit(&lock->room, READER, memory_order_release);
    if (room == (READER | SLEEPING | CLOSED))
        lwi_futex_wake(&lock->room);
}

int lwi_rw_share_until(void *state, uint64_t deadline)
{
    if (deadline == 0)
        return try_as_reader(state) ? 0 : ETIMEDOUT;
    return acquire_shared_until(state, deadline);
}

static LWI_FAST_PATH int lock_for_program(lw_rwlock *lock, uint64_t deadline, bool is_shared)
{
    int (*acquire)(void *, uint64_t) = is_shared ? lwi_rw_share_until : lwi_rw_acquire_until;
    return lwi_is_watched() ? lwi_acquire_watched(lock, sizeof *lock, acquire, deadline, is_shared)
                            : acquire(lock, deadline);
}

static LWI_FAST_PATH void unlock_for_program(lw_rwlock *lock, void (*release)(void *),
                                             bool is_shared)
{
    if (lwi_is_watched())
        lwi_release_watched(lock, release, is_shared);
    else
        release(lock);
}

void lw_rwlock_lock(lw_rwlock *lock)
{
    lock_for_program(lock, LW_FOREVER, false);
}

bool lw_rwlock_try_lock(lw_rwlock *lock)
{
    return lock_for_program(lock, 0, false) == 0;
}

int lw_rwlock_lock_until(lw_rwlock *lock, uint64_t deadline)
{
    return lock_for_program(lock, deadline, false);
}

void lw_rwlock_unlock(lw_rwlock *lock)
{
    unlock_for_program(lock, lwi_rw_release, false);
}

void lw_rwlock_lock_shared(lw_rwlock *lock)
{
    lock_for_program(lock, LW_FOREVER, true);
}

bool lw_rwlock_try_lock_shared(lw_rwlock *lock)
{
    return lock_for_program(lock, 0, true) == 0;
}

int lw_rwlock_lock_shared_until(lw_rwlock *lock, uint64_t deadline)
{
    return lock_for_program(lock, deadline, true);
}

void lw_rwlock_unlock_shared(lw_rwlock *lock)
{
    unlock_for_program(lock, lwi_rw_release_shared, true);
}

static void downgrade(void *lock)
{
    lwi_announce_release(lock); /* readers can walk in before the gate is released */
    open_and_enter(lock);
}

static int have_it_already(void *lock, uint64_t deadline)
{
    (void)lock, (void)deadline;
    return 0;
}

void lw_rwlock_downgrade(lw_rwlock *lock)
{
    unlock_for_program(lock, downgrade, false);
    if (lwi_is_watched())
        lwi_acquire_watched(lock, sizeof *lock, have_it_already, 0, true);
}

const lw_lock_type lwi_rw_type = {
    .name = "rw",
    .summary = "sleeping reader-writer lock in which writers do not starve",
    .size = sizeof(rw_lock),
    .align = _Alignof(rw_lock),
    .flags = LW_LOCK_SLEEPS,
    .acquire = rw_acquire,
    .try_acquire = rw_try_acquire,
    .release = lwi_rw_release,
    .acquire_until = lwi_rw_acquire_until,
    .acquire_shared = rw_acquire_shared,
    .release_shared = lwi_rw_release_shared,
};
