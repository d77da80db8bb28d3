/* A sleeping reader-writer lock: a mutex as a gate, before a room of readers. It is also lw_rwlock.
 *
 *   gate     held by a writer throughout, and for a moment by a reader that found the room closed
 *   room     the number of readers inside, in units of READER, and two flags:
 *            CLOSED    readers must come through the gate. Set by a writer, which then waits for
 *                      the room to empty, and cleared by the gate's holder as it counts readers in.
 *            SLEEPING  the gate's holder sleeps on this word until the last reader leaves.
 *   spread   the groups of CPUs whose readers may take a seat (seats.h) instead, while the room is
 *            open. Added to by a reader in the room, and cleared by a writer once the room and
 *            those seats are empty.
 *   credit   how far reads have lately outnumbered writes; a hint of when to spread
 *   writing  whether the gate's holder is a writer; a hint for readers that will not wait
 *
 * A reader takes its seat and then looks at CLOSED; a writer does the reverse. All four accesses
 * are sequentially consistent, so one of the two sees the other.
 *
 * A waiting writer stops new readers, and the gate starves nobody, so neither side starves. Unless
 * readers sleep, a writer leaves the room closed, so that its release is that of the gate alone and
 * touches nothing after another thread can get in. */
#include "locks/rw.h"

#include <errno.h>

#include "locks/registry.h"
#include "locks/runtime/seats.h"
#include "locks/runtime/turns.h"
#include "locks/runtime/watched.h"
#include "locks/two_phase.h"

enum { CLOSED = 1, SLEEPING = 2, READER = 4 };

/* How long a try waits for another reader to open the room. */
#define OPENING_NS (50 * LWI_MICROSECOND)

/* Each read in the room earns one credit, and readers spread while the credit is full. A write
 * takes about what seats would cost it, in reads. So the credit fills only where they pay. */
#ifndef LWI_FULL_CREDIT
#define LWI_FULL_CREDIT 160
#endif
#define WRITE_COST 16
#define ROWS_PER_READ 4

