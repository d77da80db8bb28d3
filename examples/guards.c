/* A cache of allocated objects. Readers take no lock, and writers free what they replace.
 *
 *   cc guards.c $(pkg-config --cflags --libs lockwork) -o guards && ./guards */
#include <errno.h>
#include <lockwork/lockwork.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, USERS = 100, REQUESTS = 200000 };

typedef struct {
    uint64_t user;
    char greeting[32];
} profile;

/* If there is no memory even to retire it, a flush makes some. */
static void discard(profile *old)
{
    while (old && lw_retire(old, free) == ENOMEM)
        lw_retire_flush();
}

static int refresh(lw_map *cache, uint64_t user)
{
    profile *fresh = malloc(sizeof *fresh);
    if (!fresh)
        return ENOMEM;
    fresh->user = user;
    snprintf(fresh->greeting, sizeof fresh->greeting, "hello, %u", (unsigned)user);

    void *old;
    const int error = lw_map_put(cache, user, fresh, &old);
    if (error)
        free(fresh); /* nobody has seen it */
    else
        discard(old);
    return error;
}

/* Copies what it needs, since the profile may be gone once the guard is left. */
static bool read_profile(lw_map *cache, uint64_t user, profile *copy)
{
    lw_guard guard;
    void *value;
    lw_guard_enter(&guard);
    const bool found = lw_map_get(cache, user, &value);
    if (found)
        *copy = *(const profile *)value;
    lw_guard_leave(&guard);
    return found;
}

static void *serve(void *cache)
{
    for (uint64_t request = 0; request < REQUESTS; request++) {
        const uint64_t user = request % USERS;
        profile copy;
        const bool is_fresh = request % 13 != 0 && read_profile(cache, user, &copy);
        if (is_fresh ? copy.user != user : refresh(cache, user) != 0)
            abort();
    }
    return NULL;
}

static bool evict(uint64_t user, void *seen, void *cache)
{
    (void)seen; /* a walk sees copies, so only what the removal gives is ours to retire */
    void *removed;
    if (lw_map_remove(cache, user, &removed))
        discard(removed);
    return true;
}

int main(void)
{
    lw_map *cache = lw_map_create(lw_lock_type_default());
    pthread_t threads[THREADS];
    for (size_t index = 0; index < THREADS; index++)
        if (!cache || pthread_create(&threads[index], NULL, serve, cache) != 0)
            return EXIT_FAILURE;
    for (size_t index = 0; index < THREADS; index++)
        pthread_join(threads[index], NULL);
    printf("%zu profiles cached\n", lw_map_size(cache));

    const int error = lw_map_foreach(cache, evict, cache);
    lw_map_destroy(cache);
    lw_retire_flush();
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
