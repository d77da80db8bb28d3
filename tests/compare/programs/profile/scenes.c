/* Waits whose cause only a look at the threads can show. See staging.h. */
#include <dlfcn.h>
#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>

#include "staging.h"

static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER, journal = PTHREAD_MUTEX_INITIALIZER,
                       *chosen = &table;
static pthread_rwlock_t shelf = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t posted = PTHREAD_COND_INITIALIZER;
static sem_t tokens;
static atomic_bool is_ready, is_posted;

NAMED void *victim(void *unused)
{
    pthread_mutex_lock(chosen);
    pthread_mutex_unlock(chosen);
    return unused;
}

NAMED void handle_get(void)
{
    KEEP_FRAME();
}

NAMED void handle_save(void)
{
    start(victim);
    stay();
    KEEP_FRAME();
}

/* Most of its time is in the kernel's code for the clock, which is in no file. */
NAMED void handle_sum(void)
{
    start(victim);
    for (struct timespec time; !is_control;)
        clock_gettime(CLOCK_MONOTONIC, &time);
    KEEP_FRAME();
}

/* These calls fail if the thread is stopped or signalled, and it is often just about to make one.
 */
NAMED void handle_events(void)
{
    start(victim);
    const int events = epoll_create1(0);
    sigset_t none;
    sigemptyset(&none);
    for (struct epoll_event event; access("finish", F_OK) != 0;) {
        for (volatile unsigned turn = 0; turn < 20000;)
            turn++;
        if (epoll_wait(events, &event, 1, 1) != 0 ||
            (sigtimedwait(&none, NULL, &(struct timespec){0, 100000}), errno != EAGAIN))
            abort();
    }
}

/* Its return addresses stay behind, among the locals of `stay`. */
NAMED void leave_litter(unsigned depth)
{
    if (depth)
        leave_litter(depth - 1);
    KEEP_FRAME();
}

NAMED void serve(void (*volatile handler)(void))
{
    pthread_mutex_lock(chosen);
    handler();
    pthread_mutex_unlock(chosen);
    KEEP_FRAME();
}

static void dispatch(void)
{
    for (int i = 0; i < 100; i++)
        serve(handle_get);
    leave_litter(20);
    serve(handle_save);
}

static void busy(void)
{
    serve(handle_sum);
}

static void events(void)
{
    serve(handle_events);
    puts("undisturbed");
}

NAMED void *quick_update(void *unused)
{
    pthread_mutex_lock(&table);
    is_ready = true;
    pthread_mutex_lock(&journal);
    pthread_mutex_unlock(&journal);
    pthread_mutex_unlock(&table);
    return unused;
}

static void await_ready(void)
{
    while (!is_ready)
        usleep(100);
}

NAMED void slow_flush(void)
{
    pthread_mutex_lock(&journal);
    start(quick_update);
    await_ready();
    for (int i = 0; i < 3; i++)
        start(victim);
    stay();
    pthread_mutex_unlock(&journal);
    KEEP_FRAME();
}

NAMED void *quick_read(void *unused)
{
    do {
        pthread_rwlock_rdlock(&shelf);
        usleep(5000);
        pthread_rwlock_unlock(&shelf);
    } while (!is_control);
    return unused;
}

NAMED void *restock(void *unused)
{
    pthread_rwlock_wrlock(&shelf);
    pthread_rwlock_unlock(&shelf);
    return unused;
}

NAMED void slow_scan(void)
{
    pthread_rwlock_rdlock(&shelf);
    start(quick_read);
    start(restock);
    stay();
    pthread_rwlock_unlock(&shelf);
    KEEP_FRAME();
}

NAMED void slow_write(void)
{
    pthread_rwlock_wrlock(&shelf);
    start(quick_read);
    stay();
    pthread_rwlock_unlock(&shelf);
    KEEP_FRAME();
}

NAMED void *await_commit(void *unused)
{
    pthread_mutex_lock(&table);
    is_ready = true;
    while (!is_posted)
        pthread_cond_wait(&posted, &table);
    pthread_mutex_unlock(&table);
    return unused;
}

