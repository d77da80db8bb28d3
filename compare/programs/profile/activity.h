/* What the program's threads hold, wait for and do at one moment, and who is in whose way. */
#ifndef COMPARE_PROGRAMS_PROFILE_ACTIVITY_H
#define COMPARE_PROGRAMS_PROFILE_ACTIVITY_H

#include <stddef.h>

#include "compare/programs/preload/protocol.h"
#include "compare/programs/profile/outside/kernel.h"
#include "compare/support/numbers.h"

/* A wait that has lasted this long, and has not ended, is pointed out. */
#define STUCK_NS SECOND

/* The last place that is in use, of a shared array whose first is not. */
static inline uint32_t used_of(const _Atomic(uint32_t) *count, uint32_t size)
{
    const uint32_t used = atomic_load_explicit(count, memory_order_acquire);
    return used < size ? used : size - 1;
}

/* A thread may have read the clock after the tool did. */
static inline uint64_t time_since(uint64_t then, uint64_t now)
{
    return now > then ? now - then : 0;
}

enum waiting_for {
    FOR_NOTHING,
    FOR_LOCK,
    FOR_CONDITION,
    FOR_THREAD, /* to end */
    FOR_FUTEX,  /* of the program's own, or a semaphore's or barrier's */
    FOR_OTHER,  /* such as input, or time to pass */
    WAITING_KINDS
};

struct seen_thread {
    uint32_t process, thread;
    bool has_exited, has_ended; /* the last with its process */

    enum waiting_for waits;
    struct profile_hold wanted;
    uint64_t waited_ns;
    bool has_deadline;
    bool is_sampled;    /* the wait is known only from the kernel, and nobody times it */
    bool is_first_seen; /* that wait, in this look */
    uint32_t owner;     /* the thread that is joined, or that the lock itself names */
    uint16_t now_at;    /* its stack, if that has been seen */

    /* From its slot, if it has one: */
    uint32_t slot, image, wait_edges;
    struct profile_hold timed; /* the wait that the layer is timing, if `since` is set */
    struct profile_hold released;
    uint64_t seen_at;
    uint32_t hold_count;
    struct profile_hold holds[THREAD_HOLDS];

    /* From the kernel: */
    struct thread_call call;
    uint64_t progress;
    uint32_t own_id; /* as it knows itself, which differs in a container */

    /* From activity_link: */
    struct seen_thread *in_the_way;
    const struct seen_thread *blocker; /* the next thread of a deadlock's cycle */
    bool starts_cycle;
};

struct activity {
    struct seen_thread *threads;
    size_t count;
};

void activity_add(struct activity *activity, const struct seen_thread *thread);

/* Whether the kernel showed a thread of that process. */
bool is_alive(const struct activity *activity, uint32_t process);

/* Threads are not read at one instant, so a cycle counts only if it has stood for `settled_ns`. */
void activity_link(struct activity *activity, uint64_t settled_ns);

/* The hold of `holder` that is in the waiter's way, or NULL. */
const struct profile_hold *hold_in_the_way(const struct seen_thread *holder,
                                           const struct seen_thread *waiter);

/* From a thread that waits for a lock, through the holders that wait too: the last that has one in
 * its way, which is thus the cause of all their waiting. NULL if the first has none. */
const struct seen_thread *last_waiter(const struct seen_thread *waiter);

#endif
