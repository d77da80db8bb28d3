/* Waits that end oddly: by timeout, among signals, with a cancellation pending. */
#include <errno.h>
#include <lockwork/cond.h>

#include "tests/locks/trials.h"
#include "tests/support/kernel.h"

enum { FIRST, MIDDLE, LAST, WAITERS };

/* Time enough, as a rule, for all three to queue. If not, the test is merely an easier one. */
static void queue_three(room *target, visitor *waiters, int impatient)
{
    const uint64_t deadline = lw_now() + 15 * MILLISECOND;
    kernel_hold_back(deadline);
    for (int index = FIRST; index < WAITERS; index++)
        queue_up(&waiters[index], target, index == impatient ? BY_DEADLINE : BY_ACQUIRE, deadline);
}

static void see_the_others_through(room *target, visitor *waiters, int impatient)
{
    uint32_t entered = 0;
    for (int index = FIRST; index < WAITERS; index++) {
        actor_join(&waiters[index].actor);
        require(waiters[index].entered || index == impatient);
        entered += waiters[index].entered;
    }
    require_equal(target->guarded_visits, 1 + entered);
    if (tested_lock()->flags & LW_LOCK_FIFO && impatient == MIDDLE)
        require(waiters[FIRST].rank < waiters[LAST].rank);
    room_close(target);
}

START_TEST(goes_on_after_one_of_three_times_out)
{
    room target;
    visitor waiters[WAITERS];
    open_and_enter(&target, BY_ACQUIRE);
    queue_three(&target, waiters, _i);
    kernel_resume();
    while (!actor_has_finished(&waiters[_i].actor))
        doze(MILLISECOND);
    room_leave(&target, BY_ACQUIRE);
    see_the_others_through(&target, waiters, _i);
    require(!waiters[_i].entered);
}
END_TEST

/* The waiter's sleep has timed out, but the lock reaches it before it can leave the line. */
START_TEST(goes_on_after_a_timeout_at_the_instant_of_hand_off)
{
    room target;
    visitor waiters[WAITERS];
    open_and_enter(&target, BY_ACQUIRE);
    queue_three(&target, waiters, _i);
    kernel_await_held_back(&waiters[_i].actor);
    room_leave(&target, BY_ACQUIRE);
    for (int earlier = FIRST; earlier < _i; earlier++)
        actor_await_standstill(&waiters[earlier].actor);
    kernel_resume();
    see_the_others_through(&target, waiters, _i);
}
END_TEST

/* The room objects to an early timeout. A wait that each signal began anew would never end. */
START_TEST(keeps_a_deadline_among_signals)
{
    room target;
    open_and_enter(&target, BY_ACQUIRE);
    visitor waiter;
    visitor_start(&waiter, &target, BY_DEADLINE, lw_now() + 15 * MILLISECOND);
    pester(&waiter.actor, 5000);
    require(actor_has_finished(&waiter.actor));
    actor_join(&waiter.actor);
    room_leave(&target, BY_ACQUIRE);
    room_close(&target);
}
END_TEST

static void make_every_call(void *lock)
{
    lw_cond cond = LW_COND_INIT;
    errno = EDOM;
    pthread_cancel(pthread_self());

    if (lw_lock_try_acquire(lock))
        lw_lock_release(lock);
    if (lw_lock_acquire_until(lock, lw_now() + 2 * MILLISECOND) == 0)
        lw_lock_release(lock);
    lw_lock_acquire(lock);
    lw_cond_wait(&cond, lock, lw_now() + MILLISECOND);
    lw_lock_release(lock);
    lw_lock_acquire_shared(lock);
    lw_lock_release_shared(lock);

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    require_equal(errno, EDOM);
}

/* `_i` is how the lock is held meanwhile. */
START_TEST(leaves_errno_and_cancellation_alone)
{
    const way_in held = _i ? BY_SHARED : BY_ACQUIRE;
    room target;
    open_and_enter(&target, held);
    actor caller;
    actor_start(&caller, make_every_call, target.lock);
    pester(&caller, 8);
    require(!actor_has_finished(&caller));
    errno = ERANGE;
    room_leave(&target, held);
    require_equal(errno, ERANGE);
    actor_join(&caller);
    require(actor_has_finished(&caller)); /* so it was not cancelled */
    room_close(&target);
}
END_TEST

SUITE_FOR_EACH_LOCK("waiting")
{
    tcase_add_loop_test(tests, goes_on_after_one_of_three_times_out, FIRST, WAITERS);
    tcase_add_loop_test(tests, goes_on_after_a_timeout_at_the_instant_of_hand_off, FIRST, WAITERS);
    tcase_add_test(tests, keeps_a_deadline_among_signals);
    tcase_add_loop_test(tests, leaves_errno_and_cancellation_alone, 0,
                        tested_lock()->acquire_shared ? 2 : 1);
}
