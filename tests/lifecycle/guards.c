/* Guards and retirement as threads come and go, and as time passes. */
#include <errno.h>
#include <limits.h>

#include "tests/structures/subject.h"
#include "tests/support/kernel.h"

static _Atomic(int64_t) released;

static void count_release(void *unused)
{
    (void)unused;
    released++;
}

static void retire(int count)
{
    while (count-- > 0)
        require_equal(lw_retire(NULL, count_release), 0);
}

static bool holds_up_a_release(void)
{
    const int64_t before = released;
    retire(1);
    lw_retire_collect();
    return released == before;
}

static void guard_and_check(void *unused)
{
    (void)unused;
    lw_guard guard;
    lw_retire_collect();
    lw_guard_enter(&guard);
    require(holds_up_a_release());
    lw_guard_leave(&guard);
    require(!holds_up_a_release());
}

static pthread_key_t key;
static lw_guard kept_guard;
static int rounds_to_wait;

static void leave_at_exit(void *value)
{
    static int round;
    if (++round <= 2)
        require(holds_up_a_release());
    if (round < rounds_to_wait) {
        pthread_setspecific(key, value);
        return;
    }
    lw_guard_leave(&kept_guard);
    guard_and_check(NULL);
}

static void exit_in_a_guard(void *unused)
{
    (void)unused;
    lw_guard_enter(&kept_guard);
    pthread_setspecific(key, &key);
}

/* The program's key is made before the library's or after it, and its destructor leaves the guard
 * in each of the rounds. */
START_TEST(a_destructor_may_leave_its_threads_guard)
{
    if (_i % 2)
        guard_and_check(NULL);
    require_equal(pthread_key_create(&key, leave_at_exit), 0);
    rounds_to_wait = 1 + _i / 2;
    actor first, heir;
    actor_start(&first, exit_in_a_guard, NULL);
    actor_join(&first);
    actor_start(&heir, guard_and_check, NULL);
    actor_join(&heir);
    require_equal(lw_retire_flush(), 0);
}
END_TEST

static void exit_thread(void *unused)
{
    released++;
    pthread_exit(unused);
}

static void *release_and_exit(void *unused)
{
    lw_guard guard;
    lw_guard_enter(&guard);
    retire(100);
    require_equal(lw_retire(NULL, exit_thread), 0);
    retire(100);
    lw_guard_leave(&guard);
    lw_retire_flush();
    return unused;
}

START_TEST(a_release_that_is_unwound_loses_no_other_value)
{
    pthread_t thread;
    void *result;
    require_equal(pthread_create(&thread, NULL, release_and_exit, &key), 0);
    require(pthread_join(thread, &result) == 0 && result == NULL);
    require_equal(released, 101);
    require_equal(lw_retire_flush(), 0);
    require_equal(released, 201);
}
END_TEST

static void guard_beside_the_others(size_t index, void *barrier)
{
    (void)index;
    lw_guard guard;
    lw_guard_enter(&guard);
    retire(1);
    lw_guard_leave(&guard);
    pthread_barrier_wait(barrier);
}

START_TEST(threads_that_have_gone_leave_no_record_to_visit)
{
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, MOST_ACTORS);
    lw_retire_collect();
    const int64_t before = heap_bytes();
    act_together(MOST_ACTORS, guard_beside_the_others, &barrier);
    lw_retire_collect();
    require_equal(released, MOST_ACTORS);
    require_equal(heap_bytes(), before);
}
END_TEST

/* Bursts of each length up to beyond the second exact reading of the clock. */
START_TEST(the_first_call_after_a_pause_releases_a_burst)
{
    for (int length = 29 + _i; length < 70; length += 32) {
        require_equal(lw_retire_flush(), 0);
        released = 0;
        retire(length);
        struct timespec tick;
        const uint64_t due = lw_after(MILLISECOND);
        do {
            doze(MILLISECOND);
            clock_gettime(CLOCK_MONOTONIC_COARSE, &tick);
        } while ((uint64_t)tick.tv_sec * SECOND + (uint64_t)tick.tv_nsec < due);
        retire(1);
        require_equal(released, length + 1);
    }
}
END_TEST

START_TEST(a_guard_that_stays_open_is_yielded_to_only_a_few_times)
{
    lw_guard guard;
    lw_guard_enter(&guard);
    const uint32_t before = kernel_own_yields();
    retire(100000);
    require(kernel_own_yields() - before <= 4);
    lw_retire_collect(); /* which waits for nothing */
    require_equal(released, 0);
    lw_guard_leave(&guard);
    lw_retire_collect();
    require_equal(released, 100000);
}
END_TEST

SUITE("guard life cycle")
{
    /* ThreadSanitizer ends a thread in the last round. */
    tcase_add_loop_test(tests, a_destructor_may_leave_its_threads_guard, 0,
                        2 * (PTHREAD_DESTRUCTOR_ITERATIONS - UNDER_THREAD_SANITIZER));
    tcase_add_test(tests, a_release_that_is_unwound_loses_no_other_value);
    tcase_add_test(tests, threads_that_have_gone_leave_no_record_to_visit);
    tcase_add_loop_test(tests, the_first_call_after_a_pause_releases_a_burst, 0, 6);
    tcase_add_test(tests, a_guard_that_stays_open_is_yielded_to_only_a_few_times);
}
