/* The per-CPU counter against the table of life cycles in docs/api.md. plugins.sh has the
 * unloading, and objects.c cancellation and the process's exit. */
#include <limits.h>
#include <lockwork/counter.h>

#include "tests/support/fork.h"
#include "tests/support/heap.h"

enum { ADDS = 1000 };

static lw_counter *counter;

static void add_many(void)
{
    for (int add = 0; add < ADDS; add++)
        lw_counter_add(counter, 1);
}

static _Atomic(int64_t) added;
static cue is_over;

static void add_until_over(void *unused)
{
    (void)unused;
    for (; !cue_is_given(&is_over); added += ADDS)
        add_many();
}

static void count_on_alone(void *before_fork)
{
    const int64_t inherited = lw_counter_get(counter);
    require(inherited >= *(const int64_t *)before_fork);
    add_many();
    require_equal(lw_counter_get_exact(counter), inherited + ADDS);
    exit_directly(0);
}

START_TEST(a_fork_may_come_beside_adds)
{
    counter = lw_counter_create_per_cpu();
    actor adder;
    actor_start(&adder, add_until_over, NULL);
    while (added == 0)
        doze(100 * MICROSECOND);
    int64_t before = added;
    require_equal(exit_status_of(fork_to(count_on_alone, &before)), 0);
    cue_give(&is_over);
    actor_join(&adder);
    require_equal(lw_counter_get_exact(counter), added);
    lw_counter_destroy(counter);
}
END_TEST

/* ThreadSanitizer ends a thread in the last round. */
enum { ROUNDS = PTHREAD_DESTRUCTOR_ITERATIONS - UNDER_THREAD_SANITIZER, THREADS = 8 };

static pthread_key_t key;

static void add_at_exit(void *rounds_left)
{
    add_many();
    pthread_setspecific(key, as_value(as_number(rounds_left) - 1));
}

static void add_and_exit(void *unused)
{
    (void)unused;
    add_many();
    pthread_setspecific(key, as_value(ROUNDS));
}

/* Each thread is likely to get the stack of the last, and with it the kernel's record of its CPU.
 */
START_TEST(the_adds_of_threads_that_exit_stay)
{
    counter = lw_counter_create_per_cpu();
    require_equal(pthread_key_create(&key, add_at_exit), 0);
    for (int gone = 1; gone <= THREADS; gone++) {
        actor leaver;
        actor_start(&leaver, add_and_exit, NULL);
        actor_join(&leaver);
        require_equal(lw_counter_get(counter), gone * (1 + ROUNDS) * ADDS);
    }
    lw_counter_destroy(counter);
}
END_TEST

SUITE("per-cpu life cycle")
{
    forbid_leaks(tests);
    tcase_add_test(tests, a_fork_may_come_beside_adds);
    tcase_add_test(tests, the_adds_of_threads_that_exit_stay);
}
