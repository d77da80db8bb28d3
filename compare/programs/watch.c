#include "compare/programs/watch.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "compare/programs/launch.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"

/* The program opens it by `path`, so it inherits no descriptor that it would not have had. */
static const struct profile *share_profile(char *path, size_t size)
{
    const int file = memfd_create("lockwork-profile", MFD_CLOEXEC);
    void *pages = MAP_FAILED;
    if (file >= 0 && ftruncate(file, sizeof(struct profile)) == 0)
        pages = mmap(NULL, sizeof(struct profile), PROT_READ, MAP_SHARED, file, 0);
    if (pages == MAP_FAILED)
        fail(EXIT_FAILURE, "cannot make room for the profile: %s", strerror(errno));
    snprintf(path, size, "/proc/%d/fd/%d", getpid(), file);
    return pages;
}

/* What the terminal sends, or the program sends to its group, has reached the program already. But
 * a hang-up goes to the session's leader alone, and an inherited alarm to this process. */
static bool missed_the_program(const siginfo_t *info, pid_t child)
{
    if (info->si_code != SI_KERNEL)
        return info->si_signo != SIGCHLD && info->si_pid != child;
    return info->si_signo == SIGALRM || (info->si_signo == SIGHUP && getsid(0) == getpid());
}

static int await_passing_signals(pid_t child, const sigset_t *signals)
{
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        siginfo_t info;
        if (sigwaitinfo(signals, &info) > 0 && missed_the_program(&info, child))
            kill(child, info.si_signo);
    }
    return status;
}

struct watched watch_program(char **program, const struct known_lock *lock)
{
    static const int passed[] = {SIGCHLD, SIGINT,  SIGQUIT, SIGTERM,
                                 SIGHUP,  SIGUSR1, SIGUSR2, SIGALRM};
    char path[64];
    struct watched watched = {.profile = share_profile(path, sizeof path)};

    /* They stay blocked afterwards, so that a second Ctrl-C does not cost the report. */
    sigset_t signals, old_mask;
    sigemptyset(&signals);
    for (size_t i = 0; i < COUNT_OF(passed); i++)
        sigaddset(&signals, passed[i]);
    sigprocmask(SIG_BLOCK, &signals, &old_mask);
    const sighandler_t old_handler = signal(SIGCHLD, SIG_DFL);

    const uint64_t start = lw_now();
    const pid_t child = fork();
    if (child < 0)
        fail(EXIT_FAILURE, "cannot start a process: %s", strerror(errno));
    if (child == 0) {
        signal(SIGCHLD, old_handler);
        sigprocmask(SIG_SETMASK, &old_mask, NULL);
        become_program(program, lock, path);
    }
    watched.status = await_passing_signals(child, &signals);
    watched.duration = lw_now() - start;
    return watched;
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
