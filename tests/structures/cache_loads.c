/* lw_cache_load: who loads, who waits, and what each of them gets. */
#include <errno.h>

#include "tests/structures/cached.h"
#include "tests/structures/spy_lock.h"
#include "tests/support/kernel.h"

enum { KEY = 100000, WAITERS = 3 };

/* A thread in lw_cache_load. If it comes to load, it stays in its loader until it is let go. */
typedef struct {
    actor actor;
    lw_cache *cache;
    uint64_t key, deadline;
    lw_cache_item item;
    int loader_error;
    bool exits;
    cue is_loading, may_finish;
    int error;
    token *got;
} caller;

static int load_when_let_go(const void *key, size_t length, lw_cache_item *item, void *context)
{
    caller *self = context;
    cue_give(&self->is_loading);
    cue_await(&self->may_finish);
    if (self->exits)
        pthread_exit(NULL);
    return self->loader_error ? self->loader_error : load_token(key, length, item, &self->item);
}

static void call(void *context)
{
    caller *self = context;
    self->error =
        cached_load(self->cache, self->key, &self->got, load_when_let_go, self, self->deadline);
}

static caller plan_call(lw_cache *cache, uint64_t key)
{
    return (caller){
        .cache = cache, .key = key, .deadline = LW_FOREVER, .item = {NULL, 1, LW_FOREVER}};
}

static void start_loading(caller *self)
{
    actor_start(&self->actor, call, self);
    cue_await(&self->is_loading);
}

/* After its miss, the only place where it can sleep is the wait. */
static void start_waiting(caller *self)
{
    const uint64_t misses = cached_counts(self->cache).misses;
    actor_start(&self->actor, call, self);
    while (cached_counts(self->cache).misses == misses)
        doze(50 * MICROSECOND);
    require(actor_falls_asleep(&self->actor) && !cue_is_given(&self->is_loading));
}

static void finish(caller *self)
{
    cue_give(&self->may_finish);
    actor_join(&self->actor);
}

enum { STORED, FAILED, WEIGHTLESS, TOO_HEAVY, EXPIRED, UNWOUND, OUTCOMES };

START_TEST(the_waiters_share_one_loads_outcome)
{
    static const int errors[OUTCOMES] = {
        [FAILED] = EIO, [WEIGHTLESS] = EINVAL, [UNWOUND] = ECANCELED};
    lw_cache *cache = cached_create(10);
    const token *bystander = cached_put(cache, 0, 1, LW_FOREVER);
    caller loader = plan_call(cache, KEY), waiters[WAITERS];
    loader.loader_error = _i == FAILED ? EIO : 0;
    loader.item.weight = _i == WEIGHTLESS ? 0 : _i == TOO_HEAVY ? 11 : 1;
    loader.item.expiry = _i == EXPIRED ? 0 : LW_FOREVER;
    loader.exits = _i == UNWOUND;
    start_loading(&loader);
    for (size_t index = 0; index < WAITERS; index++) {
        waiters[index] = plan_call(cache, KEY);
        start_waiting(&waiters[index]);
    }
    finish(&loader);
    require(_i == UNWOUND || loader.error == errors[_i]);
    for (size_t index = 0; index < WAITERS; index++) {
        finish(&waiters[index]);
        require(waiters[index].error == errors[_i] && waiters[index].got == loader.got);
        require(!cue_is_given(&waiters[index].is_loading));
    }

    token *next;
    require_equal(cached_load(cache, KEY, &next, load_token, NULL, 0), 0);
    require((next == loader.got) == (_i == STORED));
    require(cached_get(cache, 0) == bystander);
    cached_destroy(cache);
}
END_TEST

START_TEST(loads_of_different_keys_run_side_by_side)
{
    lw_cache *cache = cached_create(100);
    caller loaders[8];
    for (size_t index = 0; index < COUNT_OF(loaders); index++) {
        loaders[index] = plan_call(cache, index);
        start_loading(&loaders[index]);
    }
    for (size_t turn = 0; turn < COUNT_OF(loaders); turn++) {
        caller *each = &loaders[(3 * turn + 2) % COUNT_OF(loaders)];
        finish(each);
        require(each->error == 0 && cached_get(cache, each->key) == each->got);
    }
    cached_destroy(cache);
}
END_TEST

