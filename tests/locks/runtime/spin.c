/* Spinning for a lock, on a clock that only the test moves. */
#include "locks/runtime/spin.h"
#include "locks/two_phase.h"
#include "tests/support/kernel.h"
#include "tests/support/suite.h"

typedef struct {
    _Atomic(uint32_t) looks, ready_from; /* the first look that succeeds; 0 for none */
} probe;

static pretend_clock clock_here = {.per_reading = 25};
static lwi_traffic traffic;

static bool look(void *subject)
{
    probe *target = subject;
    const uint32_t looks = ++target->looks, ready_from = target->ready_from;
    return ready_from && looks >= ready_from;
}

static void let_others_win(void)
{
    lwi_count_release(&traffic);
}

/* Returns in how many of them the thread looked at all. */
static uint32_t wait_often(probe *target, uint32_t waits)
{
    uint32_t spins = 0;
    while (waits-- > 0) {
        target->looks = 0;
        const bool ready = lwi_spin_for_lock(target, look, &traffic, LW_FOREVER);
        require_equal(ready, target->ready_from && target->looks);
        spins += target->looks != 0;
    }
    return spins;
}

/* With `_i`, others keep winning the lock. */
START_TEST(looks_ever_more_rarely_for_as_long_as_a_sleep_would_cost)
{
    kernel_pretend_clock(&clock_here);
    clock_here.on_reading = _i ? let_others_win : NULL;
    probe target = {0};
    const uint64_t start = clock_here.now;
    wait_often(&target, 1);
    require_equal((clock_here.now - start) / MICROSECOND, 16);
    require(_i ? target.looks < 15 : target.looks > 40 && target.looks < 100);
}
END_TEST

START_TEST(leaves_out_spins_that_fail_and_takes_them_up_again)
{
    kernel_pretend_clock(&clock_here);
    probe target = {0};
    const uint32_t spins = wait_often(&target, 2000);
    require(spins >= 10 && spins <= 30);
    target.ready_from = 1;
    require(wait_often(&target, 2000) >= 1800);
}
END_TEST

START_TEST(spins_again_at_once_for_a_lock_that_is_seen_to_move)
{
    kernel_pretend_clock(&clock_here);
    probe target = {0};
    for (uint32_t failures = 0; failures < 8;)
        failures += wait_often(&target, 1);
    require_equal(wait_often(&target, 1), 0);
    clock_here.on_reading = let_others_win;
    require_equal(wait_often(&target, 100), 100);
}
END_TEST

START_TEST(a_short_wait_draws_no_ticket)
{
    kernel_pretend_clock(&clock_here);
    probe target = {.ready_from = 2 + (uint32_t)_i};
    require(lwi_spin_in_order(&target, look, &traffic, LW_FOREVER));
    require_equal(traffic.next_ticket, _i);
}
END_TEST

static void spin_with_no_time_passing(void *target)
{
    static pretend_clock stopped = {0};
    kernel_pretend_clock(&stopped);
    require(lwi_spin_in_order(target, look, &traffic, LW_FOREVER));
}

static bool look_until_second_has_waited(void *second)
{
    static probe target = {.ready_from = 1};
    if (traffic.next_ticket == 0)
        return false;
    actor_start(second, spin_with_no_time_passing, &target);
    while (traffic.next_ticket != 2)
        doze(100 * MICROSECOND);
    doze(MILLISECOND);
    require_equal(target.looks, 0);
    return true;
}

START_TEST(a_spinner_looks_only_once_the_one_before_has_called_it)
{
    actor second;
    require(lwi_spin_in_order(&second, look_until_second_has_waited, &traffic, LW_FOREVER));
    actor_join(&second);
    require_equal(lwi_spinners(&traffic), 0);
}
END_TEST

/* As a fork, or a preemption, leaves them. */
static bool spins_behind(uint16_t absent_spinners)
{
    probe target = {.ready_from = 1};
    traffic.next_ticket += absent_spinners;
    return lwi_spin_in_order(&target, look, &traffic, LW_FOREVER);
}

START_TEST(tickets_of_spinners_that_have_gone_are_cleared)
{
    kernel_pretend_clock(&clock_here);
    traffic.next_ticket = traffic.served = UINT16_MAX - 1;
    const uint64_t start = clock_here.now;
    require(spins_behind(_i ? 30000 : 3));
    require_equal(lwi_spinners(&traffic), 0);
    require(clock_here.now - start < (_i ? 70 : 6) * MICROSECOND);
}
END_TEST

START_TEST(a_thread_that_keeps_finding_other_spinners_goes_to_sleep)
{
    kernel_pretend_clock(&clock_here);
    for (int round = 0; round < 3; round++)
        require(spins_behind(1) && spins_behind(0));
    require(spins_behind(1));
    require(!spins_behind(1));
    require(spins_behind(0)); /* behind the same one: it has paid with that sleep */
}
END_TEST

static two_phase_lock mutex;
static uint64_t lateness;

/* A release that has missed the request, and whose store is that late in arriving. */
static void release_unseen(void)
{
    static uint64_t asked;
    asked = asked || !lwi_mutex_has_request(&mutex) ? asked : clock_here.now;
    if (asked && clock_here.now >= asked + lateness && lateness) {
        mutex.state = 0;
        lateness = 0;
    }
}

START_TEST(a_sleeper_that_a_release_missed_finds_it_after_a_pause_or_a_nap)
{
    lateness = _i ? 5 * MICROSECOND : 500;
    clock_here.on_reading = release_unseen;
    kernel_pretend_clock(&clock_here);
    require(lwi_mutex_try_acquire(&mutex));
    require_equal(lwi_mutex_acquire_until(&mutex, LW_FOREVER), 0);
    require_equal(clock_here.timed_waits, _i);
}
END_TEST

SUITE("spin")
{
    tcase_add_loop_test(tests, looks_ever_more_rarely_for_as_long_as_a_sleep_would_cost, 0, 2);
    tcase_add_test(tests, leaves_out_spins_that_fail_and_takes_them_up_again);
    tcase_add_test(tests, spins_again_at_once_for_a_lock_that_is_seen_to_move);
    tcase_add_loop_test(tests, a_short_wait_draws_no_ticket, 0, 2);
    tcase_add_test(tests, a_spinner_looks_only_once_the_one_before_has_called_it);
    tcase_add_loop_test(tests, tickets_of_spinners_that_have_gone_are_cleared, 0, 2);
    tcase_add_test(tests, a_thread_that_keeps_finding_other_spinners_goes_to_sleep);
    tcase_add_loop_test(tests, a_sleeper_that_a_release_missed_finds_it_after_a_pause_or_a_nap, 0,
                        2);
}
