#include "compare/simulate/machine/kernel.h"

#include <errno.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <lockwork/clock.h>
#include <sched.h>
#include <stdarg.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "compare/simulate/machine/lines.h"
#include "compare/simulate/machine/pipeline.h"
#include "compare/simulate/machine/stand_in.h"
#include "compare/simulate/machine/weak.h"
#include "compare/support/numbers.h"
#include "compare/support/random.h"

#define TIME_OF_BOOT (1000 * SECOND)
#define TIMER_SLACK (50 * MICROSECOND) /* Linux's default */
#define LONGEST_SLEEP (86400 * SECOND) /* anything longer is for ever */

enum { PROCESS_ID = 1000, PRIORITY_AT_NICE_0 = 20, ODDS_OF_INTERRUPTION = 12 };

struct task {
    _Alignas(LINE_SIZE) int error;
    _Alignas(LINE_SIZE) bool asleep;
    bool timed_out;
    const void *futex;
    uint32_t bitset;
    uint64_t place; /* in the order of going to sleep */
    picoseconds alarm, fell_asleep, slept;
};

static struct task tasks[MOST_CORES + 1];

static struct task *own_task(void)
{
    return &tasks[machine.current->index];
}

int *own_errno(void)
{
    return &own_task()->error;
}

/* Half of a system call's time is on the way in, and half on the way out. */
static void cross_the_boundary(void)
{
    pipeline_drain();
    pipeline_idle(varied(machine.costs.syscall / 2, 30));
    if (machine.timed)
        core_catch_up(0);
}

void kernel_enter(void)
{
    cross_the_boundary();
    cross_the_boundary();
}

uint64_t kernel_now(void)
{
    return TIME_OF_BOOT + machine.current->clock / NANOSECOND;
}

static struct core *resume(struct core *core, void *unused)
{
    (void)unused;
    struct task *task = &tasks[core->index];
    task->slept += machine.now > task->fell_asleep ? machine.now - task->fell_asleep : 0;
    task->fell_asleep = 0;
    return core;
}

static void wake(struct core *core, picoseconds when)
{
    struct task *task = &tasks[core->index];
    task->asleep = false;
    task->futex = NULL;
    machine_schedule(when + varied(machine.costs.resume, 30), resume, core, NULL);
}

/* An earlier sleep's alarm may still go off. */
static struct core *ring(struct core *core, void *unused)
{
    (void)unused;
    struct task *task = &tasks[core->index];
    if (task->asleep && task->alarm && task->alarm <= machine.now) {
        task->timed_out = true;
        wake(core, machine.now);
    }
    return NULL;
}

/* False at the deadline. */
static bool sleep_on(const void *futex, uint32_t bitset, uint64_t deadline)
{
    static uint64_t sleeps;
    struct core *core = machine.current;
    struct task *task = own_task();
    if (deadline <= kernel_now())
        return false;
    const bool has_end = deadline - kernel_now() < LONGEST_SLEEP;
    if (!machine.timed && !has_end)
        machine_break(core->site, "deadlock: the only thread sleeps, before or after the run");
    task->alarm = has_end ? (deadline - TIME_OF_BOOT + TIMER_SLACK) * NANOSECOND : 0;
    if (!machine.timed) {
        core->clock = task->alarm;
        return false;
    }
    if (has_end)
        machine_schedule(task->alarm, ring, core, NULL);
    task->asleep = true;
    task->timed_out = false;
    task->futex = futex;
    task->bitset = bitset;
    task->place = sleeps++;
    /* Switching away and back costs the sleeper about what a wake costs the waker. */
    task->fell_asleep = core->clock + machine.costs.wake;
    core_suspend();
    return !task->timed_out;
}

void kernel_sleep_until(uint64_t deadline)
{
    kernel_enter();
    sleep_on(NULL, 0, deadline);
}

bool kernel_is_stuck(const struct core *core)
{
    return tasks[core->index].asleep && !tasks[core->index].alarm;
}

picoseconds kernel_time_asleep(const struct core *core)
{
    const struct task *task = &tasks[core->index];
    const bool sleeps = task->fell_asleep && task->fell_asleep < machine.now;
    return task->slept + (sleeps ? machine.now - task->fell_asleep : 0);
}

/* The kernel's lock over a futex's sleepers is a queue lock, whose line and list move to each core
 * that takes it. */
static void lock_sleepers(const void *futex)
{
    if (!machine.timed)
        return;
    struct core *core = machine.current;
    struct line *line = line_at(futex);
    const picoseconds move =
        line->kernel_socket == core->socket ? machine.costs.near : machine.costs.far;
    core->clock = (line->kernel_free > core->clock ? line->kernel_free : core->clock) + 2 * move;
    line->kernel_free = core->clock;
    line->kernel_socket = (uint16_t)core->socket;
    core_catch_up(0);
}

