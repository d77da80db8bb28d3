/* All that the library asks of the kernel and the CPU. Unless it says so, none of it allocates or
 * is a cancellation point, and it leaves errno alone. */
#ifndef LOCKS_RUNTIME_PLATFORM_H
#define LOCKS_RUNTIME_PLATFORM_H

#include <lockwork/clock.h>
#include <stdatomic.h>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#define LWI_KNOWS_THREAD_COUNT
#endif

/* Valgrind takes an atomic access for an ordinary one. So it is told to look away from all that the
 * library's threads share: its heap, the statics that are marked, and the rest as it comes by. */
#ifdef LWI_VALGRIND
#include <valgrind/helgrind.h>
#define LWI_SHARED_STATIC __attribute__((section("lockwork_shared")))
#define LWI_HIDE_FROM_VALGRIND(start, size) VALGRIND_HG_DISABLE_CHECKING(start, size)
#else
#define LWI_SHARED_STATIC
#define LWI_HIDE_FROM_VALGRIND(start, size) ((void)(start), (void)(size))
#endif

#define LWI_CACHE_LINE ((size_t)64)

#define LWI_MICROSECOND UINT64_C(1000)
#define LWI_MILLISECOND UINT64_C(1000000)
#define LWI_SECOND UINT64_C(1000000000)

/* Keeps a slow path out of its caller, whose fast path then needs no stack frame. */
#define LWI_SLOW_PATH __attribute__((noinline))
#ifdef __OPTIMIZE__
#define LWI_FAST_PATH inline __attribute__((always_inline))
#else /* gcc would inline branches that a constant rules out, and warn of what they copy */
#define LWI_FAST_PATH inline
#endif
#define LWI_RARELY(condition) __builtin_expect(!!(condition), 0)

/* glibc would allocate any other kind on first use in a library that was opened late. But this
 * kind takes all of a module's thread-local data out of a small reserve, so a copy inside a user's
 * plugin must not ask for it. Other C libraries have no such reserve, and do not allocate. */
#if defined(__GLIBC__) && defined(LWI_IS_SHARED_LIBRARY) && !defined(LWI_THREAD_LOCAL)
#define LWI_THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))
#elif !defined(LWI_THREAD_LOCAL)
#define LWI_THREAD_LOCAL _Thread_local
#endif

/* Defines `name()`, which returns the calling thread's own `count` of `type`, zero at first. */
#define LWI_PER_THREAD(type, name, count)                                                          \
    static inline type *name(void)                                                                 \
    {                                                                                              \
        static LWI_THREAD_LOCAL type own[count];                                                   \
        return own;                                                                                \
    }

/* For an atomic that threads may overwrite in any order, as a wrong value only costs time. */
#define lwi_set_hint(hint, value) atomic_store_explicit(hint, value, memory_order_relaxed)

static inline size_t lwi_hash_address(const void *address, unsigned bits)
{
    const uint32_t hash = (uint32_t)(uintptr_t)address * UINT32_C(0x9e3779b1);
    return (size_t)((uint64_t)hash >> (32 - bits));
}

static inline uint64_t lwi_earlier(uint64_t one, uint64_t other)
{
    return one < other ? one : other;
}

/* Returns the call's result or minus its error. */
long lwi_call_kernel(long number, uintptr_t first, uintptr_t second, uintptr_t third,
                     uintptr_t fourth, uintptr_t fifth, long sixth);

/* lw_now as of the kernel's last tick, some milliseconds ago at most, for a quarter of the cost. */
uint64_t lwi_last_tick(void);

/* Sleeps while *word is `expected`. False once the deadline has passed; true on a wake-up, a
 * signal, a changed word or for no reason, so callers loop. */
bool lwi_futex_wait(_Atomic(uint32_t) *word, uint32_t expected, uint64_t deadline);

/* Wakes one sleeper. The kernel takes a private futex's address as a name and never reads it, so
 * the word may already be freed. */
void lwi_futex_wake(_Atomic(uint32_t) *word);
void lwi_futex_wake_all(_Atomic(uint32_t) *word);

/* Moves a sleeper, if there is one, to another word without waking it. False if the kernel refuses.
 * Neither word is read. */
bool lwi_futex_move(_Atomic(uint32_t) *word, _Atomic(uint32_t) *target);

/* A SCHED_DEADLINE thread would lose the rest of its period, so it sleeps for a moment instead. */
void lwi_yield(void);
void lwi_sleep_until(uint64_t deadline);

/* Acts as a full fence in every thread of the process. False if the kernel refuses. */
bool lwi_fence_all_threads(void);

/* True only if the process has no other thread. */
static inline bool lwi_is_only_thread(void)
{
#ifdef LWI_KNOWS_THREAD_COUNT
    return __libc_single_threaded;
#else
    return false;
#endif
}

/* The caller's standing with the scheduler, as of some milliseconds ago: its real-time priority
 * plus LWI_REAL_TIME, or else minus its nice value. SCHED_IDLE is below those, and SCHED_DEADLINE
 * above. */
enum { LWI_IDLE_RANK = -20, LWI_REAL_TIME = 21, LWI_DEADLINE_RANK = LWI_REAL_TIME + 100 };
int8_t lwi_own_rank(void);

/* The caller's CPU, which may be out of date at once. 0 if it cannot be had. */
size_t lwi_current_cpu(void);
/* Its socket, or NUMA node, likewise. */
uint32_t lwi_current_socket(void);
/* The CPUs that the system has, usable or not. */
size_t lwi_cpu_count(void);

uint64_t lwi_random_seed(void);

/* Starts fetching a cache line for writing. */
static inline void lwi_prefetch_to_write(const void *address)
{
#if defined(__x86_64__)
    __asm__("prefetchw (%0)" : : "r"(address)); /* the builtin needs a newer -march for this */
#else
    __builtin_prefetch(address, 1);
#endif
}

/* Idles for `count` turns of a spin loop, each some tens of nanoseconds at most. */
static inline void lwi_pause(uint32_t count)
{
    for (uint32_t turn = 0; turn < count; turn++) {
#if defined(__x86_64__) || defined(__i386__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("isb"); /* yield takes no time on most cores */
#else
        __asm__ volatile("");
#endif
    }
}

#endif
