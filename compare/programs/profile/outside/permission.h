/* Why the kernel would not show a process, and what the user can do about it. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_PERMISSION_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_PERMISSION_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct standing {
    bool is_root, may_trace_all;               /* the tool; the second is CAP_SYS_PTRACE */
    bool is_same_user, is_dumpable;            /* the process */
    int64_t ptrace_scope, perf_event_paranoid; /* the kernel's settings, or 0 */
};

struct standing standing_with(pid_t process);

/* Each is a clause to follow a colon. */
const char *why_threads_are_hidden(struct standing standing);
/* `error` is that of perf_event_open. */
const char *why_running_is_hidden(struct standing standing, int error);

#endif