START_TEST(a_deadline_does_not_cancel_the_load)
{
    lw_cache *cache = cached_create(10);
    caller loader = plan_call(cache, KEY), patient = loader;
    loader.deadline = 0;
    start_loading(&loader);
    if (_i)
        start_waiting(&patient);
    require_equal(cached_load(cache, KEY, NULL, load_token, NULL, 0), ETIMEDOUT);
    kernel_wake_spuriously();
    const uint64_t deadline = lw_after(MILLISECOND);
    require_equal(cached_load(cache, KEY, NULL, load_token, NULL, deadline), ETIMEDOUT);
    require(lw_now() >= deadline);
    require_equal(lw_retire_flush(), 0); /* no guard is open: not here, nor in those threads */
    finish(&loader);
    require(loader.error == 0 && cached_get(cache, KEY) == loader.got);
    if (_i) {
        finish(&patient);
        require(patient.got == loader.got);
    }
    cached_destroy(cache);
}
END_TEST

enum { PUT, REMOVE, CLEAR, PUT_EXPIRED, PUT_AND_EVICT, REMOVE_AND_LOAD, OTHER_KEYS, CHANGES };

/* The cache spreads during the load, the second time round. */
START_TEST(a_load_undoes_no_change)
{
    const int change = _i % CHANGES;
    lw_cache *cache = cached_create(SPREADING);
    caller loader = plan_call(cache, KEY), waiter = loader;
    start_loading(&loader);
    start_waiting(&waiter);
    if (_i >= CHANGES)
        cached_fill(cache, 0, SPREADING, LW_FOREVER);
    token *expected = NULL;
    if (change == PUT) {
        expected = cached_put(cache, KEY, 1, LW_FOREVER);
    } else if (change == CLEAR) {
        lw_cache_clear(cache);
    } else if (change == PUT_EXPIRED) {
        cached_put(cache, KEY, 1, 0);
    } else if (change == PUT_AND_EVICT) {
        cached_put(cache, KEY, 1, LW_FOREVER);
        cached_put(cache, 0, SPREADING, LW_FOREVER);
    } else if (change == OTHER_KEYS) {
        for (uint64_t key = 0; key < 2000; key++)
            cached_remove(cache, key);
        lw_cache_remove(cache, NULL, 0);
    } else {
        require(!cached_remove(cache, KEY));
    }
    if (change == REMOVE_AND_LOAD)
        require_equal(cached_load(cache, KEY, &expected, load_token, NULL, 0), 0);
    finish(&loader);
    finish(&waiter);
    require(loader.got == loader.item.value && waiter.got == loader.got);
    require(cached_get(cache, KEY) == (change == OTHER_KEYS ? loader.got : expected));
    cached_destroy(cache);
}
END_TEST

START_TEST(a_waiter_gets_a_value_that_is_evicted_before_it_wakes)
{
    lw_cache *cache = cached_create(1);
    caller loader = plan_call(cache, KEY), waiter = loader;
    waiter.deadline = lw_after(HOUR);
    kernel_hold_back(waiter.deadline);
    start_loading(&loader);
    start_waiting(&waiter);
    finish(&loader);
    kernel_await_held_back(&waiter.actor);
    cached_put(cache, 0, 1, LW_FOREVER);
    require(!cached_get(cache, KEY));
    require(lw_retire_flush() == 0 && !loader.got->is_released);
    kernel_resume();
    finish(&waiter);
    require(waiter.got == loader.got);
    require(lw_retire_flush() == 0 && loader.got->is_released);
    cached_destroy(cache);
}
END_TEST

enum { DEPTH = 40 };

