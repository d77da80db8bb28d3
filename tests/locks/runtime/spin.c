/* What a thread learns from its spins. These count looks, and time nothing. */
#include "locks/runtime/spin.h"
#include "compare/check/slow_motion.h"
#include "tests/support/suite.h"

typedef struct {
    bool is_ready;
    uint32_t looks;
} probe;

static bool look(void *subject)
{
    probe *target = subject;
    target->looks++;
    return target->is_ready;
}

/* Returns in how many of them the thread looked at all. */
static uint32_t wait_often(probe *target, bool for_event, uint32_t waits)
{
    uint32_t spins = 0;
    while (waits-- > 0) {
        target->looks = 0;
        const bool ready =
            for_event ? lwi_spin_for_event(&(lwi_event){target, target, look, NULL}, LW_FOREVER)
                      : lwi_spin_for_lock(target, look, NULL, LW_FOREVER);
        require_equal(ready, target->is_ready && target->looks);
        spins += target->looks != 0;
    }
    return spins;
}

START_TEST(leaves_out_spins_that_fail_and_takes_them_up_again)
{
    probe target = {.is_ready = false};
    const uint32_t spins = wait_often(&target, _i, 2000);
    require(spins >= 10 && spins <= 100);
    target.is_ready = true;
    require(wait_often(&target, _i, 2000) >= 1800);
}
END_TEST

static bool release_once(void *traffic)
{
    lwi_count_release(traffic);
    return true;
}

START_TEST(spins_again_at_once_for_a_lock_that_is_seen_to_move)
{
    lwi_traffic traffic = {0};
    probe target = {.is_ready = false};
    for (int failures = 0; failures < 8;)
        failures += (int)wait_often(&target, false, 1);
    target.is_ready = true;
    require(!lwi_spin_for_lock(&target, look, &traffic, LW_FOREVER));

    slow_motion_call(release_once, &traffic);
    const bool has_spun = lwi_spin_for_lock(&target, look, &traffic, LW_FOREVER);
    slow_motion_end();
    require(has_spun);
    require_equal(wait_often(&target, false, 100), 100);
}
END_TEST

START_TEST(spinners_leave_no_ticket_behind)
{
    lwi_traffic traffic = {.next_ticket = UINT16_MAX - 1, .served = UINT16_MAX - 4};
    probe target = {.is_ready = true};
    require_equal(lwi_spinners(&traffic), 3); /* as a fork leaves them */
    for (int round = 0; round < 4; round++) {
        while (!lwi_spin_in_order(&target, look, &traffic, LW_FOREVER))
            continue;
        require_equal(lwi_spinners(&traffic), 0);
        atomic_fetch_add(&traffic.next_ticket, 1);
    }
}
END_TEST

START_TEST(a_line_of_spinners_that_have_gone_is_cleared)
{
    lwi_traffic traffic = {.next_ticket = 30000};
    probe target = {.is_ready = true};
    require(lwi_spin_in_order(&target, look, &traffic, LW_FOREVER));
    require_equal(lwi_spinners(&traffic), 0);
}
END_TEST

SUITE("spin")
{
    tcase_add_test(tests, a_line_of_spinners_that_have_gone_is_cleared);
    tcase_add_loop_test(tests, leaves_out_spins_that_fail_and_takes_them_up_again, 0, 2);
    if (HAS_SLOW_MOTION)
        tcase_add_test(tests, spins_again_at_once_for_a_lock_that_is_seen_to_move);
    tcase_add_test(tests, spinners_leave_no_ticket_behind);
}
