#include "compare/support/child.h"

#include <dirent.h>
#include <errno.h>
#include <lockwork/clock.h>
#include <signal.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "compare/support/interrupt.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"

/* The child's time is counted in ticks that the parent saw pass, so Ctrl-Z uses none of it up. */
#define TICK (50 * MILLISECOND)

struct shared {
    _Atomic(int64_t) ticks_left;
    bool returned;
    alignas(APART) unsigned char data[];
};

static struct shared *shared;

void child_extend(uint64_t time_limit)
{
    atomic_store_explicit(&shared->ticks_left, (int64_t)(time_limit / TICK) + 1,
                          memory_order_relaxed);
}

static _Noreturn void be_child(void (*body)(void *data), pid_t parent)
{
    /* A spinning orphan would hold a CPU for ever. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_FAILURE);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    dup2(STDERR_FILENO, STDOUT_FILENO);
    body(shared->data);
    shared->returned = true;
    fflush(stdout);
    _exit(EXIT_SUCCESS);
}

static bool has_runnable_thread(pid_t child)
{
    char path[320], text[64];
    snprintf(path, sizeof path, "/proc/%d/task", child);
    DIR *folder = opendir(path);
    bool found = false;
    for (const struct dirent *entry; folder && !found && (entry = readdir(folder));) {
        snprintf(path, sizeof path, "/proc/%d/task/%s/stat", child, entry->d_name);
        FILE *file = entry->d_name[0] == '.' ? NULL : fopen(path, "re");
        if (!file)
            continue;
        const char *name_end = fgets(text, sizeof text, file) ? strrchr(text, ')') : NULL;
        found = name_end && strncmp(name_end, ") R", 3) == 0;
        fclose(file);
    }
    if (folder)
        closedir(folder);
    return found;
}

/* Whether it wants a CPU and has had none since the last call, which is no fault of its own. */
static bool is_starved(pid_t child, struct timespec *used)
{
    const struct timespec before = *used;
    clockid_t clock;
    return clock_getcpuclockid(child, &clock) == 0 && clock_gettime(clock, used) == 0 &&
           used->tv_sec == before.tv_sec && used->tv_nsec == before.tv_nsec &&
           has_runnable_thread(child);
}

static struct child_outcome await(pid_t child, const sigset_t *child_signal)
{
    int status = 0;
    struct timespec used = {0};
    while (waitpid(child, &status, WNOHANG) == 0) {
        if (interrupted() || atomic_load_explicit(&shared->ticks_left, memory_order_relaxed) <= 0) {
            kill(child, SIGKILL);
            while (waitpid(child, NULL, 0) < 0 && errno == EINTR)
                continue;
            return (struct child_outcome){.end = interrupted() ? CHILD_INTERRUPTED : CHILD_HUNG};
        }
        if (sigtimedwait(child_signal, NULL, &(struct timespec){.tv_nsec = TICK}) < 0 &&
            !is_starved(child, &used))
            atomic_fetch_sub_explicit(&shared->ticks_left, 1, memory_order_relaxed);
    }
    if (WIFSIGNALED(status))
        return (struct child_outcome){CHILD_CRASHED, WTERMSIG(status)};
    return (struct child_outcome){shared->returned ? CHILD_RETURNED : CHILD_EXITED,
                                  WEXITSTATUS(status)};
}

struct child_outcome child_run(void (*body)(void *data), void *data, size_t size,
                               uint64_t time_limit)
{
    size_t bytes = sizeof *shared + size;
    struct shared *outer = shared;
    shared = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        fail(EXIT_FAILURE, "out of memory");
    memcpy(shared->data, data, size);
    child_extend(time_limit);

    sigset_t child_signal, old_mask;
    sigemptyset(&child_signal);
    sigaddset(&child_signal, SIGCHLD);
    signal(SIGCHLD, SIG_DFL); /* if it were ignored, there would be no status to wait for */
    sigprocmask(SIG_BLOCK, &child_signal, &old_mask);

    fflush(NULL);
    pid_t parent = getpid(), child = fork();
    if (child < 0)
        fail(EXIT_FAILURE, "cannot start a process: %s", strerror(errno));
    if (child == 0)
        be_child(body, parent);
    struct child_outcome outcome = await(child, &child_signal);

    sigprocmask(SIG_SETMASK, &old_mask, NULL);
    memcpy(data, shared->data, size);
    munmap(shared, bytes);
    shared = outer;
    return outcome;
}
