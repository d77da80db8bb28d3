#include "locks/runtime/platform.h"

#include <errno.h>
#include <lockwork/sandbox.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Kernel ABI values, spelt out because a C library's headers need not bring the kernel's. */
enum {
    FUTEX_PRIVATE_WAKE = 1 | 128,
    FUTEX_PRIVATE_WAIT_UNTIL = 9 | 128, /* FUTEX_WAIT_BITSET: absolute, on CLOCK_MONOTONIC */
    FUTEX_PRIVATE_REQUEUE = 3 | 128,
    FUTEX_ANY_BITSET = -1,
    MEMBARRIER_EXPEDITED = 1 << 3,
    MEMBARRIER_REGISTER_EXPEDITED = 1 << 4,
    PRIORITY_OF_THREAD = 0,
    PRIORITY_AT_NICE_0 = 20,
    POLICY_IDLE = 5,
    POLICY_DEADLINE = 6,
    POLICY_RESET_ON_FORK = 0x40000000,
    RANDOM_NONBLOCK = 1
};

#define RANK_LASTS_NS (20 * LWI_MILLISECOND)
#define NAP_FOR_A_YIELD_NS (50 * LWI_MICROSECOND)

/* SYS_futex takes this layout even where a 32-bit C library has a 64-bit time_t. */
typedef struct {
#ifdef __x86_64__ /* x32 too, whose long is narrower than the kernel's */
    int64_t seconds, nanoseconds;
#else
    long seconds, nanoseconds;
#endif
} kernel_time;

long lwi_call_kernel(long number, uintptr_t first, uintptr_t second, uintptr_t third,
                     uintptr_t fourth, uintptr_t fifth, long sixth)
{
    const int saved = errno;
    long result = syscall(number, first, second, third, fourth, fifth, sixth);
    if (result < 0)
        result = -errno;
    errno = saved;
    return result;
}

#ifdef LWI_VALGRIND
__attribute__((constructor(101))) static void hide_statics(void)
{
    extern char __start_lockwork_shared[], __stop_lockwork_shared[];
    LWI_HIDE_FROM_VALGRIND(__start_lockwork_shared,
                           __stop_lockwork_shared - __start_lockwork_shared);
}
#endif

static LWI_SHARED_STATIC _Atomic(bool) limited;

void lw_limit_system_calls(void)
{
    atomic_store_explicit(&limited, true, memory_order_relaxed);
}

static bool is_limited(void)
{
    return atomic_load_explicit(&limited, memory_order_relaxed);
}

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * LWI_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t lw_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

uint64_t lwi_last_tick(void)
{
    return read_clock(CLOCK_MONOTONIC_COARSE);
}

uint64_t lw_after(uint64_t nanoseconds)
{
    const uint64_t now = lw_now();
    return nanoseconds < LW_FOREVER - now ? now + nanoseconds : LW_FOREVER;
}

static long ask_to_sleep(_Atomic(uint32_t) *word, uint32_t expected, uint64_t deadline)
{
    const uint64_t seconds = deadline / LWI_SECOND;
    const bool timed = seconds <= INT32_MAX; /* 68 years of uptime is as good as never */
    const kernel_time until = {timed ? (long)seconds : 0, (long)(deadline % LWI_SECOND)};
    return lwi_call_kernel(SYS_futex, (uintptr_t)word, FUTEX_PRIVATE_WAIT_UNTIL, expected,
                           timed ? (uintptr_t)&until : 0, 0, FUTEX_ANY_BITSET);
}

bool lwi_futex_wait(_Atomic(uint32_t) *word, uint32_t expected, uint64_t deadline)
{
    const long result = ask_to_sleep(word, expected, deadline);
    if (result == 0 || result == -EAGAIN || result == -EINTR || result == -ETIMEDOUT)
        return result != -ETIMEDOUT;
    /* Refused, as by a sandbox. The caller's loop then polls, and still ends at its deadline. */
    lwi_yield();
    return lw_now() < deadline;
}

void lwi_futex_wake(_Atomic(uint32_t) *word)
{
    lwi_call_kernel(SYS_futex, (uintptr_t)word, FUTEX_PRIVATE_WAKE, 1, 0, 0, 0);
}

void lwi_futex_wake_all(_Atomic(uint32_t) *word)
{
    lwi_call_kernel(SYS_futex, (uintptr_t)word, FUTEX_PRIVATE_WAKE, INT32_MAX, 0, 0, 0);
}

