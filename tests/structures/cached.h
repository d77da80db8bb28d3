/* What the tests of lw_cache share: keys that are numbers, and values that note their release. */
#ifndef TESTS_STRUCTURES_CACHED_H
#define TESTS_STRUCTURES_CACHED_H

#include <lockwork/lockwork.h>

#include "tests/support/heap.h"
#include "tests/support/suite.h"

/* So many entries make a cache spread into its shards. */
#define SPREADING UINT64_C(3400)

/* Longer than any test. Time of this order passes only by kernel_skip_time. */
#define HOUR (3600 * SECOND)

/* Never reused. Its fields are plain, so that ThreadSanitizer sees a release beside a reader. */
typedef struct {
    uint64_t key;
    bool is_released;
} token;

#define MOST_TOKENS ((size_t)1 << 19)

token *token_create(uint64_t key);
/* A cache's `release`. A second one fails the test. */
void token_release(void *value, void *context);
size_t tokens_made(void);
size_t tokens_unreleased(void);

/* Of tokens. NULL on failure. */
lw_cache *cached_try_create(const lw_lock_type *type, uint64_t capacity);
/* On the tested lock. */
lw_cache *cached_create(uint64_t capacity);
/* Spreads an empty cache whose capacity is at least SPREADING, and leaves it empty. */
void cached_spread(lw_cache *cache);
/* Requires that every token has then been released. */
void cached_destroy(lw_cache *cache);

token *cached_put(lw_cache *cache, uint64_t key, uint64_t weight, uint64_t expiry);
/* The keys from `first` to before `end`, with a weight of 1. */
void cached_fill(lw_cache *cache, uint64_t first, uint64_t end, uint64_t expiry);
/* NULL on a miss. These two check the token inside the guard, and leave it. */
token *cached_get(lw_cache *cache, uint64_t key);
int cached_load(lw_cache *cache, uint64_t key, token **got, lw_load_fn *load, void *context,
                uint64_t deadline);
bool cached_remove(lw_cache *cache, uint64_t key);
lw_cache_counts cached_counts(lw_cache *cache);

/* A loader. `like` is NULL, or an item whose weight and expiry it copies and whose value it sets.
 */
int load_token(const void *key, size_t length, lw_cache_item *item, void *like);

/* forbid_leaks, but for the record of the test's own guards. */
void forbid_leaks_beside_guards(TCase *tests);

#endif
