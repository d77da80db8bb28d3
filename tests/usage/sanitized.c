/* A user's program under ThreadSanitizer, linked with the ordinary library. .ci/sanitizers builds
 * it together with the structures' threaded tests: none of those may draw a report, and each race
 * planted here must. */
#include <stdlib.h>
#include <string.h>

#include "tests/locks/trials.h"
#include "tests/structures/subject.h"

#define REPORTED 66 /* ThreadSanitizer's exit status */

/* Counting needs the library's private symbols. */
void forbid_leaks(TCase *tests)
{
    (void)tests;
}

START_TEST(a_lock_draws_no_report)
{
    run_check(&lock_checks[_i], tested_lock());
}
END_TEST

typedef struct {
    lw_lock *lock;
    lw_mutex mutex;
    lw_cond cond;
    uint32_t turn;
} relay;

static void take_turns(size_t index, void *context)
{
    relay *shared = context;
    for (int round = 0; round < 5; round++) {
        shared->lock ? lw_lock_acquire(shared->lock) : lw_mutex_lock(&shared->mutex);
        while (shared->turn % 2 != index)
            shared->lock ? lw_cond_wait(&shared->cond, shared->lock, LW_FOREVER)
                         : lw_cond_wait_mutex(&shared->cond, &shared->mutex, LW_FOREVER);
        shared->turn++;
        lw_cond_signal(&shared->cond);
        shared->lock ? lw_lock_release(shared->lock) : lw_mutex_unlock(&shared->mutex);
    }
}

START_TEST(a_cond_draws_no_report)
{
    relay shared = {.lock = _i ? lw_lock_create(tested_lock()) : NULL};
    act_together(2, take_turns, &shared);
    require_equal(shared.turn, 10);
}
END_TEST

static volatile uint64_t unprotected;
static cue first_is_done;

/* Both threads use the subject properly, but the first writes only afterwards. */
static void write_too_late(size_t index, void *context)
{
    const subject *self = context;
    if (index == 0) {
        subject_fill(*self, 1, 2);
        unprotected++;
        cue_give(&first_is_done);
    } else {
        cue_await(&first_is_done);
        subject_drain(*self, 1, 2);
        unprotected++;
    }
}

START_TEST(a_write_outside_is_reported)
{
    subject self = subject_create(_i);
    act_together(2, write_too_late, &self);
}
END_TEST

static void write_as_reader(size_t index, void *context)
{
    lw_lock **locks = context;
    if (index == 1)
        cue_await(&first_is_done);
    lw_lock_acquire_shared(locks[index]);
    unprotected++;
    lw_lock_release_shared(locks[index]);
    cue_give(&first_is_done);
}

/* Under one lock's shared side if it has one, else under two different locks. */
START_TEST(a_write_under_the_wrong_lock_is_reported)
{
    lw_lock *locks[2] = {lw_lock_create(tested_lock())};
    locks[1] = tested_lock()->acquire_shared ? locks[0] : lw_lock_create(tested_lock());
    act_together(2, write_as_reader, locks);
}
END_TEST

START_TEST(an_inversion_is_reported)
{
    lw_lock *locks[] = {lw_lock_create(tested_lock()), lw_lock_create(tested_lock())};
    for (size_t outer = 0; outer < 2; outer++) {
        lw_lock_acquire(locks[outer]);
        lw_lock_acquire(locks[1 - outer]);
        lw_lock_release(locks[1 - outer]);
        lw_lock_release(locks[outer]);
    }
}
END_TEST

START_TEST(hundreds_of_held_locks_draw_no_report)
{
    lw_counter *counter = lw_counter_create_sloppy(tested_lock(), 1024, 200);
    lw_counter_add(counter, 1);
    require_equal(lw_counter_get_exact(counter), 1);
    lw_lock *locks[200];
    for (size_t index = 0; index < COUNT_OF(locks); index++)
        lw_lock_acquire(locks[index] = lw_lock_create(tested_lock()));
    for (size_t index = 0; index < COUNT_OF(locks); index++) {
        lw_lock_release(locks[index]);
        lw_lock_destroy(locks[index]);
    }
}
END_TEST

SUITE_FOR_EACH_LOCK("sanitized")
{
    add_for_each_check(tests, a_lock_draws_no_report, tested_lock());
    tcase_add_exit_test(tests, an_inversion_is_reported, REPORTED);
    tcase_add_test(tests, hundreds_of_held_locks_draw_no_report);
    tcase_add_loop_test(tests, a_cond_draws_no_report, 0, 2);
    tcase_add_exit_test(tests, a_write_under_the_wrong_lock_is_reported, REPORTED);
    tcase_add_exit_test(tests, a_write_outside_is_reported, REPORTED);
}

/* A user's own lock is instrumented, and its state lives in the library's memory. */
static int own_init(void *state)
{
    *(uint32_t *)state = 0;
    return 0;
}

