/* lw_rwlock, and what rw-spread promises beyond it. */
#include <errno.h>
#include <lockwork/rwlock.h>
#include <sched.h>
#include <sys/mman.h>

#include "tests/locks/trials.h"
#include "tests/support/fork.h"
#include "tests/support/kernel.h"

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

static const lw_lock_type *spread_type(void)
{
    return lw_lock_type_find("rw-spread");
}

START_TEST(spread_readers_do_not_write_to_the_lock)
{
    const lw_lock_type *type = spread_type();
    void *page = mmap(NULL, type->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (int round = 0; round < 3; round++) {
        type->acquire_shared(page);
        type->release_shared(page);
        require_equal(mprotect(page, type->size, PROT_READ), 0);
    }
}
END_TEST

/* More than a thread has tickets, or a CPU seats. */
START_TEST(spread_readers_may_hold_many_and_move)
{
    lw_lock *locks[12];
    for (size_t index = 0; index < COUNT_OF(locks); index++) {
        locks[index] = lw_lock_create(spread_type());
        lw_lock_acquire_shared(locks[index]);
        lw_lock_release_shared(locks[index]);
        kernel_pretend_cpu(index % 2 ? 5000 : -1);
        errno = EDOM;
        lw_lock_acquire_shared(locks[index]);
        require_equal(errno, EDOM);
    }
    kernel_pretend_cpu(3);
    for (size_t index = 0; index < COUNT_OF(locks); index++) {
        require(!lw_lock_try_acquire(locks[index]) && !lw_lock_try_acquire(locks[index]));
        lw_lock_release_shared(locks[index]);
        require(lw_lock_try_acquire(locks[index]));
        lw_lock_release(locks[index]);
        lw_lock_destroy(locks[index]);
    }
}
END_TEST

static void find_own_seat_kept(void *lock)
{
    require(!lw_lock_try_acquire(lock));
    lw_lock_release_shared(lock);
    require(lw_lock_try_acquire(lock));
}

START_TEST(a_forked_child_keeps_its_own_seat)
{
    lw_lock *lock = lw_lock_create(spread_type());
    lw_lock_acquire_shared(lock);
    lw_lock_release_shared(lock);
    lw_lock_acquire_shared(lock);
    require_equal(exit_status_of(fork_to(find_own_seat_kept, lock)), 0);
    lw_lock_release_shared(lock);
    lw_lock_destroy(lock);
}
END_TEST

/* The first hold of a new lock is not spread, and the second is. */
START_TEST(a_waiting_writer_holds_spread_readers_back)
{
    room target;
    room_open(&target, spread_type());
    for (int earlier = 0; earlier < _i; earlier++) {
        room_enter(&target, BY_SHARED, 0);
        room_leave(&target, BY_SHARED);
    }
    room_enter(&target, BY_SHARED, 0);
    visitor writer, reader;
    queue_up(&writer, &target, BY_ACQUIRE, 0);
    queue_up(&reader, &target, BY_SHARED, 0);
    require(!actor_has_finished(&reader.actor));
    room_leave(&target, BY_SHARED);
    actor_join(&writer.actor);
    actor_join(&reader.actor);
    room_close(&target);
}
END_TEST

SUITE("rwlock")
{
    tcase_add_loop_test(tests, a_waiting_writer_holds_spread_readers_back, 0, 2);
    add_for_each_check(tests, rwlock_passes_check, &value_type);
    tcase_add_test(tests, readers_try_and_time_out);
    tcase_add_test(tests, downgrade_lets_readers_in_and_no_writer);
    tcase_add_test(tests, after_saturates);
    tcase_add_test(tests, spread_readers_do_not_write_to_the_lock);
    tcase_add_test(tests, spread_readers_may_hold_many_and_move);
    tcase_add_test(tests, a_forked_child_keeps_its_own_seat);
}
