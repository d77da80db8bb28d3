/* Programs whose right profile is known. Each argument is a step: see main.
 *
 * Every wait is staged: the holder sleeps only once the waiter is blocked. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>
#include <unistd.h>

/* Built without optimisation, but for one tail call. */

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER,
                       third = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spinner;
static mtx_t standard;
static pthread_cond_t never_signalled = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t both;

static pthread_t waiter;
static _Atomic(pid_t) waiter_id;

static void *run_waiter(void *body)
{
    waiter_id = gettid();
    (**(void (**)(void))body)();
    return NULL;
}

static int is_asleep(pid_t thread)
{
    char path[64], text[256] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", thread);
    const int file = open(path, O_RDONLY);
    const ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    return length > 0 && strstr(text, ") S ");
}

static long microseconds_on(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

static void start_waiter(void (*body)(void))
{
    static void (*volatile started)(void);
    started = body;
    waiter_id = 0;
    pthread_create(&waiter, NULL, run_waiter, (void *)&started);
}

static void keep_waiting(void (*body)(void), unsigned microseconds)
{
    start_waiter(body);
    while (!waiter_id || !is_asleep(waiter_id))
        usleep(100);
    usleep(microseconds);
}

/* The culprit outlasts every other hold, however long the scheduler made that. */
static unsigned longest_other_hold;

static void note_hold_since(long start)
{
    const unsigned length = (unsigned)(microseconds_on(CLOCK_MONOTONIC) - start);
    longest_other_hold = length > longest_other_hold ? length : longest_other_hold;
}

static void let_in(void)
{
    pthread_join(waiter, NULL);
}

static void take_first(void)
{
    pthread_mutex_lock(&first);
}

static void victim(void)
{
    take_first();
    pthread_mutex_unlock(&first);
}

/* These two reach the wrapper at the same depth. The second's unlock is a tail call. */
static void harmless(void)
{
    take_first();
    pthread_mutex_unlock(&first);
}

#ifndef __clang__
__attribute__((noinline, optimize("O2")))
#endif
static void
culprit(void)
{
    take_first();
    keep_waiting(victim, 50000 + longest_other_hold);
    pthread_mutex_unlock(&first);
}

static void holder(void)
{
    for (int turn = 0; turn < 1000; turn++)
        harmless();
    culprit();
    let_in();
}

/* Each depth is a stack of its own. */
static void descend(int depth, void (*at_the_bottom)(void))
{
    depth ? descend(depth - 1, at_the_bottom) : at_the_bottom();
}

static void minor(void)
{
    const long start = microseconds_on(CLOCK_MONOTONIC);
    take_first();
    keep_waiting(victim, 0);
    pthread_mutex_unlock(&first);
    let_in();
    note_hold_since(start);
}

static void sites(void)
{
    for (int depth = 0; depth < 80; depth++)
        descend(depth, minor);
    descend(200, holder);
}

static void table_writer(void)
{
    pthread_rwlock_wrlock(&table);
    pthread_rwlock_unlock(&table);
}

static void *brief_reader(void *unused)
{
    for (int turn = 0; turn < 20; turn++) {
        pthread_rwlock_rdlock(&table);
        usleep(2500);
        pthread_rwlock_unlock(&table);
    }
    return unused;
}

/* The other reader is there nearly all the time too, but the writer would wait without it. */
static void slow_reader(void)
{
    pthread_rwlock_rdlock(&table);
    keep_waiting(table_writer, 0);
    pthread_t other;
    pthread_create(&other, NULL, brief_reader, NULL);
    pthread_join(other, NULL);
    pthread_rwlock_unlock(&table);
    let_in();
}

static void spin_waiter(void)
{
    pthread_spin_lock(&spinner);
    pthread_spin_unlock(&spinner);
}

static void spin_holder(void)
{
    pthread_spin_init(&spinner, 0);
    pthread_spin_lock(&spinner);
    start_waiter(spin_waiter);
    /* Only by spinning can it use this much of a CPU. */
    clockid_t spent;
    pthread_getcpuclockid(waiter, &spent);
    while (microseconds_on(spent) < 20000)
        usleep(1000);
    usleep(20000);
    pthread_spin_unlock(&spinner);
    let_in();
}

static void c11_waiter(void)
{
    mtx_lock(&standard);
    mtx_unlock(&standard);
}

static void c11_holder(void)
{
    mtx_init(&standard, mtx_plain);
    mtx_lock(&standard);
    keep_waiting(c11_waiter, 50000);
    mtx_unlock(&standard);
    let_in();
}

/* The profile counts a gap between two tries only if it is under 20 ms. */
static _Atomic(long) surely_counted;

static void retrier(void)
{
    for (long before_last = 0, after_last = 0;; usleep(100)) {
        const long before = microseconds_on(CLOCK_MONOTONIC);
        if (pthread_mutex_trylock(&second) != EBUSY)
            break;
        const long after = microseconds_on(CLOCK_MONOTONIC);
        if (after - before_last < 20000)
            surely_counted += before - after_last;
        before_last = before;
        after_last = after;
    }
    pthread_mutex_unlock(&second);
}

static void try_holder(void)
{
    pthread_mutex_lock(&second);
    start_waiter(retrier);
    while (surely_counted < 20000)
        usleep(1000);
    pthread_mutex_unlock(&second);
    let_in();
}

static void idler(void)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec += 30000000) / 1000000000;
    until.tv_nsec %= 1000000000;
    pthread_mutex_lock(&third);
    pthread_cond_timedwait(&never_signalled, &third, &until);
    pthread_mutex_unlock(&third);
}

