/* lw_cache: its bound, expiry, and the release of its values. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "compare/support/random.h"
#include "tests/structures/cached.h"
#include "tests/structures/spy_lock.h"
#include "tests/support/kernel.h"

enum { MOST_KEYS = 120 };

typedef struct {
    uint64_t keys, capacity, heaviest;
    bool starts_spread;
} shape;

static const shape shapes[] = {{MOST_KEYS, SPREADING, 300, true},
                               {MOST_KEYS, SPREADING, SPREADING, true},
                               {MOST_KEYS, 150, 4, false},
                               {MOST_KEYS, UINT64_MAX, 1000, false},
                               {20, 10, 1, false},
                               {20, 10, 10, false},
                               {3, 1, 1, false}};

/* The policy is free to choose, so the model learns what went from the releases, and judges that.
 */
typedef struct {
    lw_cache *cache;
    shape shape;
    lw_cache_item items[MOST_KEYS];
    lw_cache_counts counts;
    uint64_t now; /* lw_now is later by less than an hour, and expiries are whole hours from it */
} model;

static bool is_live(const model *self, uint64_t key)
{
    return self->items[key].value && self->items[key].expiry > self->now;
}

/* Its value must have been retired. */
static void forget(model *self, uint64_t key, bool counts_expiry)
{
    lw_cache_item *item = &self->items[key];
    token *value = item->value;
    if (value) {
        self->counts.expiries += counts_expiry && !is_live(self, key);
        self->counts.entries--;
        self->counts.weight -= item->weight;
        item->value = NULL;
        require(lw_retire_flush() == 0 && value->is_released);
    }
}

static void store(model *self, uint64_t key, lw_cache_item item)
{
    forget(self, key, true);
    self->items[key] = item;
    self->counts.entries++;
    self->counts.weight += item.weight;
    if (!is_live(self, key))
        forget(self, key, true);
}

static void judge(model *self, uint64_t used_key)
{
    require_equal(lw_retire_flush(), 0);
    uint64_t heaviest_victim = 0;
    bool has_expired_left = false;
    for (uint64_t key = 0; key < self->shape.keys; key++) {
        const lw_cache_item item = self->items[key];
        const token *value = item.value;
        if (!value || !value->is_released) {
            has_expired_left |= value && !is_live(self, key);
            continue;
        }
        if (is_live(self, key)) {
            require(key != used_key);
            self->counts.evictions++;
            heaviest_victim = item.weight > heaviest_victim ? item.weight : heaviest_victim;
        }
        forget(self, key, true);
    }
    require(self->counts.weight <= self->shape.capacity);
    require(!heaviest_victim || !has_expired_left);
    require(!heaviest_victim || self->counts.weight + heaviest_victim > self->shape.capacity);
    const lw_cache_counts counts = cached_counts(self->cache);
    require(memcmp(&counts, &self->counts, sizeof counts) == 0);
    require_equal(tokens_unreleased(), counts.entries);
}

static void make_a_call(model *self, uint64_t *random)
{
    const uint64_t key = random_below(random_next(random), self->shape.keys);
    const uint64_t choice = random_below(random_next(random), 400);
    const uint64_t hours = random_below(random_next(random), 12);
    lw_cache_item item = {NULL, 1 + random_below(random_next(random), self->shape.heaviest),
                          hours < 6 ? self->now + hours * HOUR : LW_FOREVER};
    token *live = is_live(self, key) ? self->items[key].value : NULL, *got;
    if (choice < 160) {
        item.value = cached_put(self->cache, key, item.weight, item.expiry);
        store(self, key, item);
    } else if (choice < 360) {
        ++*(live ? &self->counts.hits : &self->counts.misses);
        if (choice % 2)
            got = cached_get(self->cache, key);
        else
            require_equal(cached_load(self->cache, key, &got, load_token, &item, 0), 0);
        require(got == (live ? live : item.value) && (!live || !item.value));
        if (item.value)
            store(self, key, item);
    } else if (choice < 390) {
        require(cached_remove(self->cache, key) == (live != NULL));
        forget(self, key, true);
    } else if (choice < 399) {
        kernel_skip_time(HOUR);
        self->now += HOUR;
    } else {
        lw_cache_clear(self->cache);
        for (uint64_t each = 0; each < self->shape.keys; each++)
            forget(self, each, false);
    }
    judge(self, key);
}

