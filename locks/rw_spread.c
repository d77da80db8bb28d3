/* A reader-writer lock whose readers write no shared line. The idea is that of Dice and Kogan's
 * BRAVO.
 *
 *   inner      an rw lock. Writers always hold it, and readers do while the lock is not spread.
 *   spread     readers may instead take a seat in the process's table, which has a cache line for
 *              each CPU. Cleared by a writer, which then waits for those seats to empty, and set by
 *              a reader that holds `inner`.
 *
 * A reader takes its seat and then looks at `spread`; a writer does the reverse. All four accesses
 * are sequentially consistent, so one of the two sees the other. */
#include "locks/rw_spread.h"

#include <errno.h>

#include "locks/registry.h"
#include "locks/runtime/life_cycle.h"
#include "locks/runtime/sanitizer.h"
#include "locks/runtime/spin.h"
#include "locks/rw.h"

#ifndef LWI_SPREAD_ROWS
#define LWI_SPREAD_ROWS 512 /* CPUs beyond share rows */
#endif

/* A row is shared by the threads that were preempted on its CPU, and by a thread's nested locks. */
enum { SEATS_PER_ROW = 5, SEATS_PER_THREAD = 4 };

#define FIRST_NAP_NS (250 * LWI_MICROSECOND)
#define LONGEST_NAP_NS LWI_SECOND

typedef struct {
    lw_rwlock inner;
    _Alignas(LWI_CACHE_LINE) _Atomic(bool) spread; /* on a line that seldom changes */
} spread_lock;

typedef _Atomic(const void *) seat;

typedef struct {
    _Alignas(2 * LWI_CACHE_LINE) seat seats[SEATS_PER_ROW]; /* CPUs fetch lines in pairs */
    _Atomic(uint32_t) bells[SEATS_PER_ROW]; /* odd while a writer sleeps on it for that seat */
} row;

static LWI_SHARED_STATIC row rows[LWI_SPREAD_ROWS];
static LWI_SHARED_STATIC struct {
    _Alignas(2 * LWI_CACHE_LINE) _Atomic(size_t) count;
} rows_in_use;

typedef struct {
    const void *lock; /* NULL if unused */
    uint16_t row, seat;
} ticket;

LWI_PER_THREAD(ticket, own_tickets, SEATS_PER_THREAD)

static ticket *ticket_for(const void *lock)
{
    ticket *tickets = own_tickets();
    for (size_t index = 0; index < SEATS_PER_THREAD; index++)
        if (tickets[index].lock == lock)
            return &tickets[index];
    return NULL;
}

/* The other readers did not come along into the child. */
static void keep_own_seats_alone(void)
{
    const size_t count = atomic_load_explicit(&rows_in_use.count, memory_order_relaxed);
    for (size_t index = 0; index < count * SEATS_PER_ROW; index++)
        atomic_store_explicit(&rows[index / SEATS_PER_ROW].seats[index % SEATS_PER_ROW], NULL,
                              memory_order_relaxed);
    for (const ticket *own = own_tickets(); own < own_tickets() + SEATS_PER_THREAD; own++)
        if (own->lock)
            atomic_store_explicit(&rows[own->row].seats[own->seat], own->lock,
                                  memory_order_relaxed);
}

__attribute__((constructor(101))) static void watch_for_forks(void)
{
    static lwi_fork_reset reset = {keep_own_seats_alone, NULL};
    lwi_on_fork(&reset);
}

/* No fence comes before the look at the bell, so a writer that has only just set it may be missed.
 * The writer sleeps in naps for that reason. */
static void leave_seat(ticket *own)
{
    _Atomic(uint32_t) *bell = &rows[own->row].bells[own->seat];
    own->lock = NULL;
    atomic_store_explicit(&rows[own->row].seats[own->seat], NULL, memory_order_release);
    uint32_t rung = atomic_load_explicit(bell, memory_order_relaxed);
    /* Beyond the model, in which a nap takes no time: the wake only ends one early. */
    if (LWI_RARELY(rung & 1) &&
        atomic_compare_exchange_strong_explicit(bell, &rung, rung + 1, memory_order_relaxed,
                                                memory_order_relaxed))
        lwi_futex_wake_all(bell);
}

static void count_row_in(size_t index)
{
    /* Beyond the model: a writer must see a count that another reader raised and this one saw. */
    size_t count = atomic_load_explicit(&rows_in_use.count, memory_order_seq_cst);
    while (LWI_RARELY(count <= index) &&
           !atomic_compare_exchange_weak_explicit(&rows_in_use.count, &count, index + 1,
                                                  memory_order_seq_cst, memory_order_seq_cst))
        continue;
}

static bool take_seat(spread_lock *lock)
{
    ticket *own = ticket_for(NULL);
    if (!own)
        return false;
    const size_t index = lwi_current_cpu() % LWI_SPREAD_ROWS;
    count_row_in(index);
    for (size_t place = 0; place < SEATS_PER_ROW; place++) {
        const void *nobody = NULL;
        if (!atomic_compare_exchange_strong_explicit(&rows[index].seats[place], &nobody, lock,
                                                     memory_order_seq_cst, memory_order_relaxed))
            continue;
        *own = (ticket){lock, (uint16_t)index, (uint16_t)place};
        if (atomic_load_explicit(&lock->spread, memory_order_seq_cst))
            return true;
        leave_seat(own);
        break;
    }
    return false;
}