static pthread_mutex_t requests[200], *request;

static void request_waiter(void)
{
    pthread_mutex_lock(request);
    pthread_mutex_unlock(request);
}

static void serve_requests(void)
{
    for (request = requests; request < requests + 200; request++) {
        pthread_mutex_init(request, NULL);
        pthread_mutex_lock(request);
        keep_waiting(request_waiter, 0);
        pthread_mutex_unlock(request);
        let_in();
        pthread_mutex_destroy(request);
    }
}

static void take_both(pthread_mutex_t *outer, pthread_mutex_t *inner, int meets)
{
    pthread_mutex_lock(outer);
    if (meets)
        pthread_barrier_wait(&both);
    pthread_mutex_lock(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

static void *forwards(void *meets)
{
    take_both(&second, &third, meets != NULL);
    return NULL;
}

static void *backwards(void *meets)
{
    take_both(&third, &second, meets != NULL);
    return NULL;
}

static void deadlock(void)
{
    pthread_barrier_init(&both, NULL, 2);
    pthread_create(&waiter, NULL, forwards, &both);
    backwards(&both);
}

static void wait_holding_second(void)
{
    pthread_mutex_lock(&second);
    pthread_mutex_lock(&third);
    pthread_cond_wait(&never_signalled, &third);
}

/* The waiter is stuck where its condition wait takes the mutex again. */
static void deadlock_in_wait(void)
{
    keep_waiting(wait_holding_second, 0);
    pthread_mutex_lock(&third);
    pthread_cond_signal(&never_signalled);
    pthread_mutex_lock(&second);
}

static void leave_a_waiter(void)
{
    take_first();
    keep_waiting(victim, 0);
}

static void become_sleep(void)
{
    execlp("sleep", "sleep", "600", NULL);
}

/* A try cannot deadlock, so this much has no inversion. */
static void ordered(void)
{
    take_both(&first, &second, 0);
    forwards(NULL);
    pthread_mutex_lock(&third);
    if (pthread_mutex_trylock(&first) == 0)
        pthread_mutex_unlock(&first);
    pthread_mutex_unlock(&third);
}

static void close_the_ring(void)
{
    take_both(&third, &first, 0);
}

static void unseen_wait(void)
{
    sem_t none;
    sem_init(&none, 0, 0);
    sem_wait(&none);
}

static void wait_for_signal(void)
{
    pthread_mutex_lock(&third);
    pthread_cond_wait(&never_signalled, &third);
}

static void wait_for_input(void)
{
    pause();
}

/* Ten threads block for good, so the shares of a sample tend to 60% and four times 10%. */
static void block_in_every_way(void)
{
    take_first();
    keep_waiting(victim, 0);
    keep_waiting(wait_for_signal, 0);
    keep_waiting(wait_for_input, 0);
    for (int i = 0; i < 6; i++)
        keep_waiting(unseen_wait, 0);
    let_in();
}

static void become_daemon(void)
{
    const pid_t parent = getpid();
    if (daemon(1, 1) != 0)
        exit(EXIT_FAILURE);
    while (getppid() == parent)
        usleep(100);
}

/* Built as a library too, which then stages a wait in a directory that it was not opened from. */
void in_library(void);
void in_library(void)
{
    if (chdir("/") == 0)
        c11_holder();
}

static void open_library(void)
{
    void *found = dlsym(dlopen("./culprits.so", RTLD_NOW), "in_library");
    void (*call)(void);
    memcpy(&call, &found, sizeof call);
    call();
}

static void say_ready(void)
{
    printf("ready %d\n", getpid());
    fflush(stdout);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } steps[] = {{"holder", holder},
                 {"sites", sites},
                 {"rw", slow_reader},
                 {"spin", spin_holder},
                 {"c11", c11_holder},
                 {"try", try_holder},
                 {"idle", idler},
                 {"class", serve_requests},
                 {"deadlock", deadlock},
                 {"ordered", ordered},
                 {"ring", close_the_ring},
                 {"semaphore", unseen_wait},
                 {"blocked", block_in_every_way},
                 {"daemon", become_daemon},
                 {"library", open_library},
                 {"ready", say_ready},
                 {"relock", deadlock_in_wait},
                 {"waiter", leave_a_waiter},
                 {"exec", become_sleep}};
    for (int i = 1; i < argc; i++)
        for (size_t step = 0; step < sizeof steps / sizeof *steps; step++)
            if (strcmp(argv[i], steps[step].name) == 0)
                steps[step].run();
    return EXIT_SUCCESS;
}