const lw_lock_type *lw_plugin_lock(void); /* examples/spin_lock.c */

static void churn(size_t index, void *context)
{
    const subject *self = context;
    subject_fill(*self, 100 * index, 100 * (index + 1));
    for (uint64_t key = 100 * index; key < 100 * (index + 1); key++)
        require(subject_remove(*self, key, NULL));
}

START_TEST(a_users_lock_in_a_structure_draws_no_report)
{
    lw_lock_type type = *lw_plugin_lock();
    type.size = type.align = sizeof(uint32_t);
    type.init = own_init;
    subject self = subject_try_create(_i, &type);
    act_for(stress_ns(), 3, churn, &self);
    subject_destroy(self);
}
END_TEST

static lw_mutex mutex;
static lw_rwlock rwlock;

/* The first two are sound: a try cannot deadlock, and a downgrade ends in a shared hold. */
START_TEST(misuse_of_a_plain_lock_is_reported)
{
    lw_mutex_lock(&mutex);
    lw_rwlock_lock(&rwlock);
    lw_mutex_unlock(&mutex);
    if (_i == 1)
        lw_rwlock_downgrade(&rwlock);
    if (_i == 2)
        lw_mutex_lock(&mutex);
    else if (_i != 3)
        require(lw_mutex_try_lock(&mutex));
    lw_mutex_unlock(&mutex);
    (_i == 1 || _i == 4 ? lw_rwlock_unlock_shared : lw_rwlock_unlock)(&rwlock);
}
END_TEST

static void remove_or_await_absence(size_t index, void *context)
{
    const subject *self = context;
    while (index == 1 && subject_get(*self, 1, NULL))
        continue;
    unprotected++;
    if (index == 0)
        subject_drain(*self, 1, 2);
}

START_TEST(a_miss_comes_after_the_removal)
{
    subject self = subject_create(_i / 2);
    subject_fill(self, 1, _i % 2 ? 1000 : 2);
    act_together(2, remove_or_await_absence, &self);
}
END_TEST

static void free_box(void *box, void *unused)
{
    (void)unused;
    free(box);
}

static int load_box(const void *key, size_t length, lw_cache_item *item, void *unused)
{
    (void)unused;
    require(item->value = malloc(length));
    memcpy(item->value, key, length);
    return 0;
}

/* The keys are long, for libc to compare, and enough to make the cache spread and then evict. */
static void load_boxes(size_t index, void *cache)
{
    for (uint64_t key[12] = {0}; key[0] < 5000; key[0]++) {
        lw_guard guard;
        void *box;
        require(!lw_cache_load(cache, key, sizeof key, &guard, &box, load_box, NULL, LW_FOREVER));
        require(*(const uint64_t *)box == key[0]);
        lw_guard_leave(&guard);
        if (key[0] % 50 == index)
            lw_cache_remove(cache, key, sizeof key);
    }
}

START_TEST(a_cache_draws_no_report)
{
    lw_cache *cache = lw_cache_create(tested_lock(), _i ? 4000 : 2, free_box, NULL);
    act_together(3, load_boxes, cache);
    lw_cache_destroy(cache);
    require_equal(lw_retire_flush(), 0);
}
END_TEST

/* The first stays, as its exit would order it before the second's first guard. */
static void put_or_get_too_soon(size_t index, void *cache)
{
    static cue second_is_done;
    lw_guard guard;
    if (index == 0) {
        require(!lw_cache_put(cache, "key", 3, (lw_cache_item){NULL, 1, LW_FOREVER}));
        unprotected++;
        cue_give(&first_is_done);
        cue_await(&second_is_done);
    } else {
        cue_await(&first_is_done);
        require(lw_cache_get(cache, "key", 3, &guard, NULL));
        unprotected++;
        lw_guard_leave(&guard);
        cue_give(&second_is_done);
    }
}

START_TEST(a_write_after_a_put_in_a_cache_is_reported)
{
    act_together(2, put_or_get_too_soon, lw_cache_create(tested_lock(), 1, NULL, NULL));
}
END_TEST

SUITE("sanitized")
{
    tcase_add_loop_test(tests, a_cache_draws_no_report, 0, 2);
    tcase_add_exit_test(tests, a_write_after_a_put_in_a_cache_is_reported, REPORTED);
    tcase_add_loop_test(tests, misuse_of_a_plain_lock_is_reported, 0, 2);
    tcase_add_loop_exit_test(tests, misuse_of_a_plain_lock_is_reported, REPORTED, 2, 5);
    tcase_add_loop_test(tests, a_miss_comes_after_the_removal, 2 * FIRST_WITH_KEYS, 2 * KINDS);
    tcase_add_loop_test(tests, a_users_lock_in_a_structure_draws_no_report, 0, KINDS);
    tcase_add_loop_exit_test(tests, a_write_outside_is_reported, REPORTED, COUNTER, KINDS);
}
