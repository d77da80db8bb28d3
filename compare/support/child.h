/* Runs a function in a process of its own, so that a hang or a crash is only an outcome. */
#ifndef COMPARE_SUPPORT_CHILD_H
#define COMPARE_SUPPORT_CHILD_H

#include <stddef.h>
#include <stdint.h>

enum child_end {
    CHILD_RETURNED,
    CHILD_EXITED,     /* without returning; `code` is the status */
    CHILD_CRASHED,    /* `code` is the signal */
    CHILD_HUNG,       /* killed at the time limit */
    CHILD_INTERRUPTED /* killed because interrupted() */
};

struct child_outcome {
    enum child_end end;
    int code;
};

/* Calls `body` on a copy of the `size` bytes at `data`, and copies them back however it ends. The
 * caller must have no other threads. What the child prints goes to standard error. */
struct child_outcome child_run(void (*body)(void *data), void *data, size_t size,
                               uint64_t time_limit);

/* In the child: gives it `time_limit` from now, in place of what was left. */
void child_extend(uint64_t time_limit);

#endif
