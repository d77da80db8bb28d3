/* The classic futex mutex, in one word.
 *
 *   FREE
 *   HELD                nobody sleeps on it, so a release needs no system call
 *   HELD_WITH_SLEEPERS  some may. A thread that has slept takes it in this state, as it cannot know
 *                       whether it was the last. */
#ifndef LOCKS_RUNTIME_FUTEX_MUTEX_H
#define LOCKS_RUNTIME_FUTEX_MUTEX_H

#include "locks/runtime/platform.h"

enum { LWI_FREE, LWI_HELD, LWI_HELD_WITH_SLEEPERS };

static inline bool lwi_futex_mutex_try(_Atomic(uint32_t) *word)
{
    uint32_t expected = LWI_FREE;
    return atomic_compare_exchange_strong_explicit(word, &expected, LWI_HELD, memory_order_acquire,
                                                   memory_order_relaxed);
}

/* False at the deadline. */
static inline bool lwi_futex_mutex_wait(_Atomic(uint32_t) *word, uint64_t deadline)
{
    while (atomic_exchange_explicit(word, LWI_HELD_WITH_SLEEPERS, memory_order_acquire) != LWI_FREE)
        if (!lwi_futex_wait(word, LWI_HELD_WITH_SLEEPERS, deadline))
            return false;
    return true;
}

static inline void lwi_futex_mutex_take(_Atomic(uint32_t) *word)
{
    if (LWI_RARELY(!lwi_futex_mutex_try(word)))
        lwi_futex_mutex_wait(word, LW_FOREVER);
}

static inline void lwi_futex_mutex_release(_Atomic(uint32_t) *word)
{
    if (atomic_exchange_explicit(word, LWI_FREE, memory_order_release) == LWI_HELD_WITH_SLEEPERS)
        lwi_futex_wake(word);
}

#endif
