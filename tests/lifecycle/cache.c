/* lw_cache against the table of life cycles in docs/api.md. objects.c has the process's exit. */
#include <errno.h>

#include "tests/structures/cached.h"
#include "tests/support/fork.h"

static void replace_all(void *cache)
{
    for (uint64_t key = 0; key < SPREADING; key++)
        require(cached_get(cache, key));
    cached_fill(cache, SPREADING, 2 * SPREADING, LW_FOREVER);
    cached_destroy(cache);
}

static void replace_all_and_exit(void *cache)
{
    replace_all(cache);
    exit_directly(0);
}

/* With a value that waits for release. */
START_TEST(a_forked_child_has_a_cache_of_its_own)
{
    lw_cache *cache = cached_create(SPREADING);
    cached_fill(cache, 0, SPREADING, lw_now() + HOUR);
    lw_guard guard;
    lw_guard_enter(&guard);
    cached_put(cache, 0, 1, LW_FOREVER);
    lw_guard_leave(&guard);
    require_equal(exit_status_of(fork_to(replace_all_and_exit, cache)), 0);
    replace_all(cache);
}
END_TEST

static int releases;

static void release_at_a_cancellation_point(void *value, void *context)
{
    (void)value, (void)context;
    pthread_testcancel();
    releases++;
}

static int load_at_a_cancellation_point(const void *key, size_t length, lw_cache_item *item,
                                        void *context)
{
    (void)length, (void)context;
    pthread_testcancel();
    item->weight = *(const uint64_t *)key;
    return 0;
}

/* The value of no weight is released at once, and not by retirement. Not inlined, as
 * AddressSanitizer misjudges a frame with locals that a cancellation unwinds. */
__attribute__((noinline)) static void load_and_release(void)
{
    lw_cache *cache = lw_cache_create(tested_lock(), 3, release_at_a_cancellation_point, NULL);
    for (uint64_t weight = 0; weight < 5; weight++) {
        lw_guard guard;
        const int error = lw_cache_load(cache, &weight, sizeof weight, &guard, NULL,
                                        load_at_a_cancellation_point, NULL, LW_FOREVER);
        require_equal(error, weight ? 0 : EINVAL);
        if (!error)
            lw_guard_leave(&guard);
    }
    lw_cache_destroy(cache);
    require_equal(lw_retire_flush(), 0);
}

static void *go_on_while_cancelled(void *got_through)
{
    pthread_cancel(pthread_self());
    load_and_release();
    cue_give(got_through);
    pthread_testcancel();
    return NULL;
}

START_TEST(cancellation_is_put_off_in_loaders_and_releases)
{
    cue got_through = false;
    pthread_t thread;
    void *result;
    require_equal(pthread_create(&thread, NULL, go_on_while_cancelled, &got_through), 0);
    require_equal(pthread_join(thread, &result), 0);
    require(cue_is_given(&got_through) && result != NULL && releases == 5);
}
END_TEST

static pthread_key_t key_with_destructor;

static void load_at_exit(void *cache)
{
    static uint64_t key = 100;
    require_equal(cached_load(cache, key++, NULL, load_token, NULL, LW_FOREVER), 0);
    if (key < 103)
        pthread_setspecific(key_with_destructor, cache);
}

static void exit_with_a_value_in_hand(void *cache)
{
    static lw_guard never_left;
    const uint64_t key = 0;
    cached_fill(cache, 0, 1, LW_FOREVER);
    require(lw_cache_get(cache, &key, sizeof key, &never_left, NULL));
    cached_fill(cache, 1, 10, LW_FOREVER);
    pthread_setspecific(key_with_destructor, cache);
}

START_TEST(what_a_thread_evicts_as_it_exits_is_released)
{
    lw_cache *cache = cached_create(1);
    require_equal(pthread_key_create(&key_with_destructor, load_at_exit), 0);
    actor leaver;
    actor_start(&leaver, exit_with_a_value_in_hand, cache);
    actor_join(&leaver);
    require(lw_retire_flush() == 0 && tokens_unreleased() == 1 && cached_get(cache, 102));
    cached_destroy(cache);
}
END_TEST

SUITE("cache life cycle")
{
    forbid_leaks_beside_guards(tests);
    tcase_add_test(tests, a_forked_child_has_a_cache_of_its_own);
    tcase_add_test(tests, cancellation_is_put_off_in_loaders_and_releases);
    tcase_add_test(tests, what_a_thread_evicts_as_it_exits_is_released);
}
