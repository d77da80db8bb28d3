/* A bounded cache of allocated objects. Hits take no lock, threads that miss the same key share one
 * load, and the cache frees what it drops.
 *
 *   cc cache.c $(pkg-config --cflags --libs lockwork) -o cache && ./cache */
#include <errno.h>
#include <inttypes.h>
#include <lockwork/lockwork.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, REGULARS = 50, VISITORS = 10000, KEPT = 100, REQUESTS = 50000 };

#define LIFETIME_NS (UINT64_C(3600) * 1000 * 1000 * 1000)

typedef struct {
    uint64_t user;
    char greeting[32];
} profile;

/* Stands for something slow, such as a query. */
static int fetch(const void *key, size_t length, lw_cache_item *item, void *context)
{
    (void)length, (void)context;
    profile *fresh = malloc(sizeof *fresh);
    if (!fresh)
        return ENOMEM;
    fresh->user = *(const uint64_t *)key;
    snprintf(fresh->greeting, sizeof fresh->greeting, "hello, %" PRIu64, fresh->user);
    item->value = fresh;
    item->weight = sizeof *fresh;
    item->expiry = lw_after(LIFETIME_NS);
    return 0;
}

static void release(void *value, void *context)
{
    (void)context;
    free(value);
}

/* Copies what it needs, since the profile may be gone once the guard is left. */
static int read_profile(lw_cache *cache, uint64_t user, profile *copy)
{
    lw_guard guard;
    void *value;
    const int error =
        lw_cache_load(cache, &user, sizeof user, &guard, &value, fetch, NULL, LW_FOREVER);
    if (error)
        return error;
    *copy = *(const profile *)value;
    lw_guard_leave(&guard);
    return 0;
}

/* One request in ten is a visitor's, and those do not push the regulars out. */
static void *serve(void *cache)
{
    for (uint64_t request = 0; request < REQUESTS; request++) {
        const uint64_t user = request % 10 ? request % REGULARS : REGULARS + request % VISITORS;
        profile copy;
        if (read_profile(cache, user, &copy) != 0 || copy.user != user)
            abort();
    }
    return NULL;
}

int main(void)
{
    lw_cache *cache =
        lw_cache_create(lw_lock_type_default(), KEPT * sizeof(profile), release, NULL);
    pthread_t threads[THREADS];
    for (size_t index = 0; index < THREADS; index++)
        if (!cache || pthread_create(&threads[index], NULL, serve, cache) != 0)
            return EXIT_FAILURE;
    for (size_t index = 0; index < THREADS; index++)
        pthread_join(threads[index], NULL);

    lw_cache_counts counts;
    lw_cache_statistics(cache, &counts);
    printf("%" PRIu64 " profiles cached, %" PRIu64 " hits in %" PRIu64 " requests\n",
           counts.entries, counts.hits, counts.hits + counts.misses);
    lw_cache_destroy(cache);
    return lw_retire_flush() ? EXIT_FAILURE : EXIT_SUCCESS;
}