static struct core *first_sleeper(const void *futex, uint32_t bitset)
{
    struct core *first = NULL;
    for (size_t i = 0; i < machine.core_count; i++)
        if (tasks[i].futex == futex && tasks[i].bitset & bitset &&
            (!first || tasks[i].place < tasks[first->index].place))
            first = &machine.cores[i];
    return first;
}

static long futex_wait(const void *futex, uint32_t expected, uint32_t bitset, uint64_t deadline)
{
    lock_sleepers(futex);
    if (pipeline_load(futex, sizeof expected) != expected)
        return -EAGAIN;
    if (machine.searches && weak_choice(ODDS_OF_INTERRUPTION) == 0) {
        const bool is_signal = weak_choice(2);
        weak_note((struct step){.text = is_signal ? "futex wait returns EINTR"
                                                  : "futex wait returns 0 for no reason"});
        return is_signal ? -EINTR : 0;
    }
    if (machine.searches)
        weak_note((struct step){STEP_SLEEP, .address = (uintptr_t)futex});
    return sleep_on(futex, bitset, deadline) ? 0 : -ETIMEDOUT;
}

static long futex_wake(const void *futex, int most, uint32_t bitset)
{
    if (!machine.searches && !first_sleeper(futex, bitset) &&
        line_at(futex)->kernel_free <= machine.current->clock)
        return 0;
    lock_sleepers(futex);
    long woken = 0;
    for (struct core *core; (woken < most || !woken) && (core = first_sleeper(futex, bitset));
         woken++) {
        wake(core, machine.current->clock);
        machine.current->clock += machine.costs.wake;
    }
    if (machine.searches)
        weak_note((struct step){STEP_WAKE, .address = (uintptr_t)futex, .value = (uint64_t)woken});
    return woken;
}

static long futex_requeue(const void *futex, int to_wake, uint32_t to_move, const void *target)
{
    long count = to_wake > 0 ? futex_wake(futex, to_wake, FUTEX_BITSET_MATCH_ANY) : 0;
    for (struct core *core;
         to_move && target != futex && (core = first_sleeper(futex, FUTEX_BITSET_MATCH_ANY));
         to_move--, count++)
        tasks[core->index].futex = target;
    return count;
}

static uint64_t nanoseconds_in(const struct timespec *time)
{
    const uint64_t most = UINT64_MAX / 4 / SECOND, seconds = (uint64_t)time->tv_sec;
    return (seconds < most ? seconds : most) * SECOND + (uint64_t)time->tv_nsec;
}