static void make_calls(shape plan, uint64_t seed, int calls)
{
    model self = {.cache = cached_create(plan.capacity), .shape = plan, .now = lw_now()};
    if (plan.starts_spread)
        cached_spread(self.cache);
    while (calls-- > 0)
        make_a_call(&self, &seed);
    require((self.counts.evictions == 0) == (plan.capacity == UINT64_MAX));
    cached_destroy(self.cache);
}

START_TEST(random_calls_agree_with_a_model)
{
    make_calls(shapes[_i], (uint64_t)_i, 5000);
}
END_TEST

START_TEST(a_few_random_calls_agree_with_a_model)
{
    make_calls(shapes[0], 99, 300);
}
END_TEST

START_TEST(bad_arguments_change_nothing)
{
    require(!cached_try_create(tested_lock(), 0) && errno == EINVAL);
    require(!cached_try_create(NULL, 1) && errno == EINVAL);
    lw_cache_destroy(NULL);
    lw_cache *cache = cached_create(10);
    const uint64_t key = 1;
    const token *kept = cached_put(cache, key, 1, LW_FOREVER);
    token spare = {key, false};
    require_equal(lw_cache_put(cache, &key, sizeof key, (lw_cache_item){&spare, 0, 0}), EINVAL);
    require_equal(lw_cache_put(cache, &key, sizeof key, (lw_cache_item){&spare, 11, 0}), E2BIG);
    require_equal(cached_load(cache, key, NULL, NULL, NULL, 0), EINVAL);
    lw_cache_statistics(cache, NULL);
    require(cached_get(cache, key) == kept);
    cached_destroy(cache);
    require(!spare.is_released);
}
END_TEST

static bool has_value(lw_cache *cache, const void *key, size_t length, uint64_t number)
{
    lw_guard guard;
    void *value;
    if (!lw_cache_get(cache, key, length, &guard, &value))
        return false;
    lw_guard_leave(&guard);
    return value == as_value(number);
}

/* They are all zeros, so only the lengths differ. `_i` chooses an entry's optional words. */
START_TEST(keys_may_have_any_length)
{
    static const size_t lengths[] = {0, 1, 7, 8, 9, 16, 17, 65, 65535, 65536, 65537, 131072};
    lw_cache *cache = lw_cache_create(tested_lock(), 100, NULL, NULL);
    char *key = calloc(131072, 1);
    require(cache && key);
    lw_cache_item item = {NULL, _i & 1 ? 3 : 1, _i & 2 ? lw_now() + HOUR : LW_FOREVER};
    for (size_t index = 0; index < COUNT_OF(lengths); index++) {
        item.value = as_value(index);
        require_equal(lw_cache_put(cache, index ? key : NULL, lengths[index], item), 0);
    }
    require_equal(cached_counts(cache).weight, item.weight * COUNT_OF(lengths));
    require(has_value(cache, NULL, 0, 0));
    for (size_t index = 0; index < COUNT_OF(lengths); index++) {
        const size_t length = lengths[index];
        require(has_value(cache, key, length, index));
        if (length) {
            key[length - 1] = 1;
            require(!lw_cache_remove(cache, key, length));
            key[length - 1] = 0;
        }
        require(lw_cache_remove(cache, length ? key : NULL, length));
    }
    require_equal(cached_counts(cache).entries, 0);
    lw_cache_destroy(cache);
    free(key);
}
END_TEST

START_TEST(an_item_of_nearly_the_whole_capacity_can_be_got)
{
    const uint64_t capacity = _i % 2 ? SPREADING : 10, weight = capacity - (uint64_t)_i / 2;
    lw_cache *cache = cached_create(capacity);
    cached_fill(cache, 0, capacity, LW_FOREVER);
    for (uint64_t key = 0; key < capacity; key++)
        require(cached_get(cache, key));
    for (uint64_t key = capacity - 1; key < capacity + 20; key++) {
        const token *heavy = cached_put(cache, key, weight, LW_FOREVER);
        require(cached_get(cache, key) == heavy);
        require(cached_counts(cache).weight <= capacity);
    }
    cached_fill(cache, 0, capacity, LW_FOREVER);
    require(cached_get(cache, capacity - 1) && cached_counts(cache).weight <= capacity);
    cached_destroy(cache);
}
END_TEST

