/* The system calls that waiting makes, for a sandbox that kills on any that it does not know.
 *
 * Always: futex (FUTEX_WAIT_BITSET and FUTEX_WAKE, both private) and sched_yield; the clock and the
 * CPU's number where the vDSO lacks them; and getpid during a fork.
 *
 * Unless limited:
 *   - membarrier, on loading, after a wait of some milliseconds, for guards, and for the exact read
 *     of a per-CPU counter;
 *   - sched_getscheduler, sched_getparam and getpriority, to put a waiter in its place in line;
 *   - futex (FUTEX_REQUEUE), to wake many waiters at once.
 *
 * Any of the second kind may also be refused with an error. Structures allocate too, by malloc,
 * mmap, munmap and madvise, and unless limited the maps take a seed from getrandom. A channel
 * with a descriptor uses eventfd2, read, write and close, and in a forked child dup3. Creating a
 * cache, or a counter with a slot for each CPU, calls sysconf, for which libc may read /sys. */
#ifndef LOCKWORK_SANDBOX_H
#define LOCKWORK_SANDBOX_H

#include <lockwork/base.h>

/* Set to 1 in the environment, this limits a process from its start. */
#define LW_LIMIT_VARIABLE "LOCKWORK_LIMIT_SYSTEM_CALLS"

/* From now on, and in forked children, no call of the second kind begins. The price: priorities do
 * not count in a line, a broadcast wakes waiters one by one, a guard costs a fence, and the first
 * waiter for a mutex wakes to look at it, at intervals that grow to a second. A SCHED_DEADLINE
 * thread is not known as one, so a wait may cost it the rest of its period. */
LW_API void lw_limit_system_calls(void);

#endif
