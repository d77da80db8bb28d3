/* The first phase of every wait: looking again for a while, since a sleep and a wake cost more.
 *
 * That is wasted where the thread that is waited for sleeps, or has no CPU. So each thread notes
 * how its spins end, by the address that it waited on, and mostly leaves out those that fail. This
 * needs no knowledge of the CPUs, and times are read from the clock, not counted in pauses. */
#ifndef LOCKS_RUNTIME_SPIN_H
#define LOCKS_RUNTIME_SPIN_H

#include "locks/runtime/platform.h"

/* About what a sleep and a wake cost the two threads, and so the longest spin for a lock. */
#define LWI_SLEEP_COST_NS (16 * LWI_MICROSECOND)

typedef bool lwi_ready_fn(void *subject);

/* A lock's hints to those who spin for it. Wrong values cost time and nothing else. */
typedef struct {
    _Atomic(uint16_t) releases;
    _Atomic(uint16_t) next_ticket, served; /* of the spinners */
} lwi_traffic;

/* For an owner. Those that share the lock may lose each other's counts. */
static inline void lwi_count_release(lwi_traffic *traffic)
{
    const uint16_t count = atomic_load_explicit(&traffic->releases, memory_order_relaxed);
    atomic_store_explicit(&traffic->releases, (uint16_t)(count + 1), memory_order_relaxed);
}

static inline uint16_t lwi_releases(lwi_traffic *traffic)
{
    return atomic_load_explicit(&traffic->releases, memory_order_relaxed);
}

static inline int lwi_spinners(lwi_traffic *traffic)
{
    return (int16_t)(atomic_load_explicit(&traffic->next_ticket, memory_order_relaxed) -
                     atomic_load_explicit(&traffic->served, memory_order_relaxed));
}

/* The three spins return true as soon as what they look at is so, and may return false without a
 * look.
 */

/* For a word that others are writing. The looks grow rarer, as each takes its cache line away:
 * slowly behind one owner, and fast when `traffic`, which may be NULL, shows that others win it. */
bool lwi_spin_for_lock(void *subject, lwi_ready_fn *ready, lwi_traffic *traffic, uint64_t deadline);

/* The same after those who came before, so that on many cores only one is looking. Those that the
 * lock can do without are turned away. */
bool lwi_spin_in_order(void *subject, lwi_ready_fn *ready, lwi_traffic *traffic, uint64_t deadline);

/* Something that happens once. */
typedef struct {
    const void *address; /* of what is waited on */
    void *subject;
    lwi_ready_fn *has_happened;
    /* After a long absence from the CPU: whether others did the caller's part meanwhile. NULL if
     * nobody can. */
    lwi_ready_fn *others_went_on;
} lwi_event;

/* After a moment it gives up the CPU between looks, as the thread that will bring the event about
 * may be waiting for this one's. */
bool lwi_spin_for_event(const lwi_event *event, uint64_t deadline);

/* Keeps the CPU until that time, and returns the time then. */
uint64_t lwi_idle_until(uint64_t time);

#endif
