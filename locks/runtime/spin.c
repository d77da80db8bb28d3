#include "locks/runtime/spin.h"

#include "locks/runtime/turns.h"

#define GLANCE_NS UINT64_C(250)

#define SHORTEST_GAP_NS UINT64_C(20)
#define LONGEST_GAP_NS (4 * LWI_MICROSECOND)
#define SLOW_GROWTH 16

#define LOOKS_WITHOUT_TICKET 2
#define TIME_PER_SPINNER_NS UINT64_C(1500)
#define LONGEST_CALL_NS (64 * LWI_MICROSECOND)
#define BENCH_BITS 8
#define LOOKS_PER_CLOCK_READING 16

#define EVENT_SPIN_NS (2 * LWI_MICROSECOND)
#define YIELDING_NS (20 * LWI_MICROSECOND)
#define FEWEST_YIELDS 4
#define FREE_FAILURES 6

/* A yield that takes this long has given a whole time slice away, where a sleeper would have been
 * let back in at once. Unless that held nothing up, no thread yields for a while. */
#define SLOW_YIELD_NS (500 * LWI_MICROSECOND)
#define SHORTEST_BAN_NS (16 * LWI_MILLISECOND)
#define LONGEST_BAN_NS LWI_SECOND

#define HABIT_BITS 4
#define MOST_FAILURES 7

/* A failure counts two and a success takes one off. A failure at n leaves 2^n - 1 spins out. */
typedef struct {
    uint8_t failures, to_skip;
} habit;

enum { LOCK_SPINS, EVENT_SPINS, YIELDS, KINDS };

static LWI_THREAD_LOCAL habit habits[1 << HABIT_BITS][KINDS];

static LWI_SHARED_STATIC struct {
    _Alignas(LWI_CACHE_LINE) _Atomic(uint64_t) end;
    _Atomic(uint64_t) length;
} ban;

static bool is_skipped(habit *own)
{
    if (!own->to_skip)
        return false;
    own->to_skip--;
    return true;
}

static bool learn(habit *own, bool succeeded)
{
    if (succeeded) {
        own->failures = own->failures ? (uint8_t)(own->failures - 1) : 0;
    } else {
        own->to_skip = (uint8_t)((1U << own->failures) - 1);
        own->failures = (uint8_t)lwi_earlier(own->failures + 2U, MOST_FAILURES);
    }
    return succeeded;
}

uint64_t lwi_idle_until(uint64_t time)
{
    uint64_t now;
    do
        lwi_pause(1);
    while ((now = lw_now()) < time);
    return now;
}

static habit *habits_for(const void *address)
{
    return habits[lwi_hash_address(address, HABIT_BITS)];
}

/* Running out of time behind owners that came and went is no sign that spinning is futile. */
static bool poll_lock(void *subject, lwi_ready_fn *ready, lwi_traffic *traffic, uint64_t deadline)
{
    habit *own = &habits_for(subject)[LOCK_SPINS];
    uint64_t now = lw_now(), gap = SHORTEST_GAP_NS;
    const uint64_t end = lwi_earlier(now + LWI_SLEEP_COST_NS, deadline);
    const uint16_t first = traffic ? lwi_releases(traffic) : 0;
    for (uint16_t seen = first; !ready(subject);) {
        const uint16_t before = seen;
        seen = traffic ? lwi_releases(traffic) : 0;
        if (now >= end)
            return seen == first && end != deadline && learn(own, false);
        gap = lwi_earlier(gap + (seen != before ? gap : gap / SLOW_GROWTH), LONGEST_GAP_NS);
        now = lwi_idle_until(lwi_earlier(now + gap, end));
    }
    return learn(own, true);
}

/* Spins also fail behind an owner that was preempted. If that counted for long, the threads that it
 * happened to would sleep at every collision, and get less than their share. */
static bool is_futile(const void *subject, lwi_traffic *traffic)
{
    habit *own = &habits_for(subject)[LOCK_SPINS];
    if (!is_skipped(own))
        return false;
    if (!traffic)
        return true;
    const uint16_t before = lwi_releases(traffic);
    lwi_idle_until(lw_now() + GLANCE_NS);
    if (lwi_releases(traffic) == before)
        return true;
    *own = (habit){0};
    return false;
}

bool lwi_spin_for_lock(void *subject, lwi_ready_fn *ready, lwi_traffic *traffic, uint64_t deadline)
{
    return !is_futile(subject, traffic) && poll_lock(subject, ready, traffic, deadline);
}

/* Where a spinner waits to be called, as in Dice and Kogan's ticket lock with a waiting array. */
static LWI_SHARED_STATIC struct {
    _Alignas(LWI_CACHE_LINE) _Atomic(uint32_t) called;
} benches[1 << BENCH_BITS];

static uint32_t name_of(const lwi_traffic *traffic, uint16_t ticket)
{
    return (uint32_t)lwi_hash_address(traffic, 32) + ticket;
}

static _Atomic(uint32_t) *bench_of(uint32_t name)
{
    return &benches[name % (1 << BENCH_BITS)].called;
}

static int spinners_before(lwi_traffic *traffic, uint16_t ticket)
{
    return (int16_t)(ticket - atomic_load_explicit(&traffic->served, memory_order_relaxed));
}

/* Returns about how long it waited. One of those before may have been preempted, so it gives up
 * early; such a slow line counts as a long wait. */
