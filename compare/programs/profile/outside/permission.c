#include "compare/programs/profile/outside/permission.h"

#include <errno.h>
#include <linux/capability.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "compare/programs/profile/outside/kernel.h"

static int64_t setting(const char *name)
{
    char text[32];
    read_proc(text, sizeof text, "/proc/sys/kernel/%s", name);
    return strtoll(text, NULL, 10);
}

/* The files of a process that is not dumpable belong to root, though its folder does not. */
struct standing standing_with(pid_t process)
{
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct own[_LINUX_CAPABILITY_U32S_3] = {{0}};
    syscall(SYS_capget, &header, own);
    char path[64];
    struct stat file = {0};
    snprintf(path, sizeof path, "/proc/%d/syscall", process);
    stat(path, &file);
    return (struct standing){geteuid() == 0,
                             own[0].effective & CAP_TO_MASK(CAP_SYS_PTRACE),
                             status_number(process, "Uid") == geteuid() &&
                                 status_number(process, "Gid") == getegid(),
                             file.st_uid == geteuid(),
                             setting("yama/ptrace_scope"),
                             setting("perf_event_paranoid")};
}

const char *why_threads_are_hidden(struct standing standing)
{
    if (standing.ptrace_scope >= 3)
        return "kernel.yama.ptrace_scope is 3, which forbids it even to root until the next boot";
    if (standing.is_root && !standing.may_trace_all)
        return "root lacks CAP_SYS_PTRACE here, as in a container; start that with "
               "--cap-add SYS_PTRACE, or run lockwork on the host";
    if (!standing.is_root && !standing.is_same_user)
        return "it belongs to another user or group; run lockwork as that one, or as root";
    if (!standing.is_root && !standing.is_dumpable)
        return "it is not dumpable, as after a change of user; run lockwork as root";
    if (!standing.may_trace_all && standing.ptrace_scope == 2)
        return "kernel.yama.ptrace_scope is 2, which allows it only with CAP_SYS_PTRACE; run "
               "lockwork as root";
    if (!standing.may_trace_all && standing.ptrace_scope == 1)
        return "kernel.yama.ptrace_scope is 1, which allows it only for a program that lockwork "
               "starts; run lockwork as root, or set that to 0";
    return standing.may_trace_all
               ? "a security module, a seccomp filter or a container's runtime forbids it"
               : "it needs CAP_SYS_PTRACE, or a security module forbids it; run lockwork as root";
}

const char *why_running_is_hidden(struct standing standing, int error)
{
    if (error == ENOMEM)
        return "there is no room for the sample within kernel.perf_event_mlock_kb and ulimit -l";
    if (error != EACCES && error != EPERM)
        return "this kernel, container or CPU does not offer perf_event_open's samples of stacks";
    if (!standing.is_root && standing.perf_event_paranoid > 2)
        return "kernel.perf_event_paranoid is above 2; set it to 2, or run lockwork as root";
    return "perf_event_open is refused; it needs CAP_PERFMON, which a container gets with "
           "--cap-add PERFMON";
}
