/* Counts for each CPU, with restartable sequences and without. */
#include "structures/per_cpu.h"

#include <errno.h>
#include <lockwork/counter.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/structures/subject.h"
#include "tests/support/kernel.h"

enum { RSEQ_BYTES = 32, RSEQ_UNREGISTER = 1, RSEQ_SIGNATURE = 0x53053053 };

/* As if glibc had not registered the calling thread. False if it had not. */
static bool unregister(void)
{
#if defined(__x86_64__)
    char *thread;
    __asm__("mov %%fs:0, %0" : "=r"(thread));
    return lwi_restart_area() && syscall(SYS_rseq, thread + lwi_restart_area(), RSEQ_BYTES,
                                         RSEQ_UNREGISTER, RSEQ_SIGNATURE) == 0;
#else
    return false;
#endif
}

static uint64_t added_atomically(const lwi_per_cpu *set)
{
    uint64_t sum = 0;
    for (size_t cpu = 0; cpu < set->cpus; cpu++)
        sum += set->lines[cpu].shared[0];
    return sum;
}

START_TEST(counts_both_ways_and_wraps)
{
    lw_counter *counter = lw_counter_create_per_cpu();
    require_equal(lw_counter_get(counter), 0);
    lw_counter_add(counter, INT64_MAX - 1);
    unregister();
    kernel_pretend_cpu(100000);
    lw_counter_add_at(counter, 7, 2);
    require_equal(lw_counter_get_exact(counter), INT64_MIN);
    lw_counter_add(counter, -1);
    require_equal(lw_counter_get(counter), INT64_MAX);
    lw_counter_destroy(counter);
}
END_TEST

START_TEST(reports_a_lack_of_memory)
{
    heap_refuse_after((uint64_t)_i);
    require(!lw_counter_create_per_cpu() && errno == ENOMEM);
}
END_TEST

START_TEST(uses_sequences_only_where_they_are_registered)
{
    lwi_per_cpu set;
    require(lwi_per_cpu_create(&set));
    for (int add = 0; add < 100000; add++)
        lwi_per_cpu_add(&set, 0, 1);
    const uint64_t before = added_atomically(&set);
    require(unregister() ? before < 100000 : before == 100000);
    lwi_per_cpu_add(&set, 0, 5);
    require(added_atomically(&set) == before + 5 && lwi_per_cpu_sum(&set, 0) == 100005);
    lwi_free(set.lines);
}
END_TEST

/* The caller's CPU is the first beyond the count, or else the last within it. */
START_TEST(keeps_within_its_lines)
{
    confine_to_cpus(1);
    lwi_per_cpu set;
    require(lwi_per_cpu_create(&set));
    const size_t cpu = lwi_current_cpu();
    if (cpu < set.cpus && set.restart_area) {
        set.span = (uint32_t)(cpu * LWI_CPU_STRIDE);
        require(!lwi_per_cpu_try_add(&set, 0, 1));
        set.span += LWI_CPU_STRIDE;
        while (!lwi_per_cpu_try_add(&set, 1, 7))
            continue;
        require_equal(set.lines[cpu].own[1], 7);
    }
    require_equal(lwi_per_cpu_sum(&set, 0), 0);
    lwi_free(set.lines);
}
END_TEST

static lwi_per_cpu guarded;

static void unguard(int signal)
{
    (void)signal;
    mprotect(guarded.lines, guarded.span, PROT_READ | PROT_WRITE);
}

