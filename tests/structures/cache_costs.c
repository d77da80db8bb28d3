/* What a hit in lw_cache costs, and how often there is one. The small build's hash is too poor for
 * these. */
#include <sys/mman.h>

#include "compare/support/random.h"
#include "structures/cache/cache.h"
#include "tests/structures/cached.h"
#include "tests/structures/spy_lock.h"
#include "tests/support/kernel.h"

START_TEST(a_hit_on_a_hot_entry_writes_only_its_cpus_counts)
{
    enum { HOT = 30 };
    heap_unmap_on_free();
    lw_cache *cache = cached_try_create(spy_lock(0, 0), HOT);
    cached_fill(cache, 0, HOT, _i ? lw_now() + HOUR : LW_FOREVER);
    const uint64_t acquisitions = spy.exclusive + spy.shared;
    for (uint64_t turn = 0; turn < (uint64_t)LWI_MOST_USES * HOT; turn++)
        require(cached_get(cache, turn % HOT));
    heap_set_read_only(true);
    if (!UNDER_THREAD_SANITIZER)
        require_equal(mprotect(cache->lookups.lines, cache->lookups.cpus * sizeof(lwi_cpu_line),
                               PROT_READ | PROT_WRITE),
                      0);
    for (uint64_t key = 0; key < HOT; key++)
        require(cached_get(cache, key) && !cached_get(cache, HOT + key) &&
                cached_load(cache, key, NULL, load_token, NULL, 0) == 0);
    require_equal(cached_counts(cache).hits, (LWI_MOST_USES + 2) * HOT);
    heap_set_read_only(false);
    require_equal(spy.exclusive + spy.shared, acquisitions);
    cached_destroy(cache);
}
END_TEST

START_TEST(only_an_entry_that_expires_pays_for_the_clock)
{
    lw_cache *cache = cached_create(10);
    cached_put(cache, 1, 1, lw_now() + HOUR);
    const uint32_t before = kernel_own_clock_reads();
    require(cached_get(cache, 1) && kernel_own_clock_reads() == before + 1);
    cached_put(cache, 2, 1, LW_FOREVER);
    const uint32_t after_put = kernel_own_clock_reads();
    require(cached_get(cache, 2) && cached_load(cache, 2, NULL, load_token, NULL, 0) == 0);
    require(!cached_get(cache, 3) && kernel_own_clock_reads() == after_put);
    cached_destroy(cache);
}
END_TEST

/* True on a hit. */
static bool use(lw_cache *cache, uint64_t key)
{
    lw_guard guard;
    const bool hits = lw_cache_get(cache, &key, sizeof key, &guard, NULL);
    if (hits)
        lw_guard_leave(&guard);
    else
        require(!lw_cache_put(cache, &key, sizeof key, (lw_cache_item){NULL, 1, LW_FOREVER}));
    return hits;
}

static const uint64_t capacities[] = {10, 500, 5000};

START_TEST(a_scan_does_not_flush_the_hot_keys)
{
    const uint64_t capacity = capacities[_i], hot = capacity / 2;
    lw_cache *cache = lw_cache_create(tested_lock(), capacity, NULL, NULL);
    for (uint64_t turn = 0; turn < 3 * hot; turn++)
        use(cache, turn % hot);
    for (uint64_t key = hot; key < 10 * capacity; key++)
        use(cache, key);
    uint64_t kept = 0;
    for (uint64_t key = 0; key < hot; key++)
        kept += use(cache, key);
    ck_assert_uint_ge(kept, hot - hot / 10);
    lw_cache_destroy(cache);
}
END_TEST

enum { KEY_BITS = 17, KEYS = 1 << KEY_BITS, REQUESTS = 120000 };

/* A ring of the keys that are present, the last used first, through the extra one at the end. */
static struct {
    uint32_t next, previous;
    bool is_present;
} ring[KEYS + 1];

static void unlink_key(uint32_t key)
{
    ring[ring[key].previous].next = ring[key].next;
    ring[ring[key].next].previous = ring[key].previous;
    ring[key].is_present = false;
}

static bool use_in_lru(uint32_t key, uint64_t *room)
{
    const bool hits = ring[key].is_present;
    if (hits || *room == 0)
        unlink_key(hits ? key : ring[KEYS].previous);
    else
        --*room;
    ring[key].next = ring[KEYS].next;
    ring[key].previous = KEYS;
    ring[key].is_present = true;
    ring[KEYS].next = ring[ring[key].next].previous = key;
    return hits;
}

/* Each power of two is as likely as the next, as under Zipf's law. */
static uint32_t draw_popular(uint64_t *random)
{
    const uint64_t least = UINT64_C(1) << random_below(random_next(random), KEY_BITS);
    return (uint32_t)(least + random_below(random_next(random), least));
}

/* A new key, or one of the last `window`. An LRU of that size is as good as can be. */
static uint32_t draw_recent(uint64_t *random, uint64_t window)
{
    static uint32_t newest;
    if (random_below(random_next(random), 3) == 0)
        return ++newest;
    const uint64_t reach = 1 + random_below(random_next(random), window);
    return (uint32_t)(newest - random_below(random_next(random), reach)) % KEYS;
}

/* It leads by 10 and 4 points on popularity, and is within 1.5 on recency, where a fixed trial
 * would trail by 13. The hash's seed moves that by a few tenths. */
START_TEST(the_hit_ratio_stands_up_to_an_lru)
{
    const uint64_t capacity = capacities[1 + _i / 2];
    const bool by_popularity = _i % 2;
    lw_cache *cache = lw_cache_create(tested_lock(), capacity, NULL, NULL);
    ring[KEYS].next = ring[KEYS].previous = KEYS;
    uint64_t random = 1, room = capacity;
    int64_t lead = 0;
    for (int request = 0; request < REQUESTS; request++) {
        const uint32_t key = by_popularity ? draw_popular(&random) : draw_recent(&random, capacity);
        lead += use(cache, key) - use_in_lru(key, &room);
    }
    ck_assert_int_ge(lead, by_popularity ? REQUESTS / 100 : -REQUESTS * 3 / 100);
    lw_cache_destroy(cache);
}
END_TEST

SUITE("cache costs")
{
    forbid_leaks_beside_guards(tests);
    tcase_add_loop_test(tests, a_hit_on_a_hot_entry_writes_only_its_cpus_counts, 0, 2);
    tcase_add_test(tests, only_an_entry_that_expires_pays_for_the_clock);
    tcase_add_loop_test(tests, a_scan_does_not_flush_the_hot_keys, 0, COUNT_OF(capacities));
    tcase_add_loop_test(tests, the_hit_ratio_stands_up_to_an_lru, 0, 4);
}