static uint64_t await_call(lwi_traffic *traffic, uint16_t ticket, uint64_t deadline)
{
    const int before = spinners_before(traffic, ticket);
    if (before <= 0)
        return 0;
    const uint32_t name = name_of(traffic, ticket);
    const uint64_t start = lw_now(), most = (uint64_t)before * TIME_PER_SPINNER_NS;
    const uint64_t end = lwi_earlier(start + lwi_earlier(most, LONGEST_CALL_NS), deadline);
    uint64_t now = start;
    for (uint32_t looks = 1; atomic_load_explicit(bench_of(name), memory_order_relaxed) != name;
         looks++) {
        lwi_pause(1);
        if (looks % LOOKS_PER_CLOCK_READING == 0 && (now = lw_now()) >= end)
            return LWI_SLEEP_COST_NS;
    }
    return now - start;
}

static void call_next(lwi_traffic *traffic, uint16_t ticket)
{
    const uint16_t next = (uint16_t)(ticket + 1);
    uint16_t served = atomic_load_explicit(&traffic->served, memory_order_relaxed);
    while ((int16_t)(next - served) > 0 &&
           !atomic_compare_exchange_weak_explicit(&traffic->served, &served, next,
                                                  memory_order_relaxed, memory_order_relaxed))
        continue;
    if (atomic_load_explicit(&traffic->next_ticket, memory_order_relaxed) != next) {
        const uint32_t name = name_of(traffic, next);
        atomic_store_explicit(bench_of(name), name, memory_order_relaxed);
    }
}

/* A burst of spinners passes, but a line that is there at every visit has more than the lock needs.
 * So a thread sleeps once it has spent as long behind others as that would cost. */
bool lwi_spin_in_order(void *subject, lwi_ready_fn *ready, lwi_traffic *traffic, uint64_t deadline)
{
    static LWI_THREAD_LOCAL uint64_t behind_others_ns;
    const bool is_alone = lwi_spinners(traffic) <= 0;
    const bool is_one_too_many = !is_alone && behind_others_ns >= LWI_SLEEP_COST_NS;
    if (is_alone || is_one_too_many)
        behind_others_ns = 0;
    if (is_one_too_many || is_futile(subject, traffic))
        return false;
    /* With a third thread there, the lock would not be left to one. Most waits of two are over in
     * a few looks, and drawing a ticket would only take the line from the owner again. */
    if (is_alone) {
        lwi_give_way(traffic, deadline);
        for (uint32_t looks = 0; looks < LOOKS_WITHOUT_TICKET; looks++) {
            if (ready(subject))
                return learn(&habits_for(subject)[LOCK_SPINS], true);
            lwi_pause(1U << looks);
        }
    }
    const uint16_t ticket =
        atomic_fetch_add_explicit(&traffic->next_ticket, 1, memory_order_relaxed);
    behind_others_ns += await_call(traffic, ticket, deadline);
    const bool won = poll_lock(subject, ready, traffic, deadline);
    call_next(traffic, ticket);
    return won;
}

/* Two threads that both spin are fast together, and if either leaves it out the other's fails. So
 * this spin is kept up until it has failed many times in a row. */
static bool watch(habit *own, const lwi_event *event, uint64_t deadline)
{
    if (is_skipped(own))
        return false;
    const uint64_t end = lwi_earlier(lw_now() + EVENT_SPIN_NS, deadline);
    while (!event->has_happened(event->subject)) {
        if (lwi_idle_until(0) < end)
            continue;
        own->failures = (uint8_t)lwi_earlier(own->failures + 1U, FREE_FAILURES + MOST_FAILURES - 1);
        if (own->failures > FREE_FAILURES)
            own->to_skip = (uint8_t)((1U << (own->failures - FREE_FAILURES)) - 1);
        return false;
    }
    own->failures = 0;
    return true;
}

/* One that is needed again soon after the last is twice as long. */
static void ban_yields(uint64_t now)
{
    const uint64_t end = atomic_load_explicit(&ban.end, memory_order_relaxed);
    uint64_t length = atomic_load_explicit(&ban.length, memory_order_relaxed);
    if (now < end)
        return;
    length = now < end + length ? lwi_earlier(2 * length, LONGEST_BAN_NS) : SHORTEST_BAN_NS;
    atomic_store_explicit(&ban.length, length, memory_order_relaxed);
    atomic_store_explicit(&ban.end, now + length, memory_order_relaxed);
}

static bool yield_between_looks(habit *own, const lwi_event *event, uint64_t deadline)
{
    if (is_skipped(own) || lwi_own_rank() == LWI_DEADLINE_RANK)
        return false;
    const uint64_t start = lw_now();
    for (uint64_t now = start, yields = 0; now < start + YIELDING_NS || yields < FEWEST_YIELDS;
         yields++) {
        if (now >= deadline || now < atomic_load_explicit(&ban.end, memory_order_relaxed))
            return false;
        const uint64_t before = now;
        lwi_yield();
        now = lw_now();
        if (now - before > SLOW_YIELD_NS &&
            !(event->others_went_on && event->others_went_on(event->subject)))
            ban_yields(now);
        if (event->has_happened(event->subject))
            return learn(own, true);
    }
    return learn(own, false);
}

bool lwi_spin_for_event(const lwi_event *event, uint64_t deadline)
{
    habit *own = habits_for(event->address);
    return watch(&own[EVENT_SPINS], event, deadline) ||
           yield_between_looks(&own[YIELDS], event, deadline);
}