START_TEST(the_largest_weights_do_not_wrap)
{
    const uint64_t capacity = UINT64_MAX - (uint64_t)_i / 2;
    const uint64_t weights[] = {capacity, 1, capacity / 2 + 1, capacity / 2 + 1, capacity - 1, 2};
    lw_cache *cache = cached_create(capacity);
    if (_i % 2)
        cached_spread(cache);
    for (uint64_t key = 0; key < 60; key++) {
        const uint64_t weight = weights[key % COUNT_OF(weights)];
        require(cached_put(cache, key, weight, LW_FOREVER) == cached_get(cache, key));
        uint64_t sum = 0;
        for (uint64_t each = 0; each <= key; each++) {
            const uint64_t more = cached_get(cache, each) ? weights[each % COUNT_OF(weights)] : 0;
            require(more <= capacity - sum);
            sum += more;
        }
        require(cached_counts(cache).weight == sum);
    }
    cached_destroy(cache);
}
END_TEST

/* Those that expire are few, so most puts find none in their own shards. They are put before the
 * cache spreads, and are hot. */
START_TEST(expired_entries_go_before_live_ones)
{
    enum { MORTAL = 20 };
    const uint64_t capacity = _i ? SPREADING : MORTAL + 5;
    lw_cache *cache = cached_create(capacity);
    const uint64_t start = lw_now();
    for (uint64_t key = 0; key < MORTAL; key++)
        require(cached_put(cache, key, 1, start + (key + 1) * HOUR) == cached_get(cache, key));
    cached_fill(cache, MORTAL, capacity, LW_FOREVER);
    for (uint64_t key = 0; key < MORTAL; key++) {
        kernel_skip_time(HOUR);
        cached_put(cache, capacity + key, 1, LW_FOREVER);
        const lw_cache_counts counts = cached_counts(cache);
        require(counts.expiries == key + 1 && counts.evictions == 0);
    }
    for (uint64_t key = 0; key < capacity + MORTAL; key++)
        require((cached_get(cache, key) != NULL) == (key >= MORTAL));
    cached_destroy(cache);
}
END_TEST

enum { BY_PUT, BY_EVICTION, BY_EXPIRY, BY_REMOVE, BY_CLEAR, BY_DESTROY, WAYS_OUT };

START_TEST(a_value_is_released_only_after_its_guard)
{
    lw_cache *cache = cached_create(1);
    const uint64_t key = 1;
    const token *value = cached_put(cache, key, 1, lw_now() + HOUR);
    lw_guard guard;
    require(lw_cache_get(cache, &key, sizeof key, &guard, NULL));
    if (_i == BY_PUT || _i == BY_EVICTION) {
        cached_put(cache, _i == BY_PUT ? key : key + 1, 1, LW_FOREVER);
    } else if (_i == BY_EXPIRY) {
        kernel_skip_time(HOUR);
        require(!cached_get(cache, key));
    } else if (_i == BY_REMOVE) {
        require(cached_remove(cache, key));
    } else if (_i == BY_CLEAR) {
        lw_cache_clear(cache);
    } else {
        lw_cache_destroy(cache);
        cache = NULL;
    }
    lw_retire_collect();
    require(!value->is_released);
    lw_guard_leave(&guard);
    require(lw_retire_flush() == 0 && value->is_released);
    cached_destroy(cache);
}
END_TEST

START_TEST(evicted_values_outlive_their_cache_inside_a_guard)
{
    lw_cache *cache = cached_create(SPREADING);
    lw_guard guard;
    lw_guard_enter(&guard);
    cached_fill(cache, 0, SPREADING + 500, lw_now() + HOUR);
    lw_cache_destroy(cache);
    require_equal(tokens_unreleased(), SPREADING + 500);
    lw_guard_leave(&guard);
    cached_destroy(NULL);
}
END_TEST

static lw_cache *reentered;
static int reentries;

static void use_the_cache(void *value, void *context)
{
    (void)value, (void)context;
    require_equal(spy.held, 0);
    if (reentered && reentries++ < 50)
        require_equal(lw_cache_put(reentered, "r", 1, (lw_cache_item){NULL, 1, LW_FOREVER}), 0);
}