NAMED void post_then_log(void)
{
    start(await_commit);
    await_ready();
    pthread_mutex_lock(&table);
    is_posted = true;
    pthread_cond_broadcast(&posted);
    stay();
    pthread_mutex_unlock(&table);
    KEEP_FRAME();
}

static void lose_wake_up(void)
{
    is_posted = is_control;
    start(await_commit);
}

static void end_slowly(int number)
{
    sleep(2);
    signal(number, SIG_DFL);
    raise(number);
}

/* It no longer hangs while it is ending. */
static void lose_wake_up_until_ended(void)
{
    signal(SIGTERM, end_slowly);
    lose_wake_up();
}

/* The same in a process that still has a thread to wait for input. */
static void lose_wake_up_in_server(void)
{
    lose_wake_up();
    stay();
}

NAMED void stop_workers(void)
{
    if (!is_control)
        pthread_join(started[0], NULL);
    KEEP_FRAME();
}

static void join_holding(void)
{
    pthread_mutex_lock(&table);
    start(victim);
    stop_workers();
    pthread_mutex_unlock(&table);
}

NAMED void make_shared_lock(void)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    chosen = mmap(NULL, sizeof(pthread_mutex_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
                  -1, 0);
    pthread_mutex_init(chosen, &attributes);
    KEEP_FRAME();
}

static void robust(void)
{
    make_shared_lock();
    serve(handle_save);
}

static bool fork_worker(void)
{
    const pid_t parent = getpid();
    if (fork() != 0)
        return false;
    if (prctl(PR_SET_PDEATHSIG, (long)SIGKILL, 0L, 0L, 0L) != 0 || getppid() != parent)
        _exit(EXIT_FAILURE);
    return true;
}

NAMED void commit(void)
{
    make_shared_lock();
    pthread_mutex_lock(chosen);
    if (fork_worker())
        _exit(victim(NULL) != NULL);
    stay();
    pthread_mutex_unlock(chosen);
    wait(NULL);
    KEEP_FRAME();
}

NAMED void run_workers(void)
{
    chosen = malloc(sizeof(pthread_mutex_t));
    pthread_mutex_init(chosen, NULL);
    for (int i = 0; i < 3; i++) {
        if (fork_worker()) {
            serve(handle_save);
            return;
        }
    }
    while (wait(NULL) > 0)
        continue;
}

NAMED void take_token(void)
{
    sem_init(&tokens, 0, is_control);
    sem_wait(&tokens);
    KEEP_FRAME();
}

/* The first wait lets the tool list the libraries before this one is among them. */
NAMED void call_plugin(void)
{
    sem_init(&tokens, 0, is_control);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const long end = now.tv_nsec + 100000000;
    sem_timedwait(&tokens, &(struct timespec){now.tv_sec + end / 1000000000, end % 1000000000});
    void *plugin = dlopen("./plugin.so", RTLD_NOW);
    const void *found = plugin ? dlsym(plugin, "wait_in_plugin") : NULL;
    if (!found)
        abort();
    void (*wait_in_plugin)(bool);
    memcpy(&wait_in_plugin, &found, sizeof wait_in_plugin);
    wait_in_plugin(is_control);
    KEEP_FRAME();
}

int main(int argc, char **argv)
{
    static const struct scene scenes[] = {{"dispatch", dispatch},
                                          {"busy", busy},
                                          {"events", events},
                                          {"convoy", slow_flush},
                                          {"readers", slow_scan},
                                          {"writer", slow_write},
                                          {"relock", post_then_log},
                                          {"lost", lose_wake_up_until_ended},
                                          {"server", lose_wake_up_in_server},
                                          {"join", join_holding},
                                          {"robust", robust},
                                          {"processes", commit},
                                          {"workers", run_workers},
                                          {"semaphore", take_token},
                                          {"plugin", call_plugin},
                                          {0}};
    return play(scenes, argc, argv);
}
