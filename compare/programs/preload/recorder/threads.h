/* A thread's share of the profile: its slot, and its tallies. */
#ifndef COMPARE_PROGRAMS_PRELOAD_RECORDER_THREADS_H
#define COMPARE_PROGRAMS_PRELOAD_RECORDER_THREADS_H

#include "compare/programs/preload/recorder/index.h"
#include "compare/programs/preload/recorder/ledger.h"

/* A tally, which other threads may write too if it is a lock's `others`. */
struct tally {
    _Atomic(uint64_t) *figures;
    bool is_shared;
};

/* The slot shows a copy, as what the program could overwrite must hold no pointer of ours. */
struct hold {
    struct profile_hold shown;
    struct ledger *ledger;
    struct tally tally;
    const void *structure;
    uint32_t depth;
    uint8_t weight; /* how many it stands for, if it is timed */
    bool calls_back;
};

struct thread {
    uint32_t generation;
    bool
        is_busy; /* in the recorder, which a signal handler or the lock's own code may call again */
    struct profile_thread *slot; /* NULL if none was free */
    uint64_t lane;               /* the slot's number, from 1 */
    uint32_t random, hold_count;
    uint32_t forgotten_holds; /* for want of room, or in a fork */
    uint16_t hold_serial;
    struct {
        const void *lock;
        uint64_t time;
    } failed_try;
    struct {
        struct tally tally;
        uint64_t since;
    } idle;
    struct hold holds[THREAD_HOLDS];
};

extern __attribute__((visibility("hidden"))) THREAD_LOCAL struct thread self;
extern __attribute__((visibility("hidden"))) struct index tally_numbers;

void threads_start(void);

/* For a thread's first call, and its first in a forked child. */
void thread_enrol(void);

struct tally new_tally(uint64_t key, uint16_t lock, uint16_t stack, bool is_wanted);

/* Half of the room is kept for those that `is_wanted` for a wait. */
static inline struct tally tally_for(uint16_t lock, uint16_t stack, bool is_wanted)
{
    const uint64_t key = self.lane << 32 | (uint64_t)lock << 16 | stack;
    const uint64_t number = self.lane ? index_get(&tally_numbers, key) : 0;
    return number ? (struct tally){layer.profile->tallies[number].figures, false}
                  : new_tally(key, lock, stack, is_wanted);
}

static inline uint64_t tally_get(struct tally tally, enum figure_index figure)
{
    return atomic_load_explicit(&tally.figures[figure], memory_order_relaxed);
}

static inline void tally_add(struct tally tally, enum figure_index figure, uint64_t amount)
{
    if (tally.is_shared)
        atomic_fetch_add_explicit(&tally.figures[figure], amount, memory_order_relaxed);
    else
        atomic_store_explicit(&tally.figures[figure], tally_get(tally, figure) + amount,
                              memory_order_relaxed);
}

/* These keep the slot up to date, for the tool to sample. */
void show_wait(struct profile_hold wanted, bool has_deadline);
void show_wait_over(void);

static inline void show_end_of_hold(uint16_t serial, uint64_t now)
{
    if (self.slot &&
        atomic_load_explicit(&self.slot->sampled_serial, memory_order_relaxed) == serial)
        atomic_store_explicit(&self.slot->sampled_until, now, memory_order_relaxed);
}

/* From that hold on. */
static inline void show_holds(uint32_t first)
{
    if (!self.slot)
        return;
    for (uint32_t i = first; i < self.hold_count; i++)
        self.slot->holds[i] = self.holds[i].shown;
    atomic_store_explicit(&self.slot->hold_count, self.hold_count, memory_order_release);
}

/* Notes that the thread would wait for this lock with each of those that it holds. */
void note_order(struct profile_hold wanted);

/* Once for each pair of stacks. */
void note_misuse(enum misuse_kind kind, struct profile_hold wanted, uint16_t held_at);

#endif
