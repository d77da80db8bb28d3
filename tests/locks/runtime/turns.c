/* Taking turns at a saturated lock. The test plays the other thread, on a clock that only it moves.
 * With `_i` the waiter is a reader of rw, and otherwise it wants a mutex. */
#include "locks/rw.h"
#include "locks/two_phase.h"
#include "tests/support/kernel.h"
#include "tests/support/suite.h"

static union {
    lw_rwlock whole;
    two_phase_lock gate;
} lock;
static bool is_held;
static uint64_t pace_alone, next_release;

static void play_the_other(void);
static pretend_clock clock_here = {.per_reading = 5, .on_reading = play_the_other};

static void play_the_other(void)
{
    if (is_held)
        lwi_rw_release(&lock);
    is_held = false;
    for (; next_release <= clock_here.now; next_release += pace_alone)
        lwi_count_release(&lock.gate.traffic);
}

/* Finds the lock held after a gap, and returns how long it took to get. It is let go at once. */
static uint64_t collide(bool reads, uint64_t gap, uint64_t patience)
{
    const uint64_t start = clock_here.now += gap;
    next_release = start + pace_alone;
    require_equal(lwi_rw_acquire_until(&lock, 0), 0);
    is_held = true;
    require_equal((reads ? lwi_rw_share_until : lwi_mutex_acquire_until)(&lock, start + patience),
                  0);
    (reads ? lwi_rw_release_shared : lwi_mutex_release)(&lock);
    return clock_here.now - start;
}

static uint32_t count_absences(bool reads, uint32_t collisions, uint64_t gap, uint64_t longest)
{
    uint32_t absences = 0;
    while (collisions-- > 0) {
        const uint64_t wait = collide(reads, gap, SECOND);
        require(wait <= longest);
        absences += wait > 200;
    }
    return absences;
}

static void begin(uint64_t pace)
{
    pace_alone = pace;
    kernel_pretend_clock(&clock_here);
}

START_TEST(stays_away_if_the_lock_is_faster_so_and_then_has_a_turn)
{
    begin(60);
    require_equal(count_absences(_i, 8, 400, SECOND), 0);
    for (int turns = 0; turns < 3; turns++) {
        require_equal(collide(_i, turns ? 30 * MICROSECOND : 400, SECOND) / MICROSECOND, 50);
        require_equal(count_absences(_i, 50, 400, SECOND), 0);
    }
}
END_TEST

START_TEST(comes_back_soon_and_tries_ever_more_rarely_if_it_is_not)
{
    begin(400);
    const uint32_t tries = count_absences(_i, 1100, 400, 2 * MICROSECOND);
    require(tries >= 6 && tries <= 8);
}
END_TEST

START_TEST(never_gives_way_between_rare_collisions)
{
    begin(60);
    require_equal(count_absences(_i, 100, 11 * MICROSECOND, SECOND), 0);
}
END_TEST

START_TEST(keeps_a_turn_short_where_the_other_only_polls)
{
    begin(10);
    require_equal(count_absences(_i, 9, 400, 12 * MICROSECOND), 1);
}
END_TEST

START_TEST(does_not_stay_away_past_a_deadline)
{
    begin(60);
    for (int collisions = 0; collisions < 100; collisions++)
        require(collide(_i, 400, 20 * MICROSECOND) < 20 * MICROSECOND);
}
END_TEST

SUITE("turns")
{
    tcase_add_loop_test(tests, stays_away_if_the_lock_is_faster_so_and_then_has_a_turn, 0, 2);
    tcase_add_loop_test(tests, comes_back_soon_and_tries_ever_more_rarely_if_it_is_not, 0, 2);
    tcase_add_loop_test(tests, never_gives_way_between_rare_collisions, 0, 2);
    tcase_add_loop_test(tests, keeps_a_turn_short_where_the_other_only_polls, 0, 2);
    tcase_add_loop_test(tests, does_not_stay_away_past_a_deadline, 0, 2);
}
