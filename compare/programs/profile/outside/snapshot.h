/* A thread's registers and the top of its stack, taken without stopping or signalling it. Either of
 * those would make epoll_wait and other calls fail with EINTR, and a thread that is seen to run may
 * be in one by the time that it is stopped. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_SNAPSHOT_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_SNAPSHOT_H

#include "compare/programs/profile/outside/kernel.h"

enum { SNAPSHOT_BYTES = 16384 };

/* A register that is not known is 0. */
struct registers {
    uint64_t next_instruction, stack_pointer, frame_pointer, link;
};

struct snapshot {
    pid_t thread;
    uint64_t time; /* by which it had been taken */
    struct registers registers;
    size_t size;
    unsigned char stack[SNAPSHOT_BYTES]; /* from the stack pointer up */
};

/* Of a thread that was blocked in that call just now. Returns 0, EPERM, or EAGAIN if it is gone. */
int snapshot_blocked(pid_t thread, const struct thread_call *call, struct snapshot *snapshot);

/* The kernel takes this one in a timer's interrupt, when the thread next has a CPU. Returns 0,
 * EAGAIN if that was not within some milliseconds, or else the reason for a refusal. */
int snapshot_running(pid_t thread, struct snapshot *snapshot);

#endif
