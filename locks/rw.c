/* A sleeping reader-writer lock: a mutex as a gate, before a room of readers. It is also lw_rwlock.
 *
 *   gate     held by a writer throughout, and for a moment by a reader that found the room closed
 *   room     the number of readers inside, in units of READER, and two flags:
 *            CLOSED    readers must come through the gate. Set by a writer, which then waits for
 *                      the room to empty, and cleared only by a reader that holds the gate.
 *            SLEEPING  the gate's holder sleeps on this word until the last reader leaves.
 *   spread   the groups of CPUs whose readers may take a seat (seats.h) instead, while the room is
 *            open. Added to by a reader in the room, and cleared by a writer once the room and
 *            those seats are empty.
 *   reads    those made in the room since the last write, roughly; a hint of when to spread
 *   writing  whether the gate's holder is a writer; a hint for readers that will not wait
 *
 * A reader takes its seat and then looks at CLOSED; a writer does the reverse. All four accesses
 * are sequentially consistent, so one of the two sees the other.
 *
 * A waiting writer stops new readers, and the gate starves nobody, so neither side starves. A
 * writer leaves the room closed, so that its release is that of the gate alone and touches nothing
 * after another thread can get in. */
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

/* Readers spread once they have paid about as much for sharing a line as the next writer will for
 * looking at the seats. So neither choice can cost much more than the other. */
#ifndef LWI_READS_BEFORE_SPREADING
#define LWI_READS_BEFORE_SPREADING 8
#endif
#define ROWS_PER_READ 4

typedef struct __attribute__((may_alias)) {
    two_phase_lock gate;
    _Atomic(uint32_t) room;
    _Atomic(lwi_groups) spread;
    _Atomic(uint8_t) reads;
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

/* If time runs out, the lock is left spread, so that the next writer looks at the seats too. */
LWI_SLOW_PATH static bool send_readers_out(rw_lock *lock, uint64_t deadline)
{
    atomic_fetch_or_explicit(&lock->room, CLOSED, memory_order_seq_cst);
    if (!await_room(lock, deadline))
        return false;
    const lwi_groups spread = spread_of(lock);
    if (spread && !lwi_await_seats(lock, spread, deadline))
        return false;
    atomic_store_explicit(&lock->spread, 0, memory_order_relaxed);
    lwi_set_hint(&lock->reads, 0);
    return true;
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
    lwi_rw_release(lock);
}

/* A writer that is busy enough to starve one reader would do the same to each in turn. Otherwise
 * sleepers come in one by one: counted in while they have no CPU, they would hold up every write.
 */
static void open_for_all(rw_lock *lock)
{
    uint32_t readers = 1;
    lwi_waiter *sleepers = lwi_mutex_take_readers(&lock->gate, &readers);
    open_for(lock, readers);
    lwi_unpark_all(sleepers, LWI_LET_IN);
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
    open_for(lock, 1);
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
    if (outcome == LWI_TAKEN)
        open_for(lock, 1);
    else if (outcome == LWI_HANDED_OVER)
        open_for_all(lock);
    return outcome != LWI_TOO_LATE || try_as_reader(lock);
}

/* For a reader in the room. The release passes the last writer's work on to those in seats. */
static void count_read(rw_lock *lock)
{
    const size_t reads = atomic_load_explicit(&lock->reads, memory_order_relaxed);
    if (reads < LWI_READS_BEFORE_SPREADING ||
        reads < LWI_READS_BEFORE_SPREADING + lwi_rows_in_use() / ROWS_PER_READ) {
        lwi_set_hint(&lock->reads, (uint8_t)(reads + 1));
        return;
    }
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

static LWI_FAST_PATH int share_until(rw_lock *lock, uint64_t deadline)
{
    if (sit_down(lock))
        return 0;
    if (!walk_in(lock) && !wait_as_reader(lock, deadline))
        return ETIMEDOUT;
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

void lwi_rw_release_shared(void *state)
{
    rw_lock *lock = state;
    lwi_announce_release(&lock->room);
    if (spread_of(lock) && lwi_leave_seat(lock))
        return;
    lwi_count_release(&lock->gate.traffic);
    const uint32_t room = atomic_fetch_sub_explicit(&lock->room, READER, memory_order_release);
    if (room == (READER | SLEEPING | CLOSED))
        lwi_futex_wake(&lock->room);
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
    open_for(lock, 1);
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
