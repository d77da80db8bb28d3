/* Running part of a test in a process of its own. */
#ifndef TESTS_SUPPORT_FORK_H
#define TESTS_SUPPORT_FORK_H

#include <sys/syscall.h>
#include <sys/types.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/suite.h"

/* A sanitizer's _exit makes calls of its own, and reports the threads left running. */
static inline void exit_directly(long status)
{
    /* NOLINTNEXTLINE(bugprone-signal-handler,cert-sig30-c): one system call is safe anywhere */
    syscall(SYS_exit_group, status, 0L, 0L, 0L, 0L, 0L);
}

/* The child exits with 0 if `body` returns. */
static inline pid_t fork_to(void (*body)(void *context), void *context)
{
    const pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        body(context);
        _exit(0);
    }
    return child;
}

static inline int exit_status_of(pid_t child)
{
    int status;
    require_equal(waitpid(child, &status, 0), child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

#endif
