/* The checks can fail: each broken lock must be caught by its check, for the right reason. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/locks/trials.h"
#include "tests/support/fork.h"

/* The textbook's flag lock, from examples/flag_lock.c. */
const lw_lock_type *lw_plugin_lock(void);

static void do_nothing(void *state)
{
    (void)state;
}

static bool always_succeed(void *state)
{
    (void)state;
    return true;
}

static bool always_fail(void *state)
{
    (void)state;
    return false;
}

static bool wait_instead_of_trying(void *state)
{
    lw_lock_type_default()->acquire(state);
    return true;
}

static int ignore_deadline(void *state, uint64_t deadline)
{
    (void)deadline;
    return lw_lock_type_default()->acquire_until(state, LW_FOREVER);
}

static int give_up_at_once(void *state, uint64_t deadline)
{
    (void)deadline;
    return lw_lock_type_default()->acquire_until(state, 0);
}

static int fail_with_the_wrong_error(void *state, uint64_t deadline)
{
    return lw_lock_type_default()->acquire_until(state, deadline) == 0 ? 0 : EBUSY;
}

static void spin(void *state)
{
    while (!lw_lock_type_default()->try_acquire(state))
        continue;
}

static void sleep_with_nobody_to_wake_us(void *state)
{
    while (!lw_lock_type_default()->try_acquire(state))
        pause();
}

/* Each is the default lock with the calls named here replaced. */
static const struct {
    const char *check, *reason;
    lw_lock_type changes;
} sabotaged[] = {
    {"wake-up", "two threads held", {.acquire = do_nothing}},
    {"wake-up", "a waiter did not get", {.acquire = sleep_with_nobody_to_wake_us}},
    {"try", "two threads held", {.try_acquire = always_succeed}},
    {"try", "nobody held", {.try_acquire = always_fail}},
    {"try", "waited instead", {.try_acquire = wait_instead_of_trying}},
    {"deadlines", "long after its deadline", {.acquire_until = ignore_deadline}},
    {"deadlines", "before its deadline", {.acquire_until = give_up_at_once}},
    {"deadlines", "neither 0 nor ETIMEDOUT", {.acquire_until = fail_with_the_wrong_error}},
    {"shared", "a reader and a writer", {.acquire_shared = do_nothing}},
    {"sleep", "kept using the CPU", {.acquire = spin}},
};

#define CAUGHT 42

static const char *expected_reason;

static void exit_if_expected(fault_kind kind, const char *reason)
{
    (void)kind;
    if (strstr(reason, expected_reason))
        exit_directly(CAUGHT);
    fail_at(__FILE__, __LINE__, reason);
}

static void expect_failure(const char *check, const lw_lock_type *type, const char *reason)
{
    expected_reason = reason;
    on_check_failure(exit_if_expected);
    run_check_named(check, type);
}

START_TEST(catches_sabotage)
{
    const lw_lock_type *changes = &sabotaged[_i].changes;
    lw_lock_type type = *lw_lock_type_default();
    type.acquire = changes->acquire ? changes->acquire : type.acquire;
    type.try_acquire = changes->try_acquire ? changes->try_acquire : type.try_acquire;
    type.acquire_until = changes->acquire_until ? changes->acquire_until : type.acquire_until;
    type.acquire_shared = type.release_shared = changes->acquire_shared;
    expect_failure(sabotaged[_i].check, &type, sabotaged[_i].reason);
}
END_TEST

/* A spin lock may serve in order by luck. This one lets nobody in before its first owner is back.
 */
static void favour_the_first_owner(void *state)
{
    static _Thread_local uint32_t own_turns;
    static cue is_back;
    if (gettid() != getpid())
        cue_await(&is_back);
    lw_lock_type_find("tas")->acquire(state);
    if (++own_turns == 2)
        cue_give(&is_back);
}

START_TEST(catches_a_false_claim_of_fifo_order)
{
    lw_lock_type type = *lw_lock_type_find("tas");
    type.acquire = favour_the_first_owner;
    expect_failure("fifo", &type, "overtook");
}
END_TEST

static _Atomic(uint32_t) state_of_all_locks;

static bool try_the_one_lock(void *state)
{
    (void)state;
    return lw_lock_type_find("tas")->try_acquire(&state_of_all_locks);
}

static void acquire_the_one_lock(void *state)
{
    while (!try_the_one_lock(state))
        continue;
}

static void release_the_one_lock(void *state)
{
    (void)state;
    lw_lock_type_find("tas")->release(&state_of_all_locks);
}

START_TEST(catches_locks_that_share_their_state)
{
    lw_lock_type type = *lw_lock_type_find("tas");
    type.acquire = acquire_the_one_lock;
    type.try_acquire = try_the_one_lock;
    type.release = release_the_one_lock;
    expect_failure("nesting", &type, "kept a thread out of another");
}
END_TEST

/* With no time for stress, so luck plays no part. `_i` is the number of CPUs. */
START_TEST(catches_the_flag_lock)
{
    confine_to_cpus((size_t)_i);
    setenv("TEST_STRESS_MS", "0", 1);
    expect_failure("exclusion", lw_plugin_lock(), "two threads held the lock at the same time");
}
END_TEST

SUITE("broken")
{
    tcase_add_loop_exit_test(tests, catches_sabotage, CAUGHT, 0, COUNT_OF(sabotaged));
    tcase_add_exit_test(tests, catches_a_false_claim_of_fifo_order, CAUGHT);
    tcase_add_exit_test(tests, catches_locks_that_share_their_state, CAUGHT);
    if (!UNDER_THREAD_SANITIZER)
        tcase_add_loop_exit_test(tests, catches_the_flag_lock, CAUGHT, 1, 3);
}
