/* lw_rwlock as a plain value. */
#include <errno.h>
#include <lockwork/rwlock.h>
#include <sched.h>

#include "tests/locks/trials.h"

static void lock(void *state)
{
    lw_rwlock_lock(state);
}

static bool try_lock(void *state)
{
    return lw_rwlock_try_lock(state);
}

static int lock_until(void *state, uint64_t deadline)
{
    return lw_rwlock_lock_until(state, deadline);
}

static void unlock(void *state)
{
    lw_rwlock_unlock(state);
}

static void lock_shared(void *state)
{
    if (!lw_rwlock_try_lock_shared(state) &&
        lw_rwlock_lock_shared_until(state, lw_after(20 * MICROSECOND)) != 0)
        lw_rwlock_lock_shared(state);
}

static void unlock_shared(void *state)
{
    lw_rwlock_unlock_shared(state);
}

static const lw_lock_type value_type = {.name = "lw_rwlock",
                                        .size = sizeof(lw_rwlock),
                                        .align = _Alignof(lw_rwlock),
                                        .flags = LW_LOCK_SLEEPS,
                                        .acquire = lock,
                                        .try_acquire = try_lock,
                                        .release = unlock,
                                        .acquire_until = lock_until,
                                        .acquire_shared = lock_shared,
                                        .release_shared = unlock_shared};

START_TEST(rwlock_passes_check)
{
    run_check(&lock_checks[_i], &value_type);
}
END_TEST

START_TEST(readers_try_and_time_out)
{
    lw_rwlock value = LW_RWLOCK_INIT;
    require(sizeof value <= 16);
    lw_rwlock_lock(&value);
    require(!lw_rwlock_try_lock_shared(&value));
    require_equal(lw_rwlock_lock_shared_until(&value, 0), ETIMEDOUT);
    const uint64_t deadline = lw_after(2 * MILLISECOND);
    require_equal(lw_rwlock_lock_shared_until(&value, deadline), ETIMEDOUT);
    require(lw_now() >= deadline);
    lw_rwlock_unlock(&value);
    require(lw_rwlock_try_lock_shared(&value));
    require_equal(lw_rwlock_lock_shared_until(&value, 0), 0);
    require(!lw_rwlock_try_lock(&value));
    lw_rwlock_unlock_shared(&value);
    lw_rwlock_unlock_shared(&value);
    require(lw_rwlock_try_lock(&value));
}
END_TEST

static lw_rwlock shared;
static uint64_t writes;

static void write_then_read(size_t index, void *unused)
{
    (void)index, (void)unused;
    lw_rwlock_lock(&shared);
    const uint64_t own = ++writes;
    lw_rwlock_downgrade(&shared);
    sched_yield();
    require_equal(writes, own);
    lw_rwlock_unlock_shared(&shared);
}

START_TEST(downgrade_lets_readers_in_and_no_writer)
{
    lw_rwlock_lock(&shared);
    lw_rwlock_downgrade(&shared);
    require(lw_rwlock_try_lock_shared(&shared));
    lw_rwlock_unlock_shared(&shared);
    require(!lw_rwlock_try_lock(&shared));
    lw_rwlock_unlock_shared(&shared);
    act_for(stress_ns(), 3, write_then_read, NULL);
}
END_TEST

START_TEST(after_saturates)
{
    const uint64_t before = lw_now(), deadline = lw_after(SECOND);
    require(before + SECOND <= deadline && deadline <= lw_now() + SECOND);
    require(lw_after(LW_FOREVER) == LW_FOREVER && lw_after(LW_FOREVER - 1) == LW_FOREVER);
}
END_TEST

SUITE("rwlock")
{
    add_for_each_check(tests, rwlock_passes_check, &value_type);
    tcase_add_test(tests, readers_try_and_time_out);
    tcase_add_test(tests, downgrade_lets_readers_in_and_no_writer);
    tcase_add_test(tests, after_saturates);
}
