/* ThreadSanitizer cannot see the atomics of a library that was built without it, nor can Valgrind
 * see any, and both would report races in the programs that use it. These calls tell them what the
 * atomics ordered. They vanish when the library itself is instrumented, so they never hide its
 * faults. */
#ifndef LOCKS_RUNTIME_SANITIZER_H
#define LOCKS_RUNTIME_SANITIZER_H

#include "locks/runtime/platform.h"

#if defined(__SANITIZE_THREAD__)
#define LWI_IS_INSTRUMENTED
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define LWI_IS_INSTRUMENTED
#endif
#endif

/* Instrumented, each try at a word takes the sanitizer's own lock for that word, in shared mode. A
 * release needs it alone, and spinners that hardly pause can keep it out for a minute. */
#if defined(LWI_IS_INSTRUMENTED) && !defined(lwi_pause)
#define LWI_PAUSES_BETWEEN_TRIES 256
#else
#define LWI_PAUSES_BETWEEN_TRIES 1
#endif

#if defined(LWI_VALGRIND)

static inline bool lwi_must_announce(void)
{
    return LWI_RARELY(RUNNING_ON_VALGRIND);
}

static inline void lwi_announce_acquire(void *address)
{
    ANNOTATE_HAPPENS_AFTER(address);
}

static inline void lwi_announce_release(void *address)
{
    ANNOTATE_HAPPENS_BEFORE(address);
}

#elif defined(LWI_NO_ANNOUNCEMENTS) || defined(LWI_IS_INSTRUMENTED)

static inline bool lwi_must_announce(void)
{
    return false;
}

static inline void lwi_announce_acquire(void *address)
{
    (void)address;
}

static inline void lwi_announce_release(void *address)
{
    (void)address;
}

#else

/* Without `cold`, gcc makes every caller pay for a jump and a stack frame. */
__attribute__((weak, cold, visibility("default"))) void __tsan_acquire(void *address);
__attribute__((weak, cold, visibility("default"))) void __tsan_release(void *address);

static inline bool lwi_must_announce(void)
{
    return LWI_RARELY(__tsan_acquire);
}

#define LWI_CAN_BE_PROFILED

/* It has a cache line to itself, which nothing writes once the library is loaded. */
typedef struct {
    _Alignas(LWI_CACHE_LINE) void (*any)(void *); /* not NULL under the sanitizer or the profiler */
    const void *profiler;
} lwi_watcher_list;

extern __attribute__((visibility("hidden"))) lwi_watcher_list lwi_watchers;

/* Comes after the access that acquires. */
static inline void lwi_announce_acquire(void *address)
{
    if (lwi_must_announce())
        __tsan_acquire(address);
}

/* Comes before the access that releases. */
static inline void lwi_announce_release(void *address)
{
    if (lwi_must_announce())
        __tsan_release(address);
}

#endif

/* Passes on the outcome of an attempt to acquire. */
static inline bool lwi_announce_if_acquired(void *address, bool acquired)
{
    if (acquired)
        lwi_announce_acquire(address);
    return acquired;
}

static inline bool lwi_is_sanitized(void)
{
#if defined(LWI_IS_INSTRUMENTED) && !defined(LWI_NO_ANNOUNCEMENTS)
    return true;
#else
    return lwi_must_announce();
#endif
}

/* Whether a sanitizer or the profiler wants to know of the locks that the program itself takes: see
 * watched.h. */
static inline bool lwi_is_watched(void)
{
#ifdef LWI_CAN_BE_PROFILED
    if (LWI_RARELY(lwi_watchers.any))
        return true;
    if (lwi_must_announce())
        __builtin_unreachable(); /* so a fast path makes one test for both */
    return false;
#else
    return lwi_is_sanitized();
#endif
}

#endif
