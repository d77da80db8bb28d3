/* What particular locks promise beyond the rest. */
#include <errno.h>
#include <lockwork/mutex.h>

#include "locks/runtime/parking.h"
#include "tests/locks/trials.h"
#include "tests/support/kernel.h"

static void mutex_lock(void *state)
{
    lw_mutex_lock(state);
}

static bool mutex_try_lock(void *state)
{
    return lw_mutex_try_lock(state);
}

static int mutex_lock_until(void *state, uint64_t deadline)
{
    return lw_mutex_lock_until(state, deadline);
}

static void mutex_unlock(void *state)
{
    lw_mutex_unlock(state);
}

static const lw_lock_type mutex_type = {
    .name = "lw_mutex",
    .size = sizeof(lw_mutex),
    .align = _Alignof(lw_mutex),
    .flags = LW_LOCK_SLEEPS,
    .acquire = mutex_lock,
    .try_acquire = mutex_try_lock,
    .release = mutex_unlock,
    .acquire_until = mutex_lock_until,
};

START_TEST(mutex_passes_check)
{
    run_check(&lock_checks[_i], &mutex_type);
}
END_TEST

START_TEST(mutex_is_a_small_plain_value)
{
    static const unsigned char zeros[8];
    lw_mutex mutex = LW_MUTEX_INIT;
    require(sizeof mutex <= sizeof zeros && memcmp(&mutex, zeros, sizeof mutex) == 0);
    /* Takes whatever it counts past 16 bits. */
    for (uint32_t round = 0; round < 140000; round++) {
        require(lw_mutex_try_lock(&mutex));
        require(!lw_mutex_try_lock(&mutex));
        lw_mutex_unlock(&mutex);
    }
}
END_TEST

static void lock_and_unlock(void *mutex)
{
    lw_mutex_lock(mutex);
    lw_mutex_unlock(mutex);
}

START_TEST(mutexes_that_share_a_parking_bucket_keep_their_waiters_apart)
{
    enum { SHARERS = 4 };
    static lw_mutex mutexes[SHARERS << LWI_PARKING_BITS];
    uint32_t sharers[1 << LWI_PARKING_BITS] = {0};
    lw_mutex *last = mutexes;
    while (++sharers[lwi_hash_address(last, LWI_PARKING_BITS)] < SHARERS)
        last++;

    actor waiters[SHARERS];
    size_t count = 0;
    for (lw_mutex *mutex = mutexes; mutex <= last; mutex++) {
        if (lwi_hash_address(mutex, LWI_PARKING_BITS) != lwi_hash_address(last, LWI_PARKING_BITS))
            continue;
        lw_mutex_lock(mutex);
        actor_start(&waiters[count], lock_and_unlock, mutex);
        require(actor_falls_asleep(&waiters[count++]));
    }
    for (size_t turn = 1; turn <= SHARERS; turn++) {
        actor *waiter = &waiters[turn % SHARERS];
        require(!actor_has_finished(waiter));
        lw_mutex_unlock(waiter->context);
        actor_join_or_fail(waiter, "a release did not wake its own mutex's waiter");
    }
}
END_TEST

static uint32_t first_ticket;

static int start_near_the_wrap(void *state)
{
    const uint32_t next_ticket_and_turn[] = {first_ticket, first_ticket};
    memcpy(state, next_ticket_and_turn, sizeof next_ticket_and_turn);
    return 0;
}

START_TEST(ticket_wraps)
{
    lw_lock_type type = *lw_lock_type_find("ticket");
    require_equal(type.size, 2 * sizeof first_ticket);
    type.init = start_near_the_wrap;
    first_ticket = UINT32_MAX - (uint32_t)_i;
    run_check_named("try", &type);
    run_check_named("fifo", &type);
}
END_TEST

static const struct {
    const char *lock;
    way_in way;
} victims[] = {{"two-phase", BY_ACQUIRE}, {"rw", BY_ACQUIRE}, {"rw", BY_SHARED}};

/* Releases and at once retakes the lock, while its waiter is too slow to compete. */
static bool overtake(room *target)
{
    kernel_hold_back(LW_FOREVER);
    room_leave(target, BY_ACQUIRE);
    const bool retaken = room_enter(target, BY_TRY, 0);
    kernel_resume();
    return retaken;
}

/* The waiter loses every race. Each round takes over a millisecond, so it is soon owed the lock. */
START_TEST(does_not_starve_a_waiter)
{
    room target;
    room_open(&target, lw_lock_type_find(victims[_i].lock));
    room_enter(&target, BY_ACQUIRE, 0);
    visitor victim;
    visitor_settle(&victim, &target, victims[_i].way);
    for (int overtakes = 0; actor_falls_asleep(&victim.actor) && overtake(&target);)
        require(++overtakes <= 3);
    cue_give(&victim.may_leave);
    actor_join(&victim.actor);
    room_close(&target);
}
END_TEST

START_TEST(two_phase_wakes_one_waiter_and_no_more_until_it_has_run)
{
    room target;
    open_and_enter(&target, BY_ACQUIRE);
    visitor waiters[3];
    for (size_t index = 0; index < COUNT_OF(waiters); index++) {
        visitor_start(&waiters[index], &target, BY_ACQUIRE, 0);
        require(actor_falls_asleep(&waiters[index].actor));
    }
    /* The first one's nap is over by now, but it may not have got back to sleep. */
    require(actor_falls_asleep(&waiters[0].actor));
    kernel_hold_back(LW_FOREVER);
    for (int round = 0; round < 100; round++) {
        room_leave(&target, BY_ACQUIRE);
        require(room_enter(&target, BY_TRY, 0));
    }
    require_equal(kernel_own_wakes(), 1);
    kernel_resume();
    room_leave(&target, BY_ACQUIRE);
    for (size_t index = 0; index < COUNT_OF(waiters); index++)
        actor_join(&waiters[index].actor);
    room_close(&target);
}
END_TEST

SUITE("algorithms")
{
    add_for_each_check(tests, mutex_passes_check, &mutex_type);
    tcase_add_test(tests, mutex_is_a_small_plain_value);
    tcase_add_test(tests, mutexes_that_share_a_parking_bucket_keep_their_waiters_apart);
    tcase_add_loop_test(tests, ticket_wraps, 0, 3);
    tcase_add_loop_test(tests, does_not_starve_a_waiter, 0, COUNT_OF(victims));
    tcase_add_test(tests, two_phase_wakes_one_waiter_and_no_more_until_it_has_run);
}
