/* Guards and retirement, by epochs.
 *
 * A thread that enters a guard writes the current epoch into a record of its own. A collector
 * gathers what has been retired, begins a new epoch and marks the batch with it. A guard of that
 * epoch or a later one began after the values went out of reach, so they can be released once no
 * record shows an earlier one.
 *
 * A guard's store must not pass its loads. The collector sees to that with membarrier, and where
 * that is refused, both sides add to the record's `fence` instead. */
#ifndef STRUCTURES_GUARD_READERS_H
#define STRUCTURES_GUARD_READERS_H

#include "locks/runtime/futex_mutex.h"
#include "locks/runtime/life_cycle.h"
#include "locks/runtime/sanitizer.h"
#include "structures/frame.h"
#include "structures/guard/retire.h"

/* One thread's at a time. A collector frees those that no thread has. */
typedef struct lwi_reader {
    _Alignas(LWI_APART) _Atomic(uint64_t) epoch; /* 0 outside guards */
    size_t depth;
    _Atomic(uint32_t) fence;

    _Atomic(uint32_t) lock;        /* of the next two */
    lwi_batch *retired;            /* the newest first */
    _Atomic(size_t) retired_count; /* atomic for its own thread's look without the lock */

    /* Under the list's lock. */
    struct lwi_reader *next;
    bool is_taken;
    uint64_t releasing; /* the earliest epoch of what its thread is releasing, or 0 */
    /* The guard that its thread last yielded to, by its epoch, and how often. */
    uint64_t yielded_to;
    uint32_t yields;
} lwi_reader;

typedef struct {
    _Atomic(uint32_t) lock; /* taken before any record's */
    /* Heads the list, and stands in, under the lock, for all threads that could get no record. */
    lwi_reader common;
} lwi_reader_list;

extern __attribute__((visibility("hidden"))) lwi_reader_list lwi_readers;

static inline void lwi_hold(_Atomic(uint32_t) *lock)
{
    lwi_futex_mutex_take(lock);
    lwi_announce_acquire(lock);
}

static inline void lwi_let_go(_Atomic(uint32_t) *lock)
{
    lwi_announce_release(lock);
    lwi_futex_mutex_release(lock);
}

/* NULL if there is no memory for one. That of a thread which has ended is the common one. */
lwi_reader *lwi_own_reader(void);
bool lwi_is_guarding(void);

/* The rest needs the list's lock. */

/* Those that no thread has, and that hold no value. */
void lwi_free_unused_readers(void);

uint64_t lwi_current_epoch(void);
/* Once it returns, lwi_earliest_guard sees every guard that began before the new epoch. */
void lwi_begin_epoch(void);
/* UINT64_MAX if no guard is open. */
uint64_t lwi_earliest_guard(void);

#endif