START_TEST(a_release_may_use_the_cache)
{
    lw_cache *cache = reentered = lw_cache_create(spy_lock(0, 0), 4, use_the_cache, NULL);
    for (uint64_t key = 0; key < 200; key++)
        require_equal(lw_cache_put(cache, &key, sizeof key, (lw_cache_item){NULL, 1, LW_FOREVER}),
                      0);
    require(reentries > 50 && cached_counts(cache).weight == 4);
    reentered = NULL;
    lw_cache_destroy(cache);
}
END_TEST

/* The values are heavy and few, so that lw_retire's own count would never call for a collection. */
START_TEST(values_that_await_release_are_bounded_by_weight)
{
    enum { ENTRIES = 80, WEIGHT = 1 << 20 };
    lw_cache *cache = cached_create((uint64_t)ENTRIES * WEIGHT);
    if (_i % 2)
        cached_spread(cache);
    lw_cache_item item = {NULL, WEIGHT, LW_FOREVER};
    for (uint64_t key = 0; key < 600; key++) {
        if (_i / 2)
            require_equal(cached_load(cache, key, NULL, load_token, &item, 0), 0);
        else
            cached_put(cache, key, WEIGHT, LW_FOREVER);
        require(tokens_unreleased() <= ENTRIES + ENTRIES / 8 + 1);
    }
    cached_destroy(cache);
}
END_TEST

static void stop_refusing(void)
{
    heap_refuse_after(UINT32_MAX);
}

START_TEST(creation_may_fail_at_each_allocation)
{
    lw_cache *cache = NULL;
    for (uint64_t granted = 0; !cache; granted++) {
        heap_refuse_after(granted);
        cache = cached_try_create(spy_lock(0, 0), 10);
        require(cache || (errno == ENOMEM && spy.alive == 0));
        require_equal(heap_refusals(), granted + !cache);
    }
    cached_destroy(cache);
}
END_TEST

/* Once the cache is full, some failures are no errors: those of ghosts and of retirement. */
START_TEST(a_put_may_fail_at_each_allocation)
{
    lw_cache *cache = cached_try_create(spy_lock(0, 0), SPREADING);
    const uint64_t expiry = _i ? lw_now() + HOUR : LW_FOREVER;
    uint64_t errors = 0;
    for (uint64_t key = 0; key < SPREADING + 400; key++) {
        const lw_cache_item item = {token_create(key), 1, expiry};
        for (uint64_t granted = 0;; granted++, errors++) {
            const lw_cache_counts before = cached_counts(cache);
            heap_refuse_after(granted);
            const int error = lw_cache_put(cache, &key, sizeof key, item);
            stop_refusing();
            if (!error)
                break;
            const lw_cache_counts after = cached_counts(cache);
            require(error == ENOMEM && memcmp(&before, &after, sizeof after) == 0);
            require(spy.held == 0 && !cached_get(cache, key));
        }
        require(cached_get(cache, key) == item.value);
        for (uint64_t each = 0; key == SPREADING - 1 && each < key; each++)
            require(cached_get(cache, each));
    }
    require(heap_refusals() > errors && cached_counts(cache).weight == SPREADING);
    kernel_skip_time(HOUR);
    require((cached_get(cache, SPREADING + 399) == NULL) == (_i == 1));
    cached_destroy(cache);
    require_equal(spy.alive, 0);
}
END_TEST

START_TEST(a_put_gives_the_error_of_a_new_lock)
{
    lw_cache *cache = cached_try_create(spy_lock(0, 0), SPREADING);
    spy.doomed_init = spy.inits + 2;
    int errors = 0;
    for (uint64_t key = 0; key < SPREADING; key++) {
        const lw_cache_item item = {token_create(key), 1, LW_FOREVER};
        for (int error; (error = lw_cache_put(cache, &key, sizeof key, item)); errors++)
            require_equal(error, SPY_INIT_ERROR);
    }
    require(errors == 1 && cached_counts(cache).entries == SPREADING);
    cached_destroy(cache);
    require_equal(spy.alive, 0);
}
END_TEST