/* Each key needs the next, and the last asks for all that are under way. */
static int load_nested(const void *key, size_t length, lw_cache_item *item, void *cache)
{
    const uint64_t number = *(const uint64_t *)key;
    require(spy.held == 0 && lw_retire_flush() == 0);
    if (number < DEPTH)
        require_equal(cached_load(cache, number + 1, NULL, load_nested, cache, LW_FOREVER), 0);
    for (uint64_t outer = 0; number == DEPTH && outer <= DEPTH; outer++)
        require_equal(cached_load(cache, outer, NULL, load_token, NULL, LW_FOREVER), EDEADLK);
    return load_token(key, length, item, NULL);
}

START_TEST(a_loader_may_load_any_key_but_those_it_is_loading)
{
    const uint64_t capacity = _i ? 100 : 3;
    lw_cache *cache = cached_try_create(spy_lock(0, 0), capacity);
    token *got;
    require_equal(cached_load(cache, 0, &got, load_nested, cache, LW_FOREVER), 0);
    require(cached_get(cache, 0) == got && tokens_made() == DEPTH + 1);
    require_equal(cached_counts(cache).entries, _i ? DEPTH + 1 : capacity);
    cached_destroy(cache);
}
END_TEST

static int remove_and_ask_again(const void *key, size_t length, lw_cache_item *item, void *cache)
{
    lw_guard guard;
    (void)item;
    lw_cache_remove(cache, key, length);
    return lw_cache_load(cache, key, length, &guard, NULL, remove_and_ask_again, cache, LW_FOREVER);
}

START_TEST(a_loader_that_was_overtaken_cannot_recur_either)
{
    lw_cache *cache = cached_create(10);
    lw_guard guard;
    require_equal(lw_cache_load(cache, NULL, 0, &guard, NULL, remove_and_ask_again, cache, 0),
                  EDEADLK);
    cached_destroy(cache);
}
END_TEST

/* In turn: the record of the load, the entry, and the timer. The value does without the last. */
START_TEST(a_load_may_fail_at_each_allocation)
{
    lw_cache *cache = cached_create(10);
    lw_cache_item item = {NULL, 1, lw_now() + HOUR};
    heap_refuse_after((uint64_t)_i);
    require_equal(cached_load(cache, KEY, NULL, load_token, &item, 0), _i < 2 ? ENOMEM : 0);
    require(heap_refusals() == 1 && tokens_made() == (_i > 0) && !cached_get(cache, KEY));
    require(lw_retire_flush() == 0 && tokens_unreleased() == 0);
    require_equal(cached_load(cache, KEY, NULL, load_token, &item, 0), 0);
    require(cached_get(cache, KEY) == item.value);
    cached_destroy(cache);
}
END_TEST

enum { CROWDED_KEYS = 300 };

static void load_them_all(size_t thread, void *cache)
{
    (void)thread;
    for (uint64_t key = 0; key < CROWDED_KEYS; key++)
        require_equal(cached_load(cache, key, NULL, load_token, NULL, LW_FOREVER), 0);
}

START_TEST(a_crowd_loads_each_key_once)
{
    lw_cache *cache = cached_create(CROWDED_KEYS);
    act_together(4, load_them_all, cache);
    require_equal(tokens_made(), CROWDED_KEYS);
    cached_destroy(cache);
}
END_TEST

SUITE("cache loads")
{
    forbid_leaks_beside_guards(tests);
    tcase_add_loop_test(tests, the_waiters_share_one_loads_outcome, 0, OUTCOMES);
    tcase_add_test(tests, loads_of_different_keys_run_side_by_side);
    tcase_add_loop_test(tests, a_deadline_does_not_cancel_the_load, 0, 2);
    tcase_add_loop_test(tests, a_load_undoes_no_change, 0, 2 * CHANGES);
    tcase_add_test(tests, a_waiter_gets_a_value_that_is_evicted_before_it_wakes);
    tcase_add_loop_test(tests, a_loader_may_load_any_key_but_those_it_is_loading, 0, 2);
    tcase_add_test(tests, a_loader_that_was_overtaken_cannot_recur_either);
    tcase_add_loop_test(tests, a_load_may_fail_at_each_allocation, 0, 3);
    tcase_add_test(tests, a_crowd_loads_each_key_once);
}
