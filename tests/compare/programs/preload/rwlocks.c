#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/compare/programs/preload/posix.h"

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static uint64_t halves[2];

static void write_once(void *unused)
{
    (void)unused;
    require_equal(pthread_rwlock_wrlock(&rwlock), 0);
    require_equal(rwlock.__data.__cur_writer, gettid());
    halves[0]++;
    halves[1]++;
    require_equal(pthread_rwlock_unlock(&rwlock), 0);
}

static void *try_to_read(void *unused)
{
    (void)unused;
    const int error = pthread_rwlock_tryrdlock(&rwlock);
    if (!error)
        pthread_rwlock_unlock(&rwlock);
    return as_value((uint64_t)error);
}

START_TEST(a_reader_may_take_it_again_while_a_writer_waits)
{
    actor writer;
    for (int turn = 0; turn < 200; turn++) /* its readers have spread by the last */
        require((turn == 0 || pthread_rwlock_unlock(&rwlock) == 0) &&
                pthread_rwlock_rdlock(&rwlock) == 0);
    actor_start(&writer, write_once, NULL);
    require(actor_falls_asleep(&writer));
    /* Only glibc lets a new reader past it. */
    require_equal(as_number(join_thread(start_thread(try_to_read, NULL))),
                  getenv("LOCKWORK_RWLOCK") ? EBUSY : 0);
    const struct timespec past = {0};
    require_equal(pthread_rwlock_rdlock(&rwlock), 0);
    require_equal(pthread_rwlock_tryrdlock(&rwlock), 0);
    require_equal(pthread_rwlock_timedrdlock(&rwlock, &past), 0);
    for (int holds = 4; holds > 0; holds--) {
        require_equal(halves[0], 0);
        require_equal(pthread_rwlock_unlock(&rwlock), 0);
    }
    actor_join(&writer);
    ck_assert_uint_eq(halves[0], 1);
}
END_TEST

static void *be_refused(void *is_read)
{
    struct timespec soon = time_after(CLOCK_MONOTONIC, SHORT_WAIT);
    require_equal(pthread_rwlock_trywrlock(&rwlock), EBUSY);
    require_equal(pthread_rwlock_clockwrlock(&rwlock, CLOCK_MONOTONIC, &soon), ETIMEDOUT);
    require(has_passed(CLOCK_MONOTONIC, soon));
    soon = time_after(CLOCK_REALTIME, SHORT_WAIT);
    require_equal(pthread_rwlock_timedrdlock(&rwlock, &soon), is_read ? 0 : ETIMEDOUT);
    require(is_read ? pthread_rwlock_unlock(&rwlock) == 0 : has_passed(CLOCK_REALTIME, soon));
    require_equal(pthread_rwlock_timedwrlock(&rwlock, &(struct timespec){.tv_nsec = -1}), EINVAL);
    return NULL;
}

START_TEST(it_refuses_and_times_out)
{
    ck_assert_int_eq(pthread_rwlock_trywrlock(&rwlock), 0);
    ck_assert_int_eq(pthread_rwlock_wrlock(&rwlock), EDEADLK);
    ck_assert_int_eq(pthread_rwlock_rdlock(&rwlock), EDEADLK);
    ck_assert_int_eq(pthread_rwlock_tryrdlock(&rwlock), EBUSY);
    join_thread(start_thread(be_refused, NULL));
    ck_assert_int_eq(pthread_rwlock_unlock(&rwlock), 0);
    ck_assert_int_eq(pthread_rwlock_tryrdlock(&rwlock), 0);
    join_thread(start_thread(be_refused, &rwlock));
    ck_assert_int_eq(pthread_rwlock_unlock(&rwlock), 0);
    ck_assert_int_eq(pthread_rwlock_destroy(&rwlock), 0);
}
END_TEST

static void read_or_write(size_t index, void *unused)
{
    if (index == 0) {
        write_once(unused);
        return;
    }
    pthread_rwlock_rdlock(&rwlock);
    const uint64_t first = halves[0];
    pthread_rwlock_rdlock(&rwlock);
    pthread_rwlock_unlock(&rwlock);
    require_equal(halves[1], first);
    pthread_rwlock_unlock(&rwlock);
}

START_TEST(readers_see_no_half_of_a_write)
{
    act_for(stress_ns() / 2, 3, read_or_write, NULL);
    ck_assert_uint_gt(halves[0], 0);
}
END_TEST

START_TEST(a_thread_may_read_hundreds_at_once_and_they_may_move_when_idle)
{
    static pthread_rwlock_t many[2][300];
    for (size_t home = 0; home < 2; home++) {
        for (size_t i = 0; i < 2 * COUNT_OF(*many); i++)
            require_equal(pthread_rwlock_rdlock(&many[home][i / 2]), 0);
        for (size_t i = 0; i < 2 * COUNT_OF(*many); i++) {
            require_equal(pthread_rwlock_trywrlock(&many[home][i / 2]), EBUSY);
            require_equal(pthread_rwlock_unlock(&many[home][i / 2]), 0);
        }
        memcpy(many[1 - home], many[home], sizeof *many);
        for (size_t i = 0; home == 0 && i < COUNT_OF(*many); i++)
            require_equal(pthread_rwlock_trywrlock(&many[home][i]), 0);
    }
}
END_TEST

START_TEST(one_that_is_held_may_be_made_anew)
{
    for (int writes = 0; writes < 2; writes++) {
        require_equal((writes ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&rwlock), 0);
        require_equal(pthread_rwlock_init(&rwlock, NULL), 0);
        write_once(NULL);
    }
}
END_TEST

SUITE("rwlocks")
{
    tcase_add_test(tests, a_reader_may_take_it_again_while_a_writer_waits);
    tcase_add_test(tests, it_refuses_and_times_out);
    tcase_add_test(tests, readers_see_no_half_of_a_write);
    tcase_add_test(tests, a_thread_may_read_hundreds_at_once_and_they_may_move_when_idle);
    tcase_add_test(tests, one_that_is_held_may_be_made_anew);
}
