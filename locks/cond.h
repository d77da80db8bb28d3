/* The condition variable's algorithm, for lw_cond and for the one that stands in for POSIX's. */
#ifndef LOCKS_COND_H
#define LOCKS_COND_H

#include "locks/runtime/parking.h"

/* Where a condition variable is. */
typedef struct {
    _Atomic(uint32_t) *has_waiters; /* its address names the line */
    lwi_bucket *bucket;
} lwi_condition;

/* What differs between the two. */
typedef struct {
    /* Returns 0, or an error that ends the wait. */
    int (*unlock)(void *context);
    /* False if time ran out with no verdict. */
    bool (*sleep)(lwi_waiter *self, void *context);
} lwi_wait_steps;

/* Unlocks and waits, even if the time has passed, but does not lock again. Returns 0, ETIMEDOUT, or
 * the unlock's error. */
int lwi_condition_wait(lwi_condition condition, lwi_waiter *self, const lwi_wait_steps *steps,
                       void *context);
/* For a wait whose sleep will not return: passes on any signal that it got. */
void lwi_condition_abandon(lwi_condition condition, lwi_waiter *self);
void lwi_condition_wake(lwi_condition condition, size_t most);

#endif