typedef struct __attribute__((may_alias)) {
    two_phase_lock gate;
    _Atomic(uint32_t) room;
    _Atomic(lwi_groups) spread;
    _Atomic(uint8_t) credit;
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

static lwi_groups spread_of(rw_lock *lock)
{
    return atomic_load_explicit(&lock->spread, memory_order_relaxed);
}

static size_t credit_of(rw_lock *lock)
{
    return atomic_load_explicit(&lock->credit, memory_order_relaxed);
}

static bool await_room(rw_lock *lock, uint64_t deadline)
{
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

/* When the thread, as a writer with sleepers behind it, last stopped waiting for readers. */
LWI_PER_THREAD(uint64_t, own_entry_time, 1)

/* If time runs out, the lock is left spread, so that the next writer looks at the seats too. */
LWI_SLOW_PATH static bool send_readers_out(rw_lock *lock, uint64_t deadline)
{
    atomic_fetch_or_explicit(&lock->room, CLOSED, memory_order_seq_cst);
    const bool has_room = await_room(lock, deadline);
    const lwi_groups spread = spread_of(lock);
    const bool is_inside = has_room && (!spread || lwi_await_seats(lock, spread, deadline));
    if (lwi_mutex_has_request(&lock->gate))
        *own_entry_time() = lw_now();
    if (!is_inside)
        return false;
    atomic_store_explicit(&lock->spread, 0, memory_order_relaxed);
    const size_t credit = credit_of(lock), cost = WRITE_COST + lwi_rows_in_use() / ROWS_PER_READ;
    lwi_set_hint(&lock->credit, (uint8_t)(credit - lwi_earlier(credit, cost)));
    return true;
}

/* For the gate's holder, who alone changes CLOSED. A write leaves the room closed and empty, so it
 * is the store that passes the writer's work on to the readers that walk straight in. */
static void open_for(rw_lock *lock, uint32_t readers)
{
    const uint32_t room = look_inside(lock);
    if (room == CLOSED)
        atomic_store_explicit(&lock->room, readers * READER, memory_order_release);
    else
        atomic_fetch_add_explicit(&lock->room, readers * READER - (room & CLOSED),
                                  memory_order_relaxed);
}

/* Sleepers that are let in together hold up the next write until each has had a CPU. Beside a long
 * write that costs little. After others they come one by one, and the wait for them must not count
 * as part of a write, or each batch would bring on the next.
 *
 * Nobody may free the lock while they wait, so it can be touched until they are told. */
LWI_SLOW_PATH static void release_to_readers(rw_lock *lock)
{
    uint32_t count = 0;
    lwi_waiter *readers = lwi_mutex_take_readers(&lock->gate, *own_entry_time(), &count);
    if (readers) {
        lwi_announce_release(&lock->gate);
        open_for(lock, count);
    }
    lwi_mutex_release_and_let_in(&lock->gate, readers);
}

void lwi_rw_release(void *state)
{
    rw_lock *lock = state;
    atomic_store_explicit(&lock->writing, false, memory_order_relaxed);
    if (LWI_RARELY(lwi_mutex_has_request(&lock->gate)))
        release_to_readers(lock);
    else
        lwi_mutex_release(&lock->gate);
}

int lwi_rw_acquire_until(void *state, uint64_t deadline)
{
    rw_lock *lock = state;
    if (lwi_mutex_acquire_until(&lock->gate, deadline) != 0)
        return ETIMEDOUT;
    atomic_store_explicit(&lock->writing, true, memory_order_relaxed);
    if ((look_inside(lock) != CLOSED || spread_of(lock)) && !send_readers_out(lock, deadline)) {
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

static void open_and_enter(rw_lock *lock)
{
    open_for(lock, 1);
    lwi_rw_release(lock);
}

static LWI_FAST_PATH bool walk_in(rw_lock *lock)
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

static bool try_as_reader(rw_lock *lock)
{
    for (uint64_t end = 0; !walk_in_or_open(lock);) {
        if (atomic_load_explicit(&lock->writing, memory_order_relaxed))
            return false;
        end = end ? end : lw_now() + OPENING_NS;
        if (lwi_idle_until(0) >= end)
            return false;
    }
    return true;
}

/* Readers watch the room as well as the gate, so that once one has opened it all go in. */
LWI_SLOW_PATH static bool wait_as_reader(rw_lock *lock, uint64_t deadline)
{
    if (deadline == 0)
        return try_as_reader(lock);
    if (walk_in_or_open(lock))
        return true;
    lwi_give_way(&lock->gate.traffic, deadline);
    if (lwi_spin_for_lock(lock, walk_in_or_open, &lock->gate.traffic, deadline))
        return true;
    const lwi_outcome outcome = lwi_mutex_wait_as_reader(&lock->gate, deadline);
    if (outcome == LWI_OWNS_IT)
        open_and_enter(lock);
    return outcome != LWI_TOO_LATE || try_as_reader(lock);
}

/* For a reader in the room. The release passes the last writer's work on to those in seats. */
LWI_SLOW_PATH static void spread_out(rw_lock *lock)
{
    const lwi_groups own = lwi_own_group(), spread = spread_of(lock);
    while (!spread && lwi_leave_seat(lock))
        continue; /* it was zeroed while held, as a forked child may do */
    if (!(spread & own))
        atomic_fetch_or_explicit(&lock->spread, own, memory_order_release);
}

/* A whole write may have come between the first look at `spread` and the taking of the seat. */
static LWI_FAST_PATH bool sit_down(rw_lock *lock)
{
    const lwi_groups spread = spread_of(lock), own = spread ? lwi_take_seat(lock, spread) : 0;
    if (!own)
        return false;
    if (!(atomic_load_explicit(&lock->room, memory_order_seq_cst) & CLOSED) &&
        atomic_load_explicit(&lock->spread, memory_order_acquire) & own) {
        lwi_announce_acquire(&lock->gate);
        return true;
    }
    lwi_leave_seat(lock);
    return false;
}

/* Counts down from the thread's last seat, with each read in a room. */
LWI_PER_THREAD(uint8_t, own_countdown, 1)

static LWI_FAST_PATH void count_read(rw_lock *lock)
{
    uint8_t *countdown = own_countdown();
    if (*countdown)
        --*countdown;
    const size_t credit = credit_of(lock);
    if (LWI_RARELY(credit >= LWI_FULL_CREDIT))
        spread_out(lock);
    else
        lwi_set_hint(&lock->credit, (uint8_t)(credit + 1));
}

LWI_SLOW_PATH static int share_otherwise(rw_lock *lock, uint64_t deadline)
{
    if (sit_down(lock)) {
        *own_countdown() = UINT8_MAX;
        return 0;
    }
    if (!wait_as_reader(lock, deadline))
        return ETIMEDOUT;
    count_read(lock);
    return 0;
}

static LWI_FAST_PATH int share_until(rw_lock *lock, uint64_t deadline)
{
    /* The line would come once for the loads, and again for the swap. But a fetch for writing would
     * take that of a spread lock from all of its readers, so a thread that has lately met one does
     * without. */
    if (*own_countdown() == 0)
        lwi_prefetch_to_write(lock);
    if (spread_of(lock) || !walk_in(lock))
        return share_otherwise(lock, deadline);
    count_read(lock);
    return 0;
}

int lwi_rw_share_until(void *state, uint64_t deadline)
{
    return share_until(state, deadline);
}

static void rw_acquire_shared(void *state)
{
    share_until(state, LW_FOREVER);
}

static LWI_FAST_PATH void leave_room(rw_lock *lock)
{
    lwi_count_release(&lock->gate.traffic);
    const uint32_t room = atomic_fetch_sub_explicit(&lock->room, READER, memory_order_release);
    if (room == (READER | SLEEPING | CLOSED))
        lwi_futex_wake(&lock->room);
}

LWI_SLOW_PATH static void leave_seat_or_room(rw_lock *lock)
{
    lwi_announce_release(&lock->room);
    if (!spread_of(lock) || !lwi_leave_seat(lock))
        leave_room(lock);
}

void lwi_rw_release_shared(void *state)
{
    if (spread_of(state) || lwi_must_announce())
        leave_seat_or_room(state);
    else
        leave_room(state);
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

#define RW_TYPE(own_name, own_summary)                                                             \
    {                                                                                              \
        .name = (own_name), .summary = (own_summary), .size = sizeof(rw_lock),                     \
        .align = _Alignof(rw_lock), .flags = LW_LOCK_SLEEPS, .acquire = rw_acquire,                \
        .try_acquire = rw_try_acquire, .release = lwi_rw_release,                                  \
        .acquire_until = lwi_rw_acquire_until, .acquire_shared = rw_acquire_shared,                \
        .release_shared = lwi_rw_release_shared                                                    \
    }

const lw_lock_type lwi_rw_type = RW_TYPE(
    "rw", "sleeping reader-writer lock whose readers scale and whose writers do not starve");
const lw_lock_type lwi_rw_spread_type = RW_TYPE("rw-spread", "another name for rw");
