#include "compare/check/actors.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define LOOK_INTERVAL_NS (200 * MICROSECOND)
#define FEW_LOOKS 3
#define SEVERAL_LOOKS 16
#define MANY_LOOKS 2000

static void (*failure_handler)(fault_kind kind, const char *reason);

void on_check_failure(void (*handler)(fault_kind kind, const char *reason))
{
    failure_handler = handler;
}

void fail_check_as(fault_kind kind, const char *reason)
{
    failure_handler(kind, reason);
    abort();
}

void fail_check(const char *reason)
{
    fail_check_as(FAULT_PARTICULAR, reason);
}

static void *perform(void *context)
{
    actor *self = context;
    atomic_store_explicit(&self->id, gettid(), memory_order_relaxed);
    self->play(self->context);
    cue_give(&self->finished);
    return NULL;
}

bool actor_try_start(actor *self, void (*play)(void *context), void *context)
{
    self->play = play;
    self->context = context;
    atomic_init(&self->id, 0);
    atomic_init(&self->finished, false);
    return pthread_create(&self->thread, NULL, perform, self) == 0;
}

void actor_start(actor *self, void (*play)(void *context), void *context)
{
    if (!actor_try_start(self, play, context))
        fail_check("the system refused to start a thread, so the check could not run");
}

void actor_join(actor *self)
{
    pthread_join(self->thread, NULL);
}

bool actor_has_finished(actor *self)
{
    return cue_is_given(&self->finished);
}

static void take_no_notice(int signal_number)
{
    (void)signal_number;
}

void actor_interrupt(actor *self)
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = take_no_notice}, NULL);
    pthread_kill(self->thread, SIGUSR1);
}

static uint64_t actor_cpu_ns(const actor *self)
{
    clockid_t clock;
    struct timespec used;
    if (pthread_getcpuclockid(self->thread, &clock) != 0 || clock_gettime(clock, &used) != 0)
        return 0;
    return (uint64_t)used.tv_sec * SECOND + (uint64_t)used.tv_nsec;
}

static bool is_asleep(actor *self, pid_t id)
{
    char text[64];
    snprintf(text, sizeof text, "/proc/self/task/%d/stat", (int)id);
    const int file = open(text, O_RDONLY | O_CLOEXEC);
    if (file < 0 && !actor_has_finished(self))
        fail_check("/proc cannot be read, so the check could not run");
    if (file < 0)
        return false;
    const ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length > 0 ? length : 0] = '\0';
    const char *end_of_name = strrchr(text, ')');
    return end_of_name && strncmp(end_of_name, ") S", 3) == 0;
}

typedef enum { FINISHED, SLEEPING, RUNNING } sighting;

/* Time on the wall proves nothing, as the actor may not have been scheduled. So this counts the
 * looks in a row that find it asleep, and the looks that find that it has run since the last. */
static sighting watch(actor *self, uint32_t looks_asleep, uint32_t looks_running)
{
    uint32_t asleep = 0;
    uint32_t running = 0;
    for (uint64_t used = 0; !actor_has_finished(self);) {
        if (asleep == looks_asleep || running == looks_running)
            return asleep == looks_asleep ? SLEEPING : RUNNING;
        doze(LOOK_INTERVAL_NS);
        const pid_t id = atomic_load_explicit(&self->id, memory_order_relaxed);
        if (id == 0)
            continue;
        const uint64_t used_before = used;
        used = actor_cpu_ns(self);
        running += used != used_before;
        asleep = is_asleep(self, id) ? asleep + 1 : 0;
    }
    return FINISHED;
}

void actor_await_standstill(actor *self)
{
    watch(self, FEW_LOOKS, SEVERAL_LOOKS);
}

void actor_await_attempt(actor *self)
{
    watch(self, 1, 2);
}

bool actor_falls_asleep(actor *self)
{
    return watch(self, SEVERAL_LOOKS, MANY_LOOKS) == SLEEPING;
}

static size_t count_finished(actor *const *actors, size_t count)
{
    size_t finished = 0;
    for (size_t index = 0; index < count; index++)
        finished += actor_has_finished(actors[index]);
    return finished;
}

/* It is stuck only if every rival has had its chance too, and none got through. */
void actor_join_among(actor *self, actor *const *rivals, size_t count, const char *reason)
{
    for (;;) {
        const size_t finished = count_finished(rivals, count);
        if (watch(self, MANY_LOOKS, MANY_LOOKS) == FINISHED)
            break;
        for (size_t index = 0; index < count; index++)
            actor_await_standstill(rivals[index]);
        if (count_finished(rivals, count) == finished)
            fail_check_as(FAULT_STALL, reason);
    }
    actor_join(self);
}

void actor_join_or_fail(actor *self, const char *reason)
{
    actor_join_among(self, NULL, 0, reason);
}

typedef struct {
    void (*step)(size_t index, void *context);
    void *context;
    pthread_barrier_t start;
    _Atomic(size_t) next_index;
    cue stop;
} troupe;

static void play_part(void *context)
{
    troupe *all = context;
    const size_t index = atomic_fetch_add_explicit(&all->next_index, 1, memory_order_relaxed);
    pthread_barrier_wait(&all->start);
    do
        all->step(index, all->context);
    while (!cue_is_given(&all->stop));
}

void act_for(uint64_t duration_ns, size_t count, void (*step)(size_t index, void *context),
             void *context)
{
    actor actors[MOST_ACTORS];
    troupe all = {.step = step, .context = context, .stop = duration_ns == 0};
    if (count > MOST_ACTORS || pthread_barrier_init(&all.start, NULL, (unsigned)count + 1) != 0)
        fail_check("the check asked for too many threads");
    for (size_t index = 0; index < count; index++)
        actor_start(&actors[index], play_part, &all);
    pthread_barrier_wait(&all.start);
    doze(duration_ns);
    cue_give(&all.stop);
    for (size_t index = 0; index < count; index++)
        actor_join(&actors[index]);
    pthread_barrier_destroy(&all.start);
}

void act_together(size_t count, void (*play)(size_t index, void *context), void *context)
{
    act_for(0, count, play, context);
}

void confine_to_cpus(size_t count)
{
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof cpus, &cpus) != 0)
        return; /* more CPUs than a cpu_set_t has bits */
    size_t seen = 0;
    for (size_t cpu = CPU_SETSIZE; cpu-- > 0;)
        if (CPU_ISSET(cpu, &cpus) && ++seen > count)
            CPU_CLR(cpu, &cpus);
    sched_setaffinity(0, sizeof cpus, &cpus);
}

void doze(uint64_t duration_ns)
{
    const uint64_t end = lw_now() + duration_ns;
    const struct timespec until = {(time_t)(end / SECOND), (long)(end % SECOND)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}

void cue_give(cue *sign)
{
    atomic_store_explicit(sign, true, memory_order_relaxed);
}

bool cue_is_given(cue *sign)
{
    return atomic_load_explicit(sign, memory_order_relaxed);
}

void cue_await(cue *sign)
{
    while (!cue_is_given(sign))
        doze(20 * MICROSECOND);
}
