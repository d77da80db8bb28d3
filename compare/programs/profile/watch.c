#include "compare/programs/profile/watch.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "compare/programs/profile/sharing.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"

/* Searches for new processes are this far apart, or further if they would take more than a part of
 * a CPU. */
#define SHORTEST_INTERVAL_NS (10 * MILLISECOND)
#define AT_FIRST_NS (300 * MILLISECOND)
#define LONGEST_INTERVAL_NS (500 * MILLISECOND)
enum { PART_OF_A_CPU = 800, PART_AT_FIRST = 50, SIGHTINGS_TO_START = 3 };

/* For a daemon that was asked to stop. */
#define GRACE_NS (2 * SECOND)

struct watch {
    struct watched seen;
    struct sharing sharing;
    struct family family;
    pid_t child;
    uint64_t images_seen, next_search, next_report, give_up_at;
};

/* False also where that cannot be known, or the process is between two programs. */
static bool lacks_layer(pid_t id)
{
    char path[64], *line = NULL;
    snprintf(path, sizeof path, "/proc/%d/maps", id);
    FILE *maps = fopen(path, "re");
    size_t size = 0;
    bool has_profile = false, has_stack = false;
    while (maps && getline(&line, &size, maps) > 0) {
        has_profile |= strstr(line, "/memfd:" PROFILE_FILE_NAME) != NULL;
        has_stack |= strstr(line, "[stack]") != NULL;
    }
    if (maps)
        fclose(maps);
    free(line);
    return has_stack && !has_profile;
}

/* One may be caught in the middle of an exec, so it takes two looks. */
static void count_unseen(struct watch *watch)
{
    for (size_t i = 0; i < watch->family.count; i++) {
        struct relative *process = &watch->family.processes[i];
        if (!process->is_member)
            continue;
        if (process->sightings == SIGHTINGS_TO_START)
            process->is_suspect = lacks_layer(process->id);
        else if (process->sightings == 2 * SIGHTINGS_TO_START && process->is_suspect)
            watch->seen.unseen += lacks_layer(process->id);
    }
}

static void count_processes(struct watch *watch)
{
    family_scan(&watch->family);
    watch->seen.running = watch->family.members;
    count_unseen(watch);
}

static void search(struct watch *watch)
{
    const struct watched *seen = &watch->seen;
    const uint64_t before = cpu_time();
    count_processes(watch);
    const uint64_t part = seen->now - seen->start < AT_FIRST_NS ? PART_AT_FIRST : PART_OF_A_CPU;
    watch->next_search = seen->now + lesser(SHORTEST_INTERVAL_NS + part * (cpu_time() - before),
                                            LONGEST_INTERVAL_NS);
}

/* A process that the layer has told of need not wait for the next search. */
static void look(struct watch *watch)
{
    const uint64_t images =
        atomic_load_explicit(&watch->sharing.profile->images, memory_order_relaxed);
    if (watch->seen.now >= watch->next_search)
        search(watch);
    else if (images != watch->images_seen)
        count_processes(watch);
    watch->images_seen = images;
    watched_look(&watch->seen, &watch->family);
}

static void reap(struct watch *watch)
{
    const struct watch_request *request = watch->seen.request;
    const bool had_exited = watch->seen.has_exited;
    int status;
    for (pid_t id; (id = waitpid(-1, &status, WNOHANG)) > 0;) {
        if (id == watch->child && !watch->seen.has_exited) {
            watch->seen.has_exited = true;
            watch->seen.status = status;
        }
    }
    if (!watch->seen.has_exited)
        return;
    /* A daemon forks as it starts, and a scan could miss both parent and child. */
    count_processes(watch);
    if (!watch->seen.running)
        count_processes(watch);
    if (had_exited || !watch->seen.running)
        return;
    if (request->leaves_daemons || watch->seen.asked_to_stop_at || WIFSIGNALED(watch->seen.status))
        watch->give_up_at = 0;
    else
        message(
            "the program has left processes running, and they are being profiled. For the report: "
            "Ctrl-C, or kill -RTMIN %d",
            getpid());
}

/* What the terminal sends, or the program sends to its group, has reached the program already. But
 * a hang-up goes to the session's leader alone, and an inherited alarm to this process. */
static bool missed_the_program(const struct signalfd_siginfo *info, pid_t child)
{
    if (info->ssi_code != SI_KERNEL)
        return info->ssi_pid != (uint32_t)child;
    return info->ssi_signo == SIGALRM || (info->ssi_signo == SIGHUP && getsid(0) == getpid());
}

