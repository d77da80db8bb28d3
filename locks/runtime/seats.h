/* The process's table of seats, where a reader notes the lock that it holds, so that it need not
 * write to the lock. The idea is that of Dice and Kogan's BRAVO.
 *
 * Each CPU has a row of seats on a cache line of its own. The rows fall into 16 groups, so that a
 * lock can say in two bytes where its readers may sit, and a writer need look nowhere else. */
#ifndef LOCKS_RUNTIME_SEATS_H
#define LOCKS_RUNTIME_SEATS_H

#include "locks/runtime/platform.h"

typedef uint16_t lwi_groups; /* a bit for each */

/* The group in which the caller would sit. */
lwi_groups lwi_own_group(void);
/* The rows that a writer would look at in all groups together. */
size_t lwi_rows_in_use(void);

/* Returns the seat's group, or 0 if the caller's is not `allowed` or has no seat free. Taking it
 * and the looks of lwi_await_seats are sequentially consistent. */
lwi_groups lwi_take_seat(const void *lock, lwi_groups allowed);
/* Leaves the seat that the caller last took for this lock. False if it has none. */
bool lwi_leave_seat(const void *lock);

/* Waits for each reader of the lock in these groups to leave. False at the deadline. */
bool lwi_await_seats(const void *lock, lwi_groups groups, uint64_t deadline);

#endif