/* For a reader that holds `inner`. */
static void spread_out(spread_lock *lock)
{
    /* Passes the last writer's work on to the readers in seats. */
    if (!atomic_load_explicit(&lock->spread, memory_order_relaxed))
        atomic_exchange_explicit(&lock->spread, true, memory_order_release);
}

LWI_SLOW_PATH static void read_through_inner(spread_lock *lock)
{
    lwi_rw_share_until(&lock->inner, LW_FOREVER);
    spread_out(lock);
}

/* A writer that waits for the readers of `inner` has yet to clear `spread`. */
static LWI_FAST_PATH bool read_from_seat(spread_lock *lock)
{
    const bool is_seated = atomic_load_explicit(&lock->spread, memory_order_relaxed) &&
                           !lwi_rw_has_writer(&lock->inner) && take_seat(lock);
    return lwi_announce_if_acquired(&lock->inner,
                                    is_seated); /* where writers announce their release */
}

static void spread_acquire_shared(void *state)
{
    if (!read_from_seat(state))
        read_through_inner(state);
}

int lwi_rw_spread_share_until(void *state, uint64_t deadline)
{
    spread_lock *lock = state;
    if (read_from_seat(lock))
        return 0;
    if (lwi_rw_share_until(&lock->inner, deadline) != 0)
        return ETIMEDOUT;
    spread_out(lock);
    return 0;
}

static void spread_release_shared(void *state)
{
    spread_lock *lock = state;
    ticket *own = ticket_for(lock);
    if (own) {
        lwi_announce_release(&lock->spread);
        leave_seat(own);
    } else {
        lwi_rw_release_shared(&lock->inner);
    }
}

typedef struct {
    seat *place;
    const void *lock;
} sitter;

static bool has_left(void *subject)
{
    const sitter *reader = subject;
    return atomic_load_explicit(reader->place, memory_order_seq_cst) != reader->lock;
}

static bool await_seat(row *home, size_t place, const void *lock, uint64_t deadline)
{
    sitter reader = {&home->seats[place], lock};
    if (has_left(&reader) ||
        (deadline != 0 && lwi_spin_for_lock(&reader, has_left, NULL, deadline)))
        return true;
    lwi_finish_fork();
    for (uint64_t nap = FIRST_NAP_NS, now; (now = lw_now()) < deadline;) {
        const uint32_t set =
            atomic_fetch_or_explicit(&home->bells[place], 1, memory_order_relaxed) | 1;
        if (has_left(&reader))
            return true;
        const bool rang =
            lwi_futex_wait(&home->bells[place], set, lwi_earlier(now + nap, deadline));
        nap = rang ? FIRST_NAP_NS : lwi_earlier(4 * nap, LONGEST_NAP_NS);
    }
    return has_left(&reader);
}

/* If time runs out, the lock is left spread, so that the next writer looks at the seats too. */
LWI_SLOW_PATH static bool empty_the_seats(spread_lock *lock, uint64_t deadline)
{
    atomic_exchange_explicit(&lock->spread, false, memory_order_seq_cst);
    const size_t count = atomic_load_explicit(&rows_in_use.count, memory_order_seq_cst);
    for (size_t index = 0; index < count; index++)
        __builtin_prefetch(&rows[index]);
    for (size_t index = 0; index < count * SEATS_PER_ROW; index++) {
        if (!await_seat(&rows[index / SEATS_PER_ROW], index % SEATS_PER_ROW, lock, deadline)) {
            atomic_exchange_explicit(&lock->spread, true, memory_order_relaxed);
            return false;
        }
    }
    return true;
}

static int spread_acquire_until(void *state, uint64_t deadline)
{
    spread_lock *lock = state;
    if (lwi_rw_acquire_until(&lock->inner, deadline) != 0)
        return ETIMEDOUT;
    if (atomic_load_explicit(&lock->spread, memory_order_relaxed) &&
        !empty_the_seats(lock, deadline)) {
        lwi_rw_release(&lock->inner);
        return ETIMEDOUT;
    }
    lwi_announce_acquire(&lock->spread);
    return 0;
}

static void spread_acquire(void *state)
{
    spread_acquire_until(state, LW_FOREVER);
}

static bool spread_try_acquire(void *state)
{
    return spread_acquire_until(state, 0) == 0;
}

static void spread_release(void *state)
{
    spread_lock *lock = state;
    lwi_rw_release(&lock->inner);
}

const lw_lock_type lwi_rw_spread_type = {
    .name = "rw-spread",
    .summary = "reader-writer lock whose readers write no shared line; for read-mostly data",
    .size = sizeof(spread_lock),
    .align = _Alignof(spread_lock),
    .flags = LW_LOCK_SLEEPS,
    .acquire = spread_acquire,
    .try_acquire = spread_try_acquire,
    .release = spread_release,
    .acquire_until = spread_acquire_until,
    .acquire_shared = spread_acquire_shared,
    .release_shared = spread_release_shared,
};
