#include "locks/runtime/seats.h"

#include "locks/runtime/life_cycle.h"
#include "locks/runtime/spin.h"

#ifndef LWI_SEAT_ROWS
#define LWI_SEAT_ROWS 512 /* CPUs beyond share rows */
#define LWI_SEAT_GROUPS 16
#endif

/* A row is shared by the threads that were preempted on its CPU, and by a thread's nested locks. */
enum { SEATS_PER_ROW = 7, SEATS_PER_THREAD = 4 };

/* Asking for the CPU's number is a system call on some platforms. */
enum { READS_PER_ASKING = 64 };

#define FIRST_NAP_NS (250 * LWI_MICROSECOND)
#define LONGEST_NAP_NS LWI_SECOND

typedef _Atomic(const void *) seat;

typedef struct {
    _Alignas(2 * LWI_CACHE_LINE) seat seats[SEATS_PER_ROW]; /* CPUs fetch lines in pairs */
    _Atomic(uint32_t) bell; /* a bit for each seat that a writer sleeps for */
} row;

static LWI_SHARED_STATIC row rows[LWI_SEAT_ROWS];
static LWI_SHARED_STATIC struct {
    _Alignas(2 * LWI_CACHE_LINE) _Atomic(size_t) count;
} rows_in_use;

typedef struct {
    const void *lock;
    uint16_t row, place;
} ticket;

typedef struct {
    ticket tickets[SEATS_PER_THREAD]; /* the one that was just taken is last */
    uint16_t row;
    uint8_t count, reads_left;
} reader;

LWI_PER_THREAD(reader, own_reader, 1)

size_t lwi_rows_in_use(void)
{
    return atomic_load_explicit(&rows_in_use.count, memory_order_relaxed);
}

static bool is_own(const seat *place)
{
    const reader *self = own_reader();
    for (const ticket *own = self->tickets; own < self->tickets + self->count; own++)
        if (place == &rows[own->row].seats[own->place])
            return true;
    return false;
}

/* The other readers did not come along into the child. Only the forking thread can tell which. */
static void keep_own_seats_alone(void)
{
    const size_t count = lwi_is_forking_thread() ? lwi_rows_in_use() : 0;
    for (size_t index = 0; index < count * SEATS_PER_ROW; index++) {
        seat *place = &rows[index / SEATS_PER_ROW].seats[index % SEATS_PER_ROW];
        if (atomic_load_explicit(place, memory_order_relaxed) && !is_own(place))
            atomic_store_explicit(place, NULL, memory_order_relaxed);
    }
}

__attribute__((constructor(101))) static void watch_for_forks(void)
{
    static lwi_fork_reset reset = {keep_own_seats_alone, NULL};
    lwi_on_fork(&reset);
}

LWI_SLOW_PATH static void find_row(reader *self)
{
    lwi_finish_fork(); /* before a new thread's first seat */
    const size_t index = lwi_current_cpu() % LWI_SEAT_ROWS;
    self->row = (uint16_t)index;
    self->reads_left = READS_PER_ASKING;
    /* Beyond the model: a writer must see a count that another reader raised and this one saw. */
    size_t count = atomic_load_explicit(&rows_in_use.count, memory_order_seq_cst);
    while (count <= index &&
           !atomic_compare_exchange_weak_explicit(&rows_in_use.count, &count, index + 1,
                                                  memory_order_seq_cst, memory_order_seq_cst))
        continue;
}

static LWI_FAST_PATH lwi_groups group_of(reader *self)
{
    if (LWI_RARELY(self->reads_left == 0))
        find_row(self);
    self->reads_left--;
    return (lwi_groups)(1U << self->row % LWI_SEAT_GROUPS);
}

lwi_groups lwi_own_group(void)
{
    return group_of(own_reader());
}

lwi_groups lwi_take_seat(const void *lock, lwi_groups allowed)
{
    reader *self = own_reader();
    const lwi_groups group = group_of(self);
    if (!(group & allowed) || self->count == SEATS_PER_THREAD)
        return 0;
    seat *seats = rows[self->row].seats;
    for (size_t place = 0; place < SEATS_PER_ROW; place++) {
        const void *nobody = NULL;
        if (!atomic_load_explicit(&seats[place], memory_order_relaxed) &&
            atomic_compare_exchange_strong_explicit(&seats[place], &nobody, lock,
                                                    memory_order_seq_cst, memory_order_relaxed)) {
            self->tickets[self->count++] = (ticket){lock, self->row, (uint16_t)place};
            return group;
        }
    }
    return 0;
}

/* Beyond the model, in which a nap takes no time: the wake only ends one early. */
LWI_SLOW_PATH static void ring(row *home, uint32_t bit)
{
    atomic_fetch_and_explicit(&home->bell, ~bit, memory_order_relaxed);
    lwi_futex_wake_all(&home->bell);
}

/* No fence comes before the look at the bell, so a writer that has only just set it may be missed.
 * The writer sleeps in naps for that reason. */
bool lwi_leave_seat(const void *lock)
{
    reader *self = own_reader();
    size_t after = self->count;
    while (after > 0 && self->tickets[after - 1].lock != lock)
        after--;
    if (after == 0)
        return false;
    ticket *own = &self->tickets[after - 1];
    row *home = &rows[own->row];
    atomic_store_explicit(&home->seats[own->place], NULL, memory_order_release);
    const uint32_t bit = 1U << own->place;
    if (after != self->count--)
        *own = self->tickets[self->count];
    if (LWI_RARELY(atomic_load_explicit(&home->bell, memory_order_relaxed) & bit))
        ring(home, bit);
    return true;
}

typedef struct {
    seat *place;
    const void *lock;
} sitter;

static bool has_left(void *subject)
{
    const sitter *other = subject;
    return atomic_load_explicit(other->place, memory_order_seq_cst) != other->lock;
}

LWI_SLOW_PATH static bool await_sitter(row *home, sitter other, uint64_t deadline)
{
    if (deadline != 0 && lwi_spin_for_lock(&other, has_left, NULL, deadline))
        return true;
    lwi_finish_fork();
    const uint32_t bit = 1U << (other.place - home->seats);
    for (uint64_t nap = FIRST_NAP_NS, now; (now = lw_now()) < deadline;) {
        const uint32_t set = atomic_fetch_or_explicit(&home->bell, bit, memory_order_relaxed) | bit;
        if (has_left(&other))
            return true;
        const bool rang = lwi_futex_wait(&home->bell, set, lwi_earlier(now + nap, deadline));
        if (has_left(&other))
            return true;
        nap = rang ? FIRST_NAP_NS : lwi_earlier(4 * nap, LONGEST_NAP_NS);
    }
    return has_left(&other);
}

bool lwi_await_seats(const void *lock, lwi_groups groups, uint64_t deadline)
{
    const size_t count = atomic_load_explicit(&rows_in_use.count, memory_order_seq_cst);
    for (unsigned left = groups; left; left &= left - 1)
        for (size_t index = (size_t)__builtin_ctz(left); index < count; index += LWI_SEAT_GROUPS)
            __builtin_prefetch(&rows[index]);
    for (unsigned left = groups; left; left &= left - 1) {
        for (size_t index = (size_t)__builtin_ctz(left); index < count; index += LWI_SEAT_GROUPS) {
            for (size_t place = 0; place < SEATS_PER_ROW; place++) {
                sitter other = {&rows[index].seats[place], lock};
                if (!has_left(&other) && !await_sitter(&rows[index], other, deadline))
                    return false;
            }
        }
    }
    return true;
}
