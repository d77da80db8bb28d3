/* Who goes first in the line of a sleeping lock. */
#include <errno.h>
#include <lockwork/lockwork.h>
#include <sched.h>
#include <sys/resource.h>

#include "tests/locks/trials.h"
#include "tests/support/kernel.h"

static const char *const ranking_locks[] = {"two-phase", "rw"};

typedef struct {
    actor actor;
    lw_lock *lock;
    int real_time, nice, policy;
    uint32_t place;
    cue must_stay;
} guest;

static uint32_t entries;

static void visit(void *context)
{
    guest *self = context;
    kernel_pretend_real_time(self->real_time);
    if (self->policy)
        kernel_pretend_policy(self->policy);
    const int usual = getpriority(PRIO_PROCESS, 0);
    require_equal(setpriority(PRIO_PROCESS, 0, usual + self->nice), 0);
    lw_lock_acquire(self->lock);
    self->place = ++entries;
    while (cue_is_given(&self->must_stay))
        doze(20 * MICROSECOND);
    lw_lock_release(self->lock);
}

static void line_up(guest *self, lw_lock *lock)
{
    self->lock = lock;
    actor_start(&self->actor, visit, self);
    require(actor_falls_asleep(&self->actor));
}

static lw_lock *held_lock(const char *name)
{
    lw_lock *lock = lw_lock_create(lw_lock_type_find(name));
    lw_lock_acquire(lock);
    return lock;
}

START_TEST(serves_by_priority_and_then_by_arrival)
{
    lw_lock *lock = held_lock(ranking_locks[_i]);
    guest guests[] = {{.nice = 1}, {.nice = 0},      {.real_time = 1},
                      {.nice = 0}, {.real_time = 9}, {.real_time = 1}};
    const bool can_be_nicer = getpriority(PRIO_PROCESS, 0) < 19;
    const uint32_t places[] = {6, 4, 2, 5, 1, 3};
    for (size_t index = !can_be_nicer; index < COUNT_OF(guests); index++)
        line_up(&guests[index], lock);
    lw_lock_release(lock);
    for (size_t index = !can_be_nicer; index < COUNT_OF(guests); index++) {
        actor_join(&guests[index].actor);
        require_equal(guests[index].place, places[index]);
    }
    lw_lock_destroy(lock);
}
END_TEST

START_TEST(serves_deadline_threads_first_and_idle_ones_last)
{
    lw_lock *lock = held_lock(ranking_locks[_i]);
    guest guests[] = {{.policy = SCHED_IDLE | SCHED_RESET_ON_FORK},
                      {.nice = 40},
                      {.real_time = 99},
                      {.policy = SCHED_DEADLINE}};
    for (size_t index = 0; index < COUNT_OF(guests); index++)
        line_up(&guests[index], lock);
    lw_lock_release(lock);
    for (size_t index = 0; index < COUNT_OF(guests); index++) {
        actor_join(&guests[index].actor);
        require_equal(guests[index].place, COUNT_OF(guests) - index);
    }
    lw_lock_destroy(lock);
}
END_TEST

static void wait_as_deadline_thread(void *lock)
{
    kernel_pretend_policy(SCHED_DEADLINE);
    lw_cond cond = LW_COND_INIT;
    lw_channel *channel = lw_channel_create(tested_lock(), 1);
    lw_lock_acquire(lock);
    require_equal(lw_cond_wait(&cond, lock, lw_after(MILLISECOND)), ETIMEDOUT);
    require_equal(lw_channel_receive(channel, NULL, lw_after(MILLISECOND)), ETIMEDOUT);
    lw_lock_release(lock);
    lw_channel_destroy(channel);
    require_equal(kernel_own_yields(), 0);
}

/* A yield would give up the rest of its period. */
START_TEST(a_deadline_thread_never_yields)
{
    lw_lock *lock = held_lock(tested_lock()->name);
    actor thread;
    actor_start(&thread, wait_as_deadline_thread, lock);
    actor_await_standstill(&thread);
    lw_lock_release(lock);
    actor_join(&thread);
    lw_lock_destroy(lock);
}
END_TEST

/* Releases while no waiter can run, and tries to take the lock back. */
static bool retakes(lw_lock *lock)
{
    kernel_hold_back(LW_FOREVER);
    lw_lock_release(lock);
    const bool retaken = lw_lock_try_acquire(lock);
    kernel_resume();
    return retaken;
}

START_TEST(hands_the_lock_to_a_real_time_waiter_at_once)
{
    lw_lock *lock = held_lock(ranking_locks[_i]);
    guest urgent = {.real_time = 1, .must_stay = true};
    line_up(&urgent, lock);
    require(!retakes(lock));
    urgent.must_stay = false;
    actor_join(&urgent.actor);
    lw_lock_destroy(lock);
}
END_TEST

START_TEST(makes_a_nicer_waiter_wait_longer_but_not_for_ever)
{
    lw_lock *lock = held_lock("two-phase");
    guest background = {.nice = 1};
    const uint64_t start = lw_now();
    line_up(&background, lock);
    while (actor_falls_asleep(&background.actor) && retakes(lock))
        continue;
    actor_join(&background.actor);
    require(lw_now() - start >= 100 * MILLISECOND || getpriority(PRIO_PROCESS, 0) == 19);
    lw_lock_destroy(lock);
}
END_TEST

START_TEST(lets_an_ordinary_waiter_be_overtaken_only_so_often)
{
    enum { MOST_OVERTAKES = 128 };
    lw_lock *lock = held_lock("two-phase");
    static guest ordinary, urgent[MOST_OVERTAKES + 2];
    line_up(&ordinary, lock);
    for (size_t index = 0; index < COUNT_OF(urgent); index++) {
        urgent[index].real_time = 1;
        line_up(&urgent[index], lock);
    }
    lw_lock_release(lock);
    actor_join(&ordinary.actor);
    for (size_t index = 0; index < COUNT_OF(urgent); index++)
        actor_join(&urgent[index].actor);
    require_equal(ordinary.place, MOST_OVERTAKES + 1);
    lw_lock_destroy(lock);
}
END_TEST

SUITE_FOR_EACH_LOCK("priorities")
{
    tcase_add_test(tests, a_deadline_thread_never_yields);
}

SUITE("priorities")
{
    tcase_add_loop_test(tests, serves_deadline_threads_first_and_idle_ones_last, 0,
                        COUNT_OF(ranking_locks));
    tcase_add_loop_test(tests, serves_by_priority_and_then_by_arrival, 0, COUNT_OF(ranking_locks));
    tcase_add_loop_test(tests, hands_the_lock_to_a_real_time_waiter_at_once, 0,
                        COUNT_OF(ranking_locks));
    tcase_add_test(tests, makes_a_nicer_waiter_wait_longer_but_not_for_ever);
    tcase_add_test(tests, lets_an_ordinary_waiter_be_overtaken_only_so_often);
}