/* The last instruction faults. If the thread went on from there, it could be on another CPU. */
START_TEST(abandons_a_sequence_at_a_signal)
{
    require(lwi_per_cpu_create(&guarded));
    lwi_free(guarded.lines);
    const size_t bytes = guarded.span;
    guarded.lines = mmap(NULL, bytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const struct sigaction action = {.sa_handler = unguard};
    require(guarded.lines != MAP_FAILED && sigaction(SIGSEGV, &action, NULL) == 0);
    lwi_per_cpu_add(&guarded, 0, 3);
    require(added_atomically(&guarded) == 3 && lwi_per_cpu_sum(&guarded, 0) == 3);
    munmap(guarded.lines, bytes);
}
END_TEST

enum { ADDERS = 4 };

static struct {
    lw_counter *counter;
    cpu_set_t allowed;
    _Atomic(pid_t) adders[ADDERS];
    _Atomic(int64_t) added[ADDERS], in_handlers;
    size_t turn;
} storm;

static void add_in_handler(int signal)
{
    (void)signal;
    lw_counter_add(storm.counter, 1);
    storm.in_handlers++;
}

static void move_and_signal(pid_t thread)
{
    size_t cpu;
    do
        cpu = (storm.turn += 7) % CPU_SETSIZE;
    while (!CPU_ISSET(cpu, &storm.allowed));
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    /* It may have exited, and its number be another process's. */
    if (syscall(SYS_tgkill, getpid(), thread, SIGUSR2) == 0)
        sched_setaffinity(thread, sizeof only, &only);
}

static void add_or_disturb(size_t index, void *context)
{
    (void)context;
    if (index < ADDERS) {
        if (!storm.adders[index] && index == 0)
            unregister();
        storm.adders[index] = gettid();
        for (int add = 0; add < 1000; add++)
            lw_counter_add(storm.counter, 1);
        storm.added[index] += 1000;
        return;
    }
    int64_t returned = storm.in_handlers;
    for (size_t adder = 0; adder < ADDERS; adder++)
        returned += storm.added[adder];
    require(lw_counter_get(storm.counter) >= returned);
    const pid_t thread = storm.adders[storm.turn++ % ADDERS];
    if (thread)
        move_and_signal(thread);
}

START_TEST(loses_no_add_beside_signals_and_migration)
{
    storm.counter = lw_counter_create_per_cpu();
    require(sched_getaffinity(0, sizeof storm.allowed, &storm.allowed) == 0);
    const struct sigaction action = {.sa_handler = add_in_handler, .sa_flags = SA_RESTART};
    require(sigaction(SIGUSR2, &action, NULL) == 0);
    act_for(4 * stress_ns(), ADDERS + 1, add_or_disturb, NULL);
    int64_t total = storm.in_handlers;
    for (size_t adder = 0; adder < ADDERS; adder++)
        total += storm.added[adder];
    require_equal(lw_counter_get_exact(storm.counter), total);
    lw_counter_destroy(storm.counter);
}
END_TEST

enum { TURNS = 20000, SIDE_BITS = 20, SIDE_MASK = (1 << SIDE_BITS) - 1 };

/* Each side takes a turn and then looks how many the other has taken. */
static struct {
    lw_counter *counter;
    _Atomic(int64_t) flag;
    _Atomic(int) ready;
    int64_t seen[2][TURNS + 1];
} race;

/* Side 1 takes the last CPU, and side 0 any other that there is. */
static void await_other_side(size_t side)
{
    cpu_set_t others, last;
    require(sched_getaffinity(0, sizeof others, &others) == 0);
    confine_to_cpus(1);
    require(sched_getaffinity(0, sizeof last, &last) == 0);
    CPU_XOR(&others, &others, &last);
    if (side == 0 && CPU_COUNT(&others) > 0)
        require(sched_setaffinity(0, sizeof others, &others) == 0);
    for (race.ready++; race.ready < 2;)
        continue;
}

static void add_and_read(size_t side, void *context)
{
    (void)context;
    await_other_side(side);
    for (size_t turn = 1; turn <= TURNS; turn++) {
        lw_counter_add(race.counter, side ? 1 << SIDE_BITS : 1);
        race.seen[side][turn] = lw_counter_get(race.counter) >> (side ? 0 : SIDE_BITS) & SIDE_MASK;
    }
}

/* As workers would that count themselves in, and then look whether the door has been shut. */
static void add_or_raise_flag(size_t side, void *context)
{
    (void)context;
    await_other_side(side);
    for (int64_t turn = 1; turn <= TURNS; turn++) {
        if (side) {
            race.flag = turn;
            race.seen[1][turn] = lw_counter_get_exact(race.counter);
        } else {
            lw_counter_add(race.counter, 1);
            race.seen[0][turn] = race.flag;
        }
    }
}

START_TEST(two_threads_never_miss_each_other)
{
    race.counter = lw_counter_create_per_cpu();
    act_together(2, _i && lwi_fence_all_threads() ? add_or_raise_flag : add_and_read, NULL);
    for (int64_t turn = 1; turn <= TURNS; turn++) {
        const int64_t missed = race.seen[0][turn] + 1;
        require(missed > TURNS || race.seen[1][missed] >= turn);
    }
    lw_counter_destroy(race.counter);
}
END_TEST

SUITE("per-cpu")
{
    forbid_leaks(tests);
    tcase_add_test(tests, counts_both_ways_and_wraps);
    tcase_add_loop_test(tests, reports_a_lack_of_memory, 0, 2);
    tcase_add_test(tests, uses_sequences_only_where_they_are_registered);
    tcase_add_test(tests, keeps_within_its_lines);
    if (!UNDER_THREAD_SANITIZER) /* the library has no fence there */
        tcase_add_loop_test(tests, two_threads_never_miss_each_other, 0, 2);
    tcase_add_test(tests, abandons_a_sequence_at_a_signal);
    tcase_add_test(tests, loses_no_add_beside_signals_and_migration);
}