/* They are retired once there is memory again, or else go with the cache. */
START_TEST(values_that_cannot_be_retired_are_not_lost)
{
    lw_cache *cache = cached_create(SPREADING);
    cached_fill(cache, 0, SPREADING, lw_now() + HOUR);
    lw_guard guard;
    lw_guard_enter(&guard);
    heap_refuse_all(true);
    require(cached_remove(cache, 0));
    lw_cache_clear(cache);
    require(cached_counts(cache).entries == 0 && tokens_unreleased() == SPREADING);
    lw_guard_leave(&guard);
    if (_i) {
        heap_refuse_all(false);
        cached_put(cache, 0, SPREADING, LW_FOREVER);
        require(cached_remove(cache, 0));
        require(lw_retire_flush() == 0 && tokens_unreleased() == 0);
    }
    cached_destroy(cache);
}
END_TEST

enum { THREADS = 3 };

typedef struct {
    lw_cache *cache;
    uint64_t keys, heaviest, randoms[THREADS];
} stress;

static void use_at_random(size_t thread, void *context)
{
    stress *run = context;
    uint64_t *random = &run->randoms[thread];
    const uint64_t key = random_below(random_next(random), run->keys);
    const uint64_t choice = random_below(random_next(random), 1000);
    lw_cache_item item = {NULL, 1 + random_below(random_next(random), run->heaviest),
                          choice % 3 ? LW_FOREVER : lw_now() + choice * 100};
    if (choice < 300 || tokens_made() > MOST_TOKENS - THREADS)
        cached_get(run->cache, key);
    else if (choice < 600)
        cached_put(run->cache, key, item.weight, item.expiry);
    else if (choice < 900)
        require_equal(cached_load(run->cache, key, NULL, load_token, &item, LW_FOREVER), 0);
    else if (choice < 999 || run->keys > SPREADING)
        cached_remove(run->cache, key);
    else
        lw_cache_clear(run->cache);
}

/* A spread cache of heavy entries, a tiny one, and one that is about to spread. */
START_TEST(threads_get_only_values_that_are_whole)
{
    static const stress plans[] = {{NULL, 40, SPREADING / 4, {1, 2, 3}},
                                   {NULL, 6, SPREADING, {4, 5, 6}},
                                   {NULL, 4 * SPREADING, 1, {7, 8, 9}}};
    stress run = plans[_i];
    run.cache = cached_create(SPREADING);
    if (_i == 0)
        cached_spread(run.cache);
    else if (_i == 2)
        cached_fill(run.cache, 0, SPREADING - 150, LW_FOREVER);
    act_for(stress_ns(), THREADS, use_at_random, &run);
    const lw_cache_counts counts = cached_counts(run.cache);
    require(counts.weight <= SPREADING);
    require(lw_retire_flush() == 0 && tokens_unreleased() == counts.entries);
    lw_cache_clear(run.cache);
    require_equal(cached_counts(run.cache).weight, 0);
    cached_destroy(run.cache);
}
END_TEST

SUITE("cache")
{
    forbid_leaks_beside_guards(tests);
    tcase_add_loop_test(tests, random_calls_agree_with_a_model, 0, COUNT_OF(shapes));
    tcase_add_test(tests, bad_arguments_change_nothing);
    tcase_add_loop_test(tests, keys_may_have_any_length, 0, 4);
    tcase_add_loop_test(tests, an_item_of_nearly_the_whole_capacity_can_be_got, 0, 4);
    tcase_add_loop_test(tests, the_largest_weights_do_not_wrap, 0, 4);
    tcase_add_loop_test(tests, expired_entries_go_before_live_ones, 0, 2);
    tcase_add_loop_test(tests, a_value_is_released_only_after_its_guard, 0, WAYS_OUT);
    tcase_add_test(tests, evicted_values_outlive_their_cache_inside_a_guard);
    tcase_add_test(tests, a_release_may_use_the_cache);
    tcase_add_loop_test(tests, values_that_await_release_are_bounded_by_weight, 0, 4);
    tcase_add_test(tests, creation_may_fail_at_each_allocation);
    tcase_add_loop_test(tests, a_put_may_fail_at_each_allocation, 0, 2);
    tcase_add_test(tests, a_put_gives_the_error_of_a_new_lock);
    tcase_add_loop_test(tests, values_that_cannot_be_retired_are_not_lost, 0, 2);
    tcase_add_loop_test(tests, threads_get_only_values_that_are_whole, 1, 3);
}

SUITE_FOR_EACH_LOCK("cache")
{
    forbid_leaks_beside_guards(tests);
    tcase_add_test(tests, a_few_random_calls_agree_with_a_model);
    tcase_add_test(tests, threads_get_only_values_that_are_whole);
}