bool lwi_futex_move(_Atomic(uint32_t) *word, _Atomic(uint32_t) *target)
{
    return !is_limited() && lwi_call_kernel(SYS_futex, (uintptr_t)word, FUTEX_PRIVATE_REQUEUE, 0, 1,
                                            (uintptr_t)target, 0) >= 0;
}

void lwi_yield(void)
{
    _Atomic(uint32_t) never_woken = 0;
    if (lwi_own_rank() == LWI_DEADLINE_RANK)
        ask_to_sleep(&never_woken, 0, lw_after(NAP_FOR_A_YIELD_NS));
    else
        sched_yield();
}

void lwi_sleep_until(uint64_t deadline)
{
    _Atomic(uint32_t) never_woken = 0;
    while (lwi_futex_wait(&never_woken, 0, deadline))
        continue;
}

/* Registering is instant while the process has one thread, and takes milliseconds later. A forked
 * child inherits it. */
__attribute__((constructor(101))) static void register_for_fences(void)
{
    const char *setting = getenv(LW_LIMIT_VARIABLE);
    if (setting && *setting && strcmp(setting, "0") != 0)
        lw_limit_system_calls();
    else
        lwi_call_kernel(SYS_membarrier, MEMBARRIER_REGISTER_EXPEDITED, 0, 0, 0, 0, 0);
}

bool lwi_fence_all_threads(void)
{
    return !is_limited() &&
           lwi_call_kernel(SYS_membarrier, MEMBARRIER_EXPEDITED, 0, 0, 0, 0, 0) == 0;
}

static int8_t ask_for_rank(void)
{
    const long policy =
        lwi_call_kernel(SYS_sched_getscheduler, 0, 0, 0, 0, 0, 0) & ~(long)POLICY_RESET_ON_FORK;
    if (policy == POLICY_IDLE || policy == POLICY_DEADLINE)
        return policy == POLICY_IDLE ? LWI_IDLE_RANK : LWI_DEADLINE_RANK;
    int priority = 0; /* all that the kernel's struct sched_param holds */
    if (policy != SCHED_OTHER &&
        lwi_call_kernel(SYS_sched_getparam, 0, (uintptr_t)&priority, 0, 0, 0, 0) == 0 &&
        priority > 0)
        return (int8_t)(LWI_REAL_TIME + priority);
    const long niceness = lwi_call_kernel(SYS_getpriority, PRIORITY_OF_THREAD, 0, 0, 0, 0, 0);
    return (int8_t)(niceness > 0 ? niceness - PRIORITY_AT_NICE_0 : 0);
}

int8_t lwi_own_rank(void)
{
    static LWI_THREAD_LOCAL struct {
        uint64_t until;
        int8_t rank;
    } known;
    const uint64_t now = lw_now();
    if (now >= known.until) {
        known.until = now + RANK_LASTS_NS;
        known.rank = (int8_t)(is_limited() ? 0 : ask_for_rank());
    }
    return known.rank;
}

size_t lwi_current_cpu(void)
{
    const int saved = errno, cpu = sched_getcpu();
    if (cpu >= 0)
        return (size_t)cpu;
    errno = saved;
    return 0;
}

uint32_t lwi_current_socket(void)
{
    unsigned cpu = 0, node = 0;
    const int saved = errno;
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 29)
    getcpu(&cpu, &node); /* needs no system call */
#else
    if (!is_limited())
        syscall(SYS_getcpu, &cpu, &node, NULL);
#endif
    errno = saved;
    return node;
}

size_t lwi_cpu_count(void)
{
    const int saved = errno;
    const long count = sysconf(_SC_NPROCESSORS_CONF);
    errno = saved;
    return count > 0 ? (size_t)count : 1;
}

/* MurmurHash3's finaliser. */
static uint64_t mix(uint64_t bits)
{
    bits = (bits ^ bits >> 33) * UINT64_C(0xff51afd7ed558ccd);
    bits = (bits ^ bits >> 33) * UINT64_C(0xc4ceb9fe1a85ec53);
    return bits ^ bits >> 33;
}

/* A system call takes longer than the rest of making a small map, so each thread makes one. The
 * clock and a randomised address stand in where the kernel refuses. */
uint64_t lwi_random_seed(void)
{
    static LWI_THREAD_LOCAL uint64_t secrets[2];
    if (!secrets[0]) {
        secrets[0] = lw_now();
        secrets[1] = (uintptr_t)secrets;
        if (!is_limited())
            lwi_call_kernel(SYS_getrandom, (uintptr_t)secrets, sizeof secrets, RANDOM_NONBLOCK, 0,
                            0, 0);
    }
    return mix(mix(++secrets[0]) + secrets[1]);
}
