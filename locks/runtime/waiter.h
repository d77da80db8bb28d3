/* A waiting thread, on its own stack, and a first-in, first-out line of them.
 *
 * The futex word is the waiter's own verdict, so an unpark that comes before the park is not lost:
 * the park finds the verdict set and returns. (Solaris closes the same race with setpark.) */
#ifndef LOCKS_RUNTIME_WAITER_H
#define LOCKS_RUNTIME_WAITER_H

#include "locks/runtime/platform.h"

enum {
    LWI_UNDECIDED,
    LWI_ASLEEP,  /* undecided, and in need of a futex wake; lwi_park never returns this */
    LWI_GRANTED, /* out of the line, with what it waited for */
    LWI_RETRY,   /* still in line, and should look again */
    LWI_LET_IN   /* out of a mutex's line, and in the room behind it: see rw.c */
};

/* Whatever guards the line guards every field but the verdict. */
typedef struct lwi_waiter {
    _Atomic(uint32_t) verdict;
    struct lwi_waiter *next, *previous; /* a ring; NULL when not in line */
    /* For parking.h: */
    const void *address;
    struct lwi_waiter *next_line;
    int8_t rank;
    uint8_t times_overtaken;
    /* For the lock that it waits for: */
    bool wants_wake, is_starving, is_reader;
    uint64_t first_since, asleep_since;
} lwi_waiter;

/* A line is a pointer to its first waiter. Joining clears the verdict. */
void lwi_line_join(lwi_waiter **line, lwi_waiter *waiter);
/* Joins just before `behind`, which is in the line. */
void lwi_line_cut_in(lwi_waiter **line, lwi_waiter *waiter, lwi_waiter *behind);
void lwi_line_leave(lwi_waiter **line, lwi_waiter *waiter);

static inline bool lwi_is_in_line(const lwi_waiter *waiter)
{
    return waiter->next != NULL;
}

/* Sleeps until there is a verdict, and returns it; LWI_UNDECIDED at the deadline. */
uint32_t lwi_park(lwi_waiter *self, uint64_t deadline);

/* The same after spinning, for a verdict that may come soon. `address` is what is waited on. */
uint32_t lwi_spin_then_park(lwi_waiter *self, const void *address, uint64_t deadline);

/* The two halves of an unpark, so that the system call can wait until a guard is released. After
 * the first, the waiter may be gone. It returns the waiter if the second is needed, and else NULL,
 * which the second accepts. */
lwi_waiter *lwi_decide(lwi_waiter *waiter, uint32_t verdict);
void lwi_rouse(lwi_waiter *waiter);

/* Grants and wakes a waiter that the caller has taken out of its line. */
void lwi_unpark(lwi_waiter *waiter);

/* Gives a verdict to a chain of them through next_line. They are woken by one system call, so a
 * caller that the first of them preempts does not leave the rest asleep. */
void lwi_unpark_all(lwi_waiter *chain, uint32_t verdict);

#endif