static long call_futex(va_list arguments)
{
    const void *futex = va_arg(arguments, const void *);
    const int operation = va_arg(arguments, int) & FUTEX_CMD_MASK;
    const int value = va_arg(arguments, int);
    const struct timespec *time = va_arg(arguments, const struct timespec *);
    const void *target = va_arg(arguments, const void *);
    const uint32_t last = va_arg(arguments, uint32_t);
    switch (operation) {
    case FUTEX_WAIT:
        return futex_wait(futex, (uint32_t)value, FUTEX_BITSET_MATCH_ANY,
                          time ? kernel_now() + nanoseconds_in(time) : LW_FOREVER);
    case FUTEX_WAIT_BITSET:
        return futex_wait(futex, (uint32_t)value, last, time ? nanoseconds_in(time) : LW_FOREVER);
    case FUTEX_WAKE:
        return futex_wake(futex, value, FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAKE_BITSET:
        return futex_wake(futex, value, last);
    case FUTEX_CMP_REQUEUE:
        if (pipeline_load(futex, sizeof last) != last)
            return -EAGAIN;
        return futex_requeue(futex, value, (uint32_t)(uintptr_t)time, target);
    case FUTEX_REQUEUE:
        return futex_requeue(futex, value, (uint32_t)(uintptr_t)time, target);
    default:
        machine_break(machine.current->site, "cannot be simulated: futex operation %d", operation);
    }
}

/* Every core that is running is interrupted, and the caller waits for each to answer. */
static long call_membarrier(int command)
{
    const int fences = MEMBARRIER_CMD_GLOBAL | MEMBARRIER_CMD_PRIVATE_EXPEDITED;
    if (command == MEMBARRIER_CMD_QUERY)
        return fences | MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED;
    if (!(command & fences) || !machine.timed)
        return 0;
    /* Twice round, so that each core's fence comes after all the others'. */
    for (size_t i = 0; machine.searches && i < 2 * machine.core_count; i++)
        weak_fence(&machine.cores[i % machine.core_count], memory_order_seq_cst);
    picoseconds time = 0;
    for (struct core *core = machine.cores; core < machine.cores + machine.core_count; core++) {
        if (core == machine.current || core->finished || tasks[core->index].asleep)
            continue;
        pipeline_publish(core);
        core->clock += machine.costs.membarrier / 2;
        time += time ? 2 * machine.costs.near : machine.costs.membarrier;
    }
    pipeline_idle(time);
    return 0;
}

static long call_getrandom(va_list arguments)
{
    unsigned char *bytes = va_arg(arguments, unsigned char *);
    const size_t count = va_arg(arguments, size_t);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (unsigned char)random_next(&machine.random);
    return (long)count;
}

static unsigned own_cpu(void)
{
    return machine.timed ? (unsigned)machine.current->index : 0;
}

static int tell_cpu(unsigned *cpu, unsigned *node)
{
    if (cpu)
        *cpu = own_cpu();
    if (node)
        *node = (unsigned)machine.current->socket;
    return 0;
}

static pid_t own_thread_id(void)
{
    return PROCESS_ID + (machine.timed ? 1 + (pid_t)own_cpu() : 0);
}

static long dispatch(long number, va_list arguments)
{
    switch (number) {
    case SYS_futex:
        return call_futex(arguments);
    case SYS_membarrier:
        return call_membarrier(va_arg(arguments, int));
    case SYS_getrandom:
        return call_getrandom(arguments);
    case SYS_getcpu: {
        unsigned *cpu = va_arg(arguments, unsigned *);
        return tell_cpu(cpu, va_arg(arguments, unsigned *));
    }
    case SYS_gettid:
        return own_thread_id();
    case SYS_sched_getparam: /* all are ordinary threads */
        (void)va_arg(arguments, long);
        *va_arg(arguments, int *) = 0;
        return 0;
    case SYS_getpriority:
        return PRIORITY_AT_NICE_0;
    case SYS_sched_getscheduler:
    case SYS_sched_yield:
        return 0;
    default:
        machine_break(machine.current->site, "cannot be simulated: system call %ld", number);
    }
}

STAND_IN(syscall, long, long number, ...)
{
    ENTER_MACHINE();
    cross_the_boundary();
    va_list arguments;
    va_start(arguments, number);
    const long result = dispatch(number, arguments);
    va_end(arguments);
    cross_the_boundary();
    if (result >= 0)
        return result;
    *own_errno() = (int)-result;
    return -1;
}

/* With one thread a core, there is nobody to yield to. */
STAND_IN(sched_yield, int, void)
{
    ENTER_MACHINE();
    kernel_enter();
    return 0;
}

STAND_IN(thrd_yield, void, void)
{
    stand_in_sched_yield();
}

STAND_IN(clock_gettime, int, clockid_t clock, struct timespec *time)
{
    (void)clock;
    ENTER_MACHINE();
    pipeline_idle(machine.costs.clock);
    *time = (struct timespec){(time_t)(kernel_now() / SECOND), (long)(kernel_now() % SECOND)};
    return 0;
}

STAND_IN(clock_nanosleep, int, clockid_t clock, int flags, const struct timespec *time,
         struct timespec *left)
{
    (void)clock, (void)left;
    ENTER_MACHINE();
    kernel_sleep_until((flags & TIMER_ABSTIME ? 0 : kernel_now()) + nanoseconds_in(time));
    return 0;
}

STAND_IN(nanosleep, int, const struct timespec *time, struct timespec *left)
{
    (void)left;
    ENTER_MACHINE();
    kernel_sleep_until(kernel_now() + nanoseconds_in(time));
    return 0;
}

STAND_IN(usleep, int, useconds_t microseconds)
{
    ENTER_MACHINE();
    kernel_sleep_until(kernel_now() + microseconds * MICROSECOND);
    return 0;
}

STAND_IN(sched_getcpu, int, void)
{
    ENTER_MACHINE();
    pipeline_compute(0, 4 * machine.costs.access);
    return (int)own_cpu();
}

STAND_IN(getcpu, int, unsigned *cpu, unsigned *node)
{
    ENTER_MACHINE();
    pipeline_idle(machine.costs.clock / 2);
    return tell_cpu(cpu, node);
}

STAND_IN(sched_getaffinity, int, pid_t thread, size_t size, cpu_set_t *cpus)
{
    (void)thread;
    ENTER_MACHINE();
    kernel_enter();
    memset(cpus, 0, size);
    for (size_t cpu = 0; cpu < machine.core_count; cpu++)
        CPU_SET_S(cpu, size, cpus);
    return 0;
}

STAND_IN(sysconf, long, int name)
{
    const bool counts_cpus = name == _SC_NPROCESSORS_CONF || name == _SC_NPROCESSORS_ONLN;
    return counts_cpus ? (long)machine.core_count : sysconf(name);
}

STAND_IN(getpid, pid_t, void)
{
    return PROCESS_ID;
}

STAND_IN(gettid, pid_t, void)
{
    ENTER_MACHINE();
    kernel_enter();
    return own_thread_id();
}
