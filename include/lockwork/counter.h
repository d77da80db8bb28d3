/* A signed 64-bit count that starts at 0 and wraps on overflow. */
#ifndef LOCKWORK_COUNTER_H
#define LOCKWORK_COUNTER_H

#include <lockwork/lock.h>

typedef struct lw_counter lw_counter;

/* A precise counter: one count under one lock. */
LW_API lw_counter *lw_counter_create(const lw_lock_type *type);
/* A sloppy counter: each slot has a count and lock of its own, and moves its count to the global
 * one when its magnitude reaches `threshold` (at least 1, else EINVAL). 0 slots is one per CPU. */
LW_API lw_counter *lw_counter_create_sloppy(const lw_lock_type *type, int64_t threshold,
                                            size_t slots);
/* A count for each CPU, and no lock: the fastest to add to, even from a signal handler. Both reads
 * sum the counts, one after another. They miss no add that returned before they began, but beside
 * adds the sum is of no one instant. ENOMEM.
 *
 * An add is no fence. For lw_counter_get, "before" is the order that synchronisation gives, and of
 * two threads that each add and then read, one sees both adds. lw_counter_get_exact also sees an
 * add whose thread has only gone on to read a flag or a clock. For that it interrupts the running
 * threads with membarrier(2), which takes microseconds; where that is refused it is as
 * lw_counter_get. */
LW_API lw_counter *lw_counter_create_per_cpu(void);
LW_API void lw_counter_destroy(lw_counter *counter);

/* Adds through the slot of the caller's CPU. `amount` may be negative. */
LW_API void lw_counter_add(lw_counter *counter, int64_t amount);
/* Adds through `slot` modulo the number of slots. Only a sloppy counter heeds `slot`. */
LW_API void lw_counter_add_at(lw_counter *counter, size_t slot, int64_t amount);

/* The global count: exact if precise; if sloppy, off by less than slots * threshold. */
LW_API int64_t lw_counter_get(lw_counter *counter);
/* With locks, the exact count at one instant: holds every slot's at once, and moves no count. */
LW_API int64_t lw_counter_get_exact(lw_counter *counter);

#endif
