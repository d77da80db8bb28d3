#include "compare/programs/profile/attached.h"

#include <dirent.h>
#include <elf.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "compare/programs/profile/outside/permission.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"

/* The first thread may have exited before the rest. 0 if all have. */
static pid_t live_thread_of(pid_t process)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/task", process);
    DIR *folder = opendir(path);
    pid_t found = 0;
    for (const struct dirent *entry; folder && !found && (entry = readdir(folder));) {
        const pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);
        found = thread > 0 && ask_kernel(process, thread).state != THREAD_GONE ? thread : 0;
    }
    if (folder)
        closedir(folder);
    return found;
}

pid_t require_visible(pid_t id)
{
    const pid_t process = (pid_t)status_number(id, "Tgid");
    if (!process && (kill(id, 0) == 0 || errno == EPERM))
        fail(EXIT_USAGE, "cannot look at process %d: /proc hides it; run lockwork as root", id);
    if (!process)
        fail(EXIT_USAGE, "there is no process %d (one in a container has another id outside it)",
             id);
    const pid_t thread = live_thread_of(process);
    if (!thread)
        fail(EXIT_USAGE, "process %d has ended, or is one of the kernel's own", process);

    /* Nothing lies at address 0, so a read that is allowed fails for that reason. */
    char byte, header[EI_NIDENT];
    if (ask_kernel(process, thread).was_refused ||
        (!read_memory(thread, 0, &byte, 1) && errno != EFAULT && errno != ESRCH))
        fail(EXIT_USAGE, "cannot look at process %d: %s", process,
             why_threads_are_hidden(standing_with(process)));
    if (read_proc(header, sizeof header, "/proc/%d/exe", thread) && header[EI_CLASS] != ELFCLASS64)
        fail(EXIT_USAGE, "cannot look at process %d: it is not a 64-bit program", process);
    return process;
}

/* Returns the signal that came first, or 0. */
static int await_signal(const sigset_t *signals, uint64_t until)
{
    const uint64_t left = time_since(lw_now(), until);
    const int number = sigtimedwait(
        signals, NULL, &(struct timespec){(time_t)(left / SECOND), (long)(left % SECOND)});
    return number > 0 ? number : 0;
}

const struct watched *watch_process(const struct watch_request *request)
{
    /* They stay blocked, so that a second Ctrl-C does not cost the report. */
    const int caught[] = {SIGINT, SIGQUIT, SIGTERM, SIGHUP, SIGRTMIN};
    sigset_t signals;
    sigemptyset(&signals);
    for (size_t i = 0; i < COUNT_OF(caught); i++) {
        struct sigaction inherited;
        sigaction(caught[i], NULL, &inherited);
        if (caught[i] != SIGHUP || inherited.sa_handler != SIG_IGN) /* as under nohup */
            sigaddset(&signals, caught[i]);
    }
    sigprocmask(SIG_BLOCK, &signals, NULL);
    message("looking at process %d%s%s; Ctrl-C ends that, and the process goes on",
            request->process, request->duration == LW_FOREVER ? "" : " for ",
            request->duration == LW_FOREVER ? "" : format_duration((double)request->duration).text);

    static struct watched watched;
    watched_start(&watched, request, allocate(1, sizeof(struct profile)));
    struct relative process = {.id = request->process, .is_member = true};
    const struct family family = {&process, 1, 1, true};
    const uint64_t end = watched.start + lesser(request->duration, LW_FOREVER - watched.start);
    uint64_t next_report = request->every ? watched.start + request->every : LW_FOREVER;
    for (int number = 0;;
         number = await_signal(&signals, lesser(lesser(watched.next_look, next_report), end))) {
        watched.now = lw_now();
        watched_look(&watched, &family);
        watched.running = is_alive(&watched.activity, (uint32_t)request->process);
        if (!watched.running || (watched.now >= end && watched.samples.looks > 1) ||
            (number && number != SIGRTMIN))
            return &watched;
        if (number || watched.now >= next_report) {
            request->report(&watched, request->context);
            next_report = request->every ? lw_after(request->every) : LW_FOREVER;
        }
    }
}
