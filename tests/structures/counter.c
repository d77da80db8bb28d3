/* The precise and the sloppy counter. */
#include <unistd.h>

#include "compare/support/random.h"
#include "tests/structures/spy_lock.h"
#include "tests/structures/subject.h"
#include "tests/support/kernel.h"

/* Operating Systems: Three Easy Pieces, chapter 29. Slots count from 1, and 0 ends a step. */
START_TEST(follows_the_textbook_trace)
{
    static const struct {
        size_t slots[4];
        int64_t global;
    } steps[] = {{{3, 4}, 0},    {{1, 3}, 0}, {{1, 3}, 0},    {{1, 4}, 0},
                 {{1, 2, 4}, 0}, {{1, 4}, 5}, {{2, 3, 4}, 10}};
    lw_counter *counter = lw_counter_create_sloppy(tested_lock(), 5, 4);
    for (size_t step = 0; step < COUNT_OF(steps); step++) {
        for (const size_t *slot = steps[step].slots; *slot; slot++)
            lw_counter_add_at(counter, *slot - 1, 1);
        require_equal(lw_counter_get(counter), steps[step].global);
    }
    require_equal(lw_counter_get_exact(counter), 16);
    require_equal(lw_counter_get(counter), 10);
    lw_counter_destroy(counter);
}
END_TEST

START_TEST(follows_the_model)
{
    enum { SLOTS = 3, THRESHOLD = 7 };
    lw_counter *precise = lw_counter_create(tested_lock());
    lw_counter *sloppy = lw_counter_create_sloppy(tested_lock(), THRESHOLD, SLOTS);
    int64_t locals[SLOTS] = {0};
    int64_t global = 0;
    int64_t exact = 0;
    for (uint64_t step = 0, seed = 1; step < 2000; step++) {
        const size_t slot = (size_t)random_next(&seed) >> step % 32;
        const int64_t amount = (int64_t)(random_next(&seed) % 19) - 9;
        lw_counter_add_at(precise, slot, amount);
        lw_counter_add_at(sloppy, slot, amount);
        int64_t *local = &locals[slot % SLOTS];
        exact += amount;
        *local += amount;
        if (*local >= THRESHOLD || *local <= -THRESHOLD) {
            global += *local;
            *local = 0;
        }
        require(lw_counter_get(precise) == exact && lw_counter_get_exact(precise) == exact);
        require(lw_counter_get(sloppy) == global && lw_counter_get_exact(sloppy) == exact);
    }
    lw_counter_destroy(precise);
    lw_counter_destroy(sloppy);
}
END_TEST

enum { ADDERS = 3 };

typedef struct {
    lw_counter *counter;
    int64_t added[ADDERS];
    int64_t last_read;
} race;

static void add_or_read(size_t index, void *context)
{
    race *run = context;
    if (index == ADDERS) {
        const int64_t lagging = lw_counter_get(run->counter);
        const int64_t exact = lw_counter_get_exact(run->counter);
        require(exact >= lagging && exact >= run->last_read);
        run->last_read = exact;
    } else if (run->added[index]++ % 2) {
        lw_counter_add(run->counter, 1);
    } else {
        lw_counter_add_at(run->counter, index, 1);
    }
}

START_TEST(loses_no_addition)
{
    race run = {.counter = subject_create(_i).handle};
    act_for(stress_ns(), ADDERS + 1, add_or_read, &run);
    const int64_t total = run.added[0] + run.added[1] + run.added[2];
    require_equal(lw_counter_get_exact(run.counter), total);
    require(total - lw_counter_get(run.counter) < (_i == COUNTER ? 1 : 3 * 4));
    lw_counter_destroy(run.counter);
}
END_TEST

/* The count is only ever 0 or 1. A sum of slots read one after another could be -1 or 2. */
static void move_or_read(size_t index, void *counter)
{
    if (index == 0) {
        const int64_t exact = lw_counter_get_exact(counter);
        require(exact == 0 || exact == 1);
    } else {
        lw_counter_add_at(counter, 0, 1);
        lw_counter_add_at(counter, 7, -1);
    }
}

START_TEST(reads_the_exact_count_at_one_instant)
{
    lw_counter *counter = lw_counter_create_sloppy(tested_lock(), 3, 8);
    act_for(stress_ns(), 2, move_or_read, counter);
    lw_counter_destroy(counter);
}
END_TEST

SUITE_FOR_EACH_LOCK("counter")
{
    forbid_leaks(tests);
    tcase_add_test(tests, follows_the_textbook_trace);
    tcase_add_test(tests, follows_the_model);
    tcase_add_loop_test(tests, loses_no_addition, COUNTER, COUNTER_SLOPPY + 1);
    tcase_add_test(tests, reads_the_exact_count_at_one_instant);
}

START_TEST(wraps_on_overflow)
{
    lw_counter *counter = _i == COUNTER ? lw_counter_create(tested_lock())
                                        : lw_counter_create_sloppy(tested_lock(), INT64_MAX, 1);
    lw_counter_add(counter, INT64_MAX - 1);
    lw_counter_add(counter, 2);
    require_equal(lw_counter_get_exact(counter), INT64_MIN);
    lw_counter_add(counter, INT64_MIN);
    require_equal(lw_counter_get_exact(counter), 0);
    require_equal(lw_counter_get(counter), 0);
    lw_counter_destroy(counter);
}
END_TEST

START_TEST(has_a_slot_for_each_cpu)
{
    const int cpus = (int)sysconf(_SC_NPROCESSORS_CONF);
    lw_counter *counter = lw_counter_create_sloppy(spy_lock(0, 0), 2, 0);
    require_equal(spy.alive, cpus + 1);
    for (int64_t round = 0; round < 2; round++) {
        for (int cpu = 0; cpu < cpus; cpu++) {
            kernel_pretend_cpu(cpu);
            lw_counter_add(counter, 1);
        }
        require_equal(lw_counter_get(counter), round * 2 * cpus);
    }
    lw_counter_destroy(counter);
}
END_TEST

/* For every kind, as the tree counts its entries by CPU too. */
START_TEST(copes_with_sparse_cpu_numbers)
{
    static const int cpus[] = {0, 5, 64, 1023, 1024, 100000, -1};
    const subject self = _i == COUNTER_SLOPPY
                             ? (subject){_i, lw_counter_create_sloppy(tested_lock(), 4, 0)}
                             : subject_create(_i);
    for (uint64_t key = 0; key < 100; key++) {
        kernel_pretend_cpu(cpus[key % COUNT_OF(cpus)]);
        subject_fill(self, key, key + 1);
    }
    require(_i < FIRST_WITH_KEYS || subject_size(self) == 100);
    subject_drain(self, 0, 100);
    require(!subject_remove(self, 0, NULL));
    subject_destroy(self);
}
END_TEST

SUITE("counter")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, wraps_on_overflow, COUNTER, COUNTER_SLOPPY + 1);
    tcase_add_test(tests, has_a_slot_for_each_cpu);
    tcase_add_loop_test(tests, copes_with_sparse_cpu_numbers, COUNTER, KINDS);
}
