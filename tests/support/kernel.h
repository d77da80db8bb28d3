/* Stands between the library and the kernel, to bring about on demand what is rare in nature. A
 * program that uses this links with WRAP_FLAGS. */
#ifndef TESTS_SUPPORT_KERNEL_H
#define TESTS_SUPPORT_KERNEL_H

#include "compare/check/actors.h"

/* A thread that comes out of a futex wait with this deadline, or with any if it is LW_FOREVER, is
 * held back until kernel_resume, as if it had not been scheduled. */
void kernel_hold_back(uint64_t deadline);
/* Returns once a thread is held back, or `expected` has finished without that. */
void kernel_await_held_back(actor *expected);
void kernel_resume(void);

/* From now on, two futex waits in three return at once for no reason. */
void kernel_wake_spuriously(void);

/* The futex wakes that the calling thread has made. */
uint32_t kernel_own_wakes(void);
/* Its calls of sched_yield. */
uint32_t kernel_own_yields(void);
/* The membarrier calls that have failed. */
uint32_t kernel_refused_fences(void);

/* Its readings of the clock. */
uint32_t kernel_own_clock_reads(void);
/* Puts lw_now forward, for all threads. The kernel's clock stays, so timed waits get longer. */
void kernel_skip_time(uint64_t nanoseconds);

/* Gives the calling thread a clock of its own, an hour ahead. Time passes only as it says here, and
 * in a timed futex wait, which ends at once. */
typedef struct {
    uint64_t now, per_reading, per_yield;
    void (*on_reading)(void); /* optional; stands for what other threads do meanwhile */
    uint32_t timed_waits;
} pretend_clock;
void kernel_pretend_clock(pretend_clock *clock);

/* From now on the calling thread seems to run on `cpu`; -1 is a failure to tell. */
void kernel_pretend_cpu(int cpu);

/* From now on it seems to have this real-time priority, which takes no privilege. */
void kernel_pretend_real_time(int priority);
/* Or this policy, such as SCHED_DEADLINE. */
void kernel_pretend_policy(int policy);

/* Sends the actor a signal every millisecond, `most` times or until it finishes. */
void pester(actor *victim, uint32_t most);

#endif
