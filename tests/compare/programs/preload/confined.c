/* Confines itself so that any call which glibc's mutex never makes is fatal, and then waits long
 * for a mutex. With an argument it does so behind the C library's back. */
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define KILL_ON(number)                                                                            \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),                                             \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static _Atomic(pid_t) visitor;

static bool is_asleep(pid_t thread)
{
    char text[64];
    snprintf(text, sizeof text, "/proc/self/task/%d/stat", thread);
    FILE *file = fopen(text, "re");
    const bool sleeps = file && fgets(text, sizeof text, file) && strstr(text, ") S");
    if (file)
        fclose(file);
    return sleeps;
}

static void *visit(void *unused)
{
    visitor = gettid();
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);
    return unused;
}

int main(int argc, char **argv)
{
    (void)argv;
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        KILL_ON(SYS_membarrier),
        KILL_ON(SYS_sched_getscheduler),
        KILL_ON(SYS_sched_getparam),
        KILL_ON(SYS_getpriority),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    if ((argc > 1 ? syscall(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L)
                  : prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L)) != 0 ||
        syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &filter) != 0)
        return 1;

    pthread_t thread;
    pthread_mutex_lock(&mutex);
    if (pthread_create(&thread, NULL, visit, NULL) != 0)
        return 1;
    while (!is_asleep(visitor))
        usleep(1000);
    usleep(50000); /* past its first nap */
    pthread_mutex_unlock(&mutex);
    return pthread_join(thread, NULL);
}
