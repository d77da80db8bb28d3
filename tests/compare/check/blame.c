/* Which check a fault is put down to. */
#include "compare/check/blame.h"

#include <string.h>

#include "compare/support/text.h"
#include "tests/support/suite.h"

#define STALL                                                                                      \
    {                                                                                              \
        .kind = FAULT_STALL                                                                        \
    }
#define OVERLAP                                                                                    \
    {                                                                                              \
        .kind = FAULT_OVERLAP                                                                      \
    }
#define CRASH                                                                                      \
    {                                                                                              \
        .kind = FAULT_CRASH                                                                        \
    }
#define STALL_IN_STRESS                                                                            \
    {                                                                                              \
        .kind = FAULT_STALL, .stage.is_stressing = true                                            \
    }

static const struct {
    const char *failed;
    check_outcome seen[LOCK_CHECK_COUNT];
} cases[] = {
    {"", {{0}}},
    {"wake-up",
     {[CHECK_WAKE_UP] = STALL,
      [CHECK_EXCLUSION] = STALL_IN_STRESS,
      [CHECK_TRY] = STALL,
      [CHECK_ERRNO] = STALL_IN_STRESS}},
    {"wake-up, errno", {[CHECK_WAKE_UP] = STALL, [CHECK_ERRNO] = {.kind = FAULT_PARTICULAR}}},
    {"wake-up", {[CHECK_ERRNO] = STALL_IN_STRESS}},
    {"wake-up", {[CHECK_EXCLUSION] = STALL_IN_STRESS, [CHECK_TRY] = STALL_IN_STRESS}},
    {"release",
     {[CHECK_EXCLUSION] = STALL_IN_STRESS,
      [CHECK_SHARED] = STALL_IN_STRESS,
      [CHECK_RELEASE] = STALL}},
    {"progress", {[CHECK_PROGRESS] = STALL_IN_STRESS, [CHECK_ERRNO] = STALL_IN_STRESS}},
    {"signals", {[CHECK_SIGNALS] = OVERLAP, [CHECK_ERRNO] = OVERLAP}},
    {"exclusion", {[CHECK_WAKE_UP] = OVERLAP}},
    {"exclusion", {[CHECK_EXCLUSION] = OVERLAP, [CHECK_TRY] = OVERLAP}},
    {"exclusion, try",
     {[CHECK_EXCLUSION] = {.kind = FAULT_OVERLAP, .stage.crowd = 20}, [CHECK_TRY] = OVERLAP}},
    {"wake-up", {[CHECK_WAKE_UP] = CRASH, [CHECK_EXCLUSION] = CRASH, [CHECK_FIFO] = CRASH}},
    {"deadlines, shared", {[CHECK_DEADLINES] = CRASH, [CHECK_SHARED] = STALL}},
};

START_TEST(fails_only_the_checks_whose_fault_it_is)
{
    check_outcome outcomes[LOCK_CHECK_COUNT];
    memcpy(outcomes, cases[_i].seen, sizeof outcomes);
    assign_blame(outcomes);
    char failed[160] = "";
    for (size_t check = 0; check < LOCK_CHECK_COUNT; check++) {
        if (outcomes[check].owner == &lock_checks[check])
            text_append_item(failed, sizeof failed, lock_checks[check].name);
        require(outcomes[check].owner || !cases[_i].seen[check].kind);
    }
    ck_assert_str_eq(failed, cases[_i].failed);
}
END_TEST

SUITE("blame")
{
    tcase_add_loop_test(tests, fails_only_the_checks_whose_fault_it_is, 0, COUNT_OF(cases));
}