static void pass_on(struct watch *watch, const struct signalfd_siginfo *info)
{
    const int number = (int)info->ssi_signo;
    const bool stops =
        number == SIGINT || number == SIGTERM || number == SIGQUIT || number == SIGHUP;
    if (stops)
        watch->seen.asked_to_stop_at = watch->seen.now;
    if (!watch->seen.has_exited) {
        if (missed_the_program(info, watch->child))
            kill(watch->child, number);
        return;
    }
    /* A daemon has left the terminal, whose signals are then for the tool alone. */
    for (size_t i = 0; info->ssi_code != SI_KERNEL && i < watch->family.count; i++) {
        const struct relative *process = &watch->family.processes[i];
        if (process->is_member && (uint32_t)process->id != info->ssi_pid &&
            parent_of(process->id) == getpid())
            kill(process->id, number);
    }
    if (stops)
        watch->give_up_at =
            info->ssi_code == SI_KERNEL ? 0 : lesser(watch->give_up_at, watch->seen.now + GRACE_NS);
}

static void await_something(struct watch *watch, int signals)
{
    const uint64_t now = lw_now(), until = lesser(watch->seen.next_look, watch->next_report);
    struct pollfd events[] = {{signals, POLLIN, 0}, {watch->sharing.listener, POLLIN, 0}};
    poll(events, COUNT_OF(events), until > now ? (int)((until - now) / MILLISECOND + 1) : 0);
    watch->seen.now = lw_now();
    if (events[1].revents)
        sharing_answer(&watch->sharing, &watch->family);
    struct signalfd_siginfo info;
    if (!events[0].revents || read(signals, &info, sizeof info) != sizeof info)
        return;
    if (info.ssi_signo == SIGCHLD)
        reap(watch);
    else if (info.ssi_signo == (uint32_t)SIGRTMIN)
        watch->next_report = 0;
    else
        pass_on(watch, &info);
}

/* Returns a descriptor for the signals. They stay blocked, so that a second Ctrl-C does not cost
 * the report. */
static int start(struct watch *watch)
{
    const int caught[] = {SIGCHLD, SIGINT,  SIGQUIT, SIGTERM, SIGHUP,
                          SIGUSR1, SIGUSR2, SIGALRM, SIGRTMIN};
    sigset_t signals, old_mask;
    sigemptyset(&signals);
    for (size_t i = 0; i < COUNT_OF(caught); i++)
        sigaddset(&signals, caught[i]);
    sigprocmask(SIG_BLOCK, &signals, &old_mask);
    const sighandler_t old_handler = signal(SIGCHLD, SIG_DFL);
    const int descriptor = signalfd(-1, &signals, SFD_CLOEXEC);
    prctl(PR_SET_CHILD_SUBREAPER, 1L, 0L, 0L, 0L);
    count_processes(watch);

    if (descriptor < 0 || (watch->child = fork()) < 0)
        fail(EXIT_FAILURE, "cannot start a process: %s", strerror(errno));
    if (watch->child == 0) {
        signal(SIGCHLD, old_handler);
        sigprocmask(SIG_SETMASK, &old_mask, NULL);
        become_program(watch->seen.request->program, watch->seen.request->swap,
                       watch->sharing.path);
    }
    return descriptor;
}

const struct watched *watch_program(const struct watch_request *request)
{
    static struct watch watch;
    struct watched *seen = &watch.seen;
    watch.sharing = sharing_open();
    watch.sharing.profile->notes_order = request->notes_order;
    watched_start(seen, request, watch.sharing.profile);
    const int signals = start(&watch);
    watch.next_report = request->every ? seen->start + request->every : LW_FOREVER;
    watch.give_up_at = LW_FOREVER;

    for (;;) {
        await_something(&watch, signals);
        const bool is_over = seen->has_exited && (!seen->running || seen->now >= watch.give_up_at);
        if (is_over || seen->now >= lesser(seen->next_look, watch.next_report))
            look(&watch);
        if (is_over)
            return seen;
        if (seen->now >= watch.next_report) {
            request->report(seen, request->context);
            watch.next_report = request->every ? lw_after(request->every) : LW_FOREVER;
        }
    }
}

int end_as_program(int status)
{
    if (!WIFSIGNALED(status))
        return WEXITSTATUS(status);
    fflush(NULL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0}); /* ours must not replace the program's */
    sigset_t fatal;
    sigemptyset(&fatal);
    sigaddset(&fatal, WTERMSIG(status));
    signal(WTERMSIG(status), SIG_DFL);
    sigprocmask(SIG_UNBLOCK, &fatal, NULL);
    raise(WTERMSIG(status));
    return 128 + WTERMSIG(status);
}
