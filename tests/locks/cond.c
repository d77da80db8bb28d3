/* The condition variable, over every lock and over lw_mutex. */
#include <errno.h>
#include <lockwork/cond.h>

#include "tests/support/kernel.h"
#include "tests/support/suite.h"

typedef struct {
    lw_lock *lock; /* NULL to use the mutex */
    lw_mutex mutex;
    lw_cond cond;
} monitor;

static monitor shared;

static void use_lock(void)
{
    shared.lock = lw_lock_create(tested_lock());
}

static void enter(void)
{
    if (shared.lock)
        lw_lock_acquire(shared.lock);
    else
        lw_mutex_lock(&shared.mutex);
}

static void leave(void)
{
    if (shared.lock)
        lw_lock_release(shared.lock);
    else
        lw_mutex_unlock(&shared.mutex);
}

static int wait_on(lw_cond *cond, uint64_t deadline)
{
    const int result = shared.lock ? lw_cond_wait(cond, shared.lock, deadline)
                                   : lw_cond_wait_mutex(cond, &shared.mutex, deadline);
    require(result == 0 || (result == ETIMEDOUT && lw_now() >= deadline));
    require(!(shared.lock ? lw_lock_try_acquire(shared.lock) : lw_mutex_try_lock(&shared.mutex)));
    return result;
}

/* A thread that waits once, with no loop, so that every wake-up shows. */
typedef struct {
    actor actor;
    uint64_t deadline;
    cue waiting;
    int result;
} sleeper;

static void wait_once(void *context)
{
    sleeper *self = context;
    enter();
    cue_give(&self->waiting);
    self->result = wait_on(&shared.cond, self->deadline);
    leave();
}

static void start_sleeper(sleeper *self, uint64_t deadline)
{
    *self = (sleeper){.deadline = deadline};
    actor_start(&self->actor, wait_once, self);
    cue_await(&self->waiting);
    enter(); /* possible only once it waits */
    leave();
}

static int result_of(sleeper *self)
{
    actor_join(&self->actor);
    return self->result;
}

static bool sleeps_on(sleeper *self)
{
    return actor_falls_asleep(&self->actor);
}

START_TEST(times_out_and_remembers_no_earlier_signal)
{
    lw_cond_signal(&shared.cond);
    lw_cond_broadcast(&shared.cond);
    enter();
    require_equal(wait_on(&shared.cond, 0), ETIMEDOUT);
    require_equal(wait_on(&shared.cond, lw_now() + 2 * MILLISECOND), ETIMEDOUT);
    leave();
}
END_TEST

static void set_flag(void *flag)
{
    enter();
    *(bool *)flag = true;
    leave();
}

START_TEST(lets_others_in_after_its_deadline)
{
    bool is_set = false;
    actor setter;
    enter();
    actor_start(&setter, set_flag, &is_set);
    while (!is_set)
        require_equal(wait_on(&shared.cond, 0), ETIMEDOUT);
    leave();
    actor_join(&setter);
}
END_TEST

START_TEST(signal_wakes_the_longest_waiter_alone)
{
    kernel_wake_spuriously();
    sleeper sleepers[3];
    for (size_t index = 0; index < COUNT_OF(sleepers); index++)
        start_sleeper(&sleepers[index], LW_FOREVER - index);
    for (size_t index = 0; index < COUNT_OF(sleepers); index++) {
        require(sleeps_on(&sleepers[index]));
        lw_cond_signal(&shared.cond);
        require_equal(result_of(&sleepers[index]), 0);
    }
}
END_TEST

START_TEST(broadcast_wakes_the_current_waiters_alone)
{
    sleeper sleepers[4];
    for (size_t index = 0; index < COUNT_OF(sleepers); index++)
        start_sleeper(&sleepers[index], LW_FOREVER);
    enter();
    lw_cond_broadcast(&shared.cond);
    require_equal(wait_on(&shared.cond, lw_now() + MILLISECOND), ETIMEDOUT);
    leave();
    for (size_t index = 0; index < COUNT_OF(sleepers); index++)
        require_equal(result_of(&sleepers[index]), 0);
}
END_TEST

START_TEST(broadcast_wakes_all_sleepers_at_once)
{
    sleeper sleepers[5];
    for (size_t index = 0; index < COUNT_OF(sleepers); index++) {
        start_sleeper(&sleepers[index], LW_FOREVER);
        require(sleeps_on(&sleepers[index]));
    }
    const uint32_t wakes = kernel_own_wakes();
    lw_cond_broadcast(&shared.cond);
    require_equal(kernel_own_wakes() - wakes, 1);
    for (size_t index = 0; index < COUNT_OF(sleepers); index++)
        require_equal(result_of(&sleepers[index]), 0);
}
END_TEST

