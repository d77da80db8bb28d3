/* Spinning and yielding for an event, on a clock that only the test moves. */
#include "locks/runtime/spin.h"
#include "tests/support/kernel.h"
#include "tests/support/suite.h"

static pretend_clock clock_here = {.per_reading = 25, .per_yield = MICROSECOND};

typedef struct {
    uint32_t looks_needed, yields_needed; /* either brings it about; 0 for never */
    bool others_go_on;
    uint32_t yields_before, yields, looks_before_yielding;
} course;

static bool has_happened(void *subject)
{
    course *self = subject;
    const uint32_t yields = kernel_own_yields() - self->yields_before;
    return yields ? yields == self->yields_needed
                  : ++self->looks_before_yielding == self->looks_needed;
}

static bool others_went_on(void *subject)
{
    const course *self = subject;
    return self->others_go_on;
}

static course await(course self)
{
    self.yields_before = kernel_own_yields();
    lwi_spin_for_event(&(lwi_event){&clock_here, &self, has_happened, others_went_on}, LW_FOREVER);
    self.yields = kernel_own_yields() - self.yields_before;
    return self;
}

static uint32_t yields_for_one(void)
{
    return await((course){.yields_needed = 1}).yields;
}

START_TEST(watches_for_a_moment_and_then_yields)
{
    kernel_pretend_clock(&clock_here);
    require_equal(await((course){.looks_needed = 40}).yields, 0);
    require_equal(await((course){0}).yields, 20);
}
END_TEST

START_TEST(yields_a_few_times_even_if_each_lets_others_run)
{
    kernel_pretend_clock(&clock_here);
    clock_here.per_yield = 100 * MICROSECOND;
    require_equal(await((course){0}).yields, 4);
}
END_TEST

START_TEST(goes_on_watching_through_a_few_failures_in_a_row)
{
    kernel_pretend_clock(&clock_here);
    for (int round = 0; round < 3; round++) {
        for (int failures = 0; failures < 6; failures++)
            require(await((course){.yields_needed = 1}).looks_before_yielding > 0);
        require_equal(await((course){.looks_needed = 1}).yields, 0);
    }
}
END_TEST

START_TEST(leaves_out_watches_and_yields_that_fail_and_takes_them_up_again)
{
    kernel_pretend_clock(&clock_here);
    for (uint32_t needed = 0; needed < 2; needed++) {
        uint32_t watches = 0, runs_of_yields = 0;
        for (int waits = 0; waits < 2000; waits++)
            runs_of_yields += await((course){.yields_needed = needed}).yields > 0;
        for (int waits = 0; waits < 2000; waits++)
            watches += await((course){.looks_needed = needed}).looks_before_yielding > 0;
        require(needed ? watches > 1800 && runs_of_yields > 1800
                       : watches < 50 && runs_of_yields < 50);
    }
}
END_TEST

START_TEST(a_yield_that_gives_a_time_slice_away_bans_yields_for_ever_longer)
{
    kernel_pretend_clock(&clock_here);
    clock_here.per_yield = 3 * MILLISECOND;
    for (uint64_t ban = 16 * MILLISECOND; ban < 100 * MILLISECOND; ban *= 2) {
        require_equal(yields_for_one(), 1);
        clock_here.now += ban - MILLISECOND;
        require_equal(yields_for_one(), 0);
        clock_here.now += MILLISECOND;
    }
}
END_TEST

START_TEST(a_slow_yield_that_held_nothing_up_bans_none)
{
    kernel_pretend_clock(&clock_here);
    clock_here.per_yield = 3 * MILLISECOND;
    await((course){.yields_needed = 1, .others_go_on = true});
    require_equal(yields_for_one(), 1);
}
END_TEST

SUITE("events")
{
    tcase_add_test(tests, watches_for_a_moment_and_then_yields);
    tcase_add_test(tests, yields_a_few_times_even_if_each_lets_others_run);
    tcase_add_test(tests, goes_on_watching_through_a_few_failures_in_a_row);
    tcase_add_test(tests, leaves_out_watches_and_yields_that_fail_and_takes_them_up_again);
    tcase_add_test(tests, a_yield_that_gives_a_time_slice_away_bans_yields_for_ever_longer);
    tcase_add_test(tests, a_slow_yield_that_held_nothing_up_bans_none);
}
