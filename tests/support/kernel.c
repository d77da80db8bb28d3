#include "tests/support/kernel.h"

#include <errno.h>
#include <linux/futex.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/syscall.h>

long __real_syscall(long number, ...);
int __real_sched_getcpu(void);
long __wrap_syscall(long number, ...);
int __wrap_sched_getcpu(void);
int __real_sched_yield(void);
int __wrap_sched_yield(void);
uint64_t __real_lw_now(void);
uint64_t __wrap_lw_now(void);

#define NOBODY 0

static _Atomic(uint64_t) held_deadline = NOBODY;
static cue someone_is_held, spurious;
static _Atomic(uint32_t) refused_fences;
static _Atomic(uint64_t) skipped_time;

static _Thread_local uint32_t own_waits, own_wakes, own_yields, own_clock_reads;
static _Thread_local bool pretends_cpu;
static _Thread_local int pretended_cpu, pretended_priority, pretended_policy;
static _Thread_local pretend_clock *own_clock;

void kernel_hold_back(uint64_t deadline)
{
    atomic_store_explicit(&someone_is_held, false, memory_order_relaxed);
    atomic_store_explicit(&held_deadline, deadline, memory_order_relaxed);
}

void kernel_await_held_back(actor *expected)
{
    while (!cue_is_given(&someone_is_held) && !actor_has_finished(expected))
        doze(100 * MICROSECOND);
}

void kernel_resume(void)
{
    atomic_store_explicit(&held_deadline, NOBODY, memory_order_relaxed);
}

void kernel_wake_spuriously(void)
{
    cue_give(&spurious);
}

uint32_t kernel_own_wakes(void)
{
    return own_wakes;
}

uint32_t kernel_own_yields(void)
{
    return own_yields;
}

int __wrap_sched_yield(void)
{
    own_yields++;
    if (!own_clock)
        return __real_sched_yield();
    own_clock->now += own_clock->per_yield;
    return 0;
}

uint32_t kernel_own_clock_reads(void)
{
    return own_clock_reads;
}

void kernel_skip_time(uint64_t nanoseconds)
{
    atomic_fetch_add_explicit(&skipped_time, nanoseconds, memory_order_relaxed);
}

void kernel_pretend_clock(pretend_clock *clock)
{
    clock->now = __real_lw_now() + 3600 * SECOND;
    own_clock = clock;
}

static uint64_t read_own_clock(void)
{
    static _Thread_local bool is_reading;
    own_clock->now += own_clock->per_reading;
    if (own_clock->on_reading && !is_reading) {
        is_reading = true;
        own_clock->on_reading();
        is_reading = false;
    }
    return own_clock->now;
}

uint64_t __wrap_lw_now(void)
{
    own_clock_reads++;
    if (own_clock)
        return read_own_clock();
    return __real_lw_now() + atomic_load_explicit(&skipped_time, memory_order_relaxed);
}

uint32_t kernel_refused_fences(void)
{
    return atomic_load_explicit(&refused_fences, memory_order_relaxed);
}

/* `until` is seconds and nanoseconds, or NULL. */
static bool is_held_back(const long *until)
{
    const uint64_t held = atomic_load_explicit(&held_deadline, memory_order_relaxed);
    return held == LW_FOREVER ||
           (held != NOBODY && until && (uint64_t)until[0] * SECOND + (uint64_t)until[1] == held);
}

/* The library passes six arguments to every call. */
long __wrap_syscall(long number, ...)
{
    va_list list;
    va_start(list, number);
    const long first = va_arg(list, long);
    const long second = va_arg(list, long);
    const long third = va_arg(list, long);
    const long *fourth = va_arg(list, const long *);
    const long fifth = va_arg(list, long);
    const long sixth = va_arg(list, long);
    va_end(list);

    if (number == SYS_sched_getscheduler && pretended_policy)
        return pretended_policy;
    if (number == SYS_sched_getparam && pretended_priority) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was a pointer */
        *(int *)second = pretended_priority;
        return 0;
    }
    const bool wakes = number == SYS_futex && (second & FUTEX_CMD_MASK) == FUTEX_WAKE;
    const bool waits = number == SYS_futex && (second & FUTEX_CMD_MASK) == FUTEX_WAIT_BITSET;
    own_wakes += wakes;
    if (waits && fourth && own_clock) {
        own_clock->now = (uint64_t)fourth[0] * SECOND + (uint64_t)fourth[1];
        own_clock->timed_waits++;
        errno = ETIMEDOUT;
        return -1;
    }
    if (waits && cue_is_given(&spurious) && ++own_waits % 3 != 0) {
        errno = EINTR;
        return own_waits % 3 == 1 ? 0 : -1;
    }

    const long result = __real_syscall(number, first, second, third, fourth, fifth, sixth);
    if (number == SYS_membarrier && result < 0)
        atomic_fetch_add_explicit(&refused_fences, 1, memory_order_relaxed);
    while (waits && is_held_back(fourth)) {
        cue_give(&someone_is_held);
        doze(50 * MICROSECOND);
    }
    return result;
}

void kernel_pretend_cpu(int cpu)
{
    pretends_cpu = true;
    pretended_cpu = cpu;
}

void kernel_pretend_real_time(int priority)
{
    pretended_priority = priority;
    pretended_policy = priority ? SCHED_FIFO : SCHED_OTHER;
}

void kernel_pretend_policy(int policy)
{
    pretended_policy = policy;
}

int __wrap_sched_getcpu(void)
{
    if (!pretends_cpu)
        return __real_sched_getcpu();
    if (pretended_cpu < 0)
        errno = ENOSYS;
    return pretended_cpu;
}

static void ignore(int signal_number)
{
    (void)signal_number;
}

void pester(actor *victim, uint32_t most)
{
    const struct sigaction interrupt = {.sa_handler = ignore}; /* with no SA_RESTART */
    sigaction(SIGUSR1, &interrupt, NULL);
    for (uint32_t sent = 0; sent < most && !actor_has_finished(victim); sent++) {
        pthread_kill(victim->thread, SIGUSR1);
        doze(MILLISECOND);
    }
}