START_TEST(a_later_waiter_cannot_steal_a_signal)
{
    sleeper earlier;
    start_sleeper(&earlier, LW_FOREVER);
    enter();
    lw_cond_signal(&shared.cond);
    require_equal(wait_on(&shared.cond, lw_now() + MILLISECOND), ETIMEDOUT);
    leave();
    require_equal(result_of(&earlier), 0);
}
END_TEST

/* With `_i`, the signal comes after the sleep has timed out but before the waiter has left. */
START_TEST(a_timeout_uses_up_no_signal)
{
    const uint64_t deadline = lw_now() + 5 * MILLISECOND;
    if (_i)
        kernel_hold_back(deadline);
    sleeper impatient;
    sleeper patient;
    start_sleeper(&impatient, deadline);
    start_sleeper(&patient, LW_FOREVER);
    kernel_await_held_back(&impatient.actor);
    lw_cond_signal(&shared.cond);
    kernel_resume();
    if (result_of(&impatient) == 0) {
        require(_i && sleeps_on(&patient));
        lw_cond_signal(&shared.cond);
    }
    require_equal(result_of(&patient), 0);
}
END_TEST

START_TEST(keeps_a_deadline_among_signals)
{
    sleeper waiter;
    start_sleeper(&waiter, lw_now() + 10 * MILLISECOND);
    pester(&waiter.actor, 5000);
    require(actor_has_finished(&waiter.actor));
    require_equal(result_of(&waiter), ETIMEDOUT);
}
END_TEST

enum { PLAYERS = 4 };

typedef struct {
    lw_cond turns[PLAYERS];
    uint64_t passes, end;
    uint64_t last_pass; /* set by the first player that finds time up */
} ring;

/* Each player has one signal to wake it, so one that is lost stops the ring for good. */
static void pass_the_token(size_t index, void *context)
{
    ring *game = context;
    for (bool playing = true; playing;) {
        enter();
        while (game->passes % PLAYERS != index)
            wait_on(&game->turns[index], LW_FOREVER);
        if (game->last_pass == UINT64_MAX && lw_now() >= game->end)
            game->last_pass = game->passes + PLAYERS - 1;
        playing = game->last_pass == UINT64_MAX;
        lw_cond *next = &game->turns[++game->passes % PLAYERS];
        const bool under_the_lock = game->passes % 3 == 0;
        if (under_the_lock)
            lw_cond_signal(next);
        leave();
        if (!under_the_lock)
            lw_cond_signal(next);
    }
}

START_TEST(passes_a_token_round_with_signal_alone)
{
    ring game = {.end = lw_now() + (shared.lock ? 2 : 30) * stress_ns(), .last_pass = UINT64_MAX};
    act_together(PLAYERS, pass_the_token, &game);
    require_equal(game.passes, game.last_pass + 1);
}
END_TEST

/* One token for all, as in a lock built on a condition variable. Half of the waits time out. */
static void borrow_the_token(size_t index, void *context)
{
    bool *taken = context;
    enter();
    while (*taken)
        wait_on(&shared.cond, index % 2 ? lw_now() + 20 * MICROSECOND : LW_FOREVER);
    *taken = true;
    leave();
    if (index == 0)
        doze(10 * MICROSECOND);
    enter();
    require(*taken);
    *taken = false;
    leave();
    lw_cond_signal(&shared.cond);
}

START_TEST(shares_a_token_among_waiters_that_time_out)
{
    bool taken = false;
    act_for(stress_ns(), PLAYERS, borrow_the_token, &taken);
    require(!taken);
}
END_TEST

static void add_tests(TCase *tests)
{
    tcase_add_test(tests, times_out_and_remembers_no_earlier_signal);
    tcase_add_test(tests, lets_others_in_after_its_deadline);
    tcase_add_test(tests, signal_wakes_the_longest_waiter_alone);
    tcase_add_test(tests, broadcast_wakes_the_current_waiters_alone);
    tcase_add_test(tests, a_later_waiter_cannot_steal_a_signal);
    tcase_add_loop_test(tests, a_timeout_uses_up_no_signal, 0, 2);
    tcase_add_test(tests, keeps_a_deadline_among_signals);
    tcase_add_test(tests, passes_a_token_round_with_signal_alone);
    tcase_add_test(tests, shares_a_token_among_waiters_that_time_out);
}

SUITE_FOR_EACH_LOCK("cond")
{
    tcase_add_checked_fixture(tests, use_lock, NULL);
    add_tests(tests);
}

SUITE("cond")
{
    tcase_add_test(tests, broadcast_wakes_all_sleepers_at_once);
    add_tests(tests);
}
