/* What lock.h promises of every lock, beginning with the checks of `lockwork check`. */
#include "tests/locks/trials.h"
#include "tests/support/heap.h"
#include "tests/support/kernel.h"

START_TEST(passes_check)
{
    run_check(&lock_checks[_i], tested_lock());
}
END_TEST

START_TEST(ignores_spurious_wake_ups)
{
    kernel_wake_spuriously();
    run_check_named("deadlines", tested_lock());
}
END_TEST

START_TEST(takes_shared_as_exclusive_for_want_of_a_shared_side)
{
    room target;
    open_and_enter(&target, BY_SHARED);
    visitor reader;
    queue_up(&reader, &target, BY_SHARED, 0);
    require(!actor_has_finished(&reader.actor));
    room_leave(&target, BY_SHARED);
    actor_join(&reader.actor);
    room_close(&target);
}
END_TEST

START_TEST(holds_many_and_releases_in_any_order)
{
    /* ThreadSanitizer's deadlock detector can follow 64 held locks. */
    enum { LOCKS = UNDER_THREAD_SANITIZER ? 50 : 5000, STRIDE = 37 };
    static lw_lock *locks[LOCKS];
    for (size_t index = 0; index < LOCKS; index++) {
        locks[index] = lw_lock_create(tested_lock());
        require_equal(as_number(locks[index]) % 64, 0); /* a cache line of its own */
        lw_lock_acquire(locks[index]);
    }
    for (size_t turn = 0; turn < LOCKS; turn++) {
        lw_lock *lock = locks[turn * STRIDE % LOCKS];
        require(!lw_lock_try_acquire(lock));
        lw_lock_release(lock);
        require(lw_lock_try_acquire(lock));
        lw_lock_release(lock);
        lw_lock_destroy(lock);
    }
}
END_TEST

START_TEST(allocates_nothing_while_in_use)
{
    room target;
    room_open(&target, tested_lock());
    const uint64_t requests = heap_requests();
    room_enter(&target, BY_ACQUIRE, 0);
    visitor waiters[WAYS_IN];
    for (way_in way = BY_ACQUIRE; way < WAYS_IN; way++)
        queue_up(&waiters[way], &target, way, lw_now() + MILLISECOND);
    room_leave(&target, BY_ACQUIRE);
    for (way_in way = BY_ACQUIRE; way < WAYS_IN; way++)
        actor_join(&waiters[way].actor);
    require_equal(heap_requests(), requests);
    room_close(&target);
}
END_TEST

SUITE_FOR_EACH_LOCK("conformance")
{
    add_for_each_check(tests, passes_check, tested_lock());
    tcase_add_test(tests, ignores_spurious_wake_ups);
    if (!tested_lock()->acquire_shared)
        tcase_add_test(tests, takes_shared_as_exclusive_for_want_of_a_shared_side);
    tcase_add_test(tests, holds_many_and_releases_in_any_order);
    tcase_add_test(tests, allocates_nothing_while_in_use);
}
