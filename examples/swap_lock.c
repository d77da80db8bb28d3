/* Runs one job on a map under each lock named on the command line.
 *
 *     cc swap_lock.c $(pkg-config --cflags --libs lockwork) -pthread -o swap_lock
 *     ./swap_lock two-phase pthread tas */
#include <lockwork/lockwork.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum { KEYS_EACH = 20000 };

typedef struct {
    lw_map *map;
    uint64_t first_key;
    int error;
} job;

static void *fill(void *argument)
{
    job *own = (job *)argument;
    for (uint64_t offset = 0; offset < KEYS_EACH && !own->error; offset++)
        own->error = lw_map_insert(own->map, own->first_key + offset, NULL);
    return NULL;
}

static int fill_from_two_threads(lw_map *map)
{
    job mine = {map, 0, 0};
    job theirs = {map, KEYS_EACH, 0};
    pthread_t other;
    const int error = pthread_create(&other, NULL, fill, &theirs);
    if (error)
        return error;
    fill(&mine);
    pthread_join(other, NULL);
    return mine.error ? mine.error : theirs.error;
}

/* The lock is one argument of one call. Nothing else in the program knows which it is. */
static bool run_with(const lw_lock_type *type)
{
    lw_map *map = lw_map_create(type);
    if (!map) {
        perror("swap_lock");
        return false;
    }
    const uint64_t start = lw_now();
    const int error = fill_from_two_threads(map);
    const double milliseconds = (double)(lw_now() - start) / 1e6;
    if (error)
        fprintf(stderr, "swap_lock: %s\n", strerror(error));
    else
        printf("%s: %zu keys in %.1f ms\n", type->name, lw_map_size(map), milliseconds);
    lw_map_destroy(map);
    return !error;
}

static int usage(void)
{
    fputs("usage: swap_lock LOCK...\nlocks:", stderr);
    for (size_t index = 0; lw_lock_type_at(index); index++)
        fprintf(stderr, " %s", lw_lock_type_at(index)->name);
    fputc('\n', stderr);
    return 2;
}

int main(int argc, char **argv)
{
    for (int index = 1; index < argc; index++) {
        const lw_lock_type *type = lw_lock_type_find(argv[index]);
        if (!type)
            return usage();
        if (!run_with(type))
            return 1;
    }
    return argc > 1 ? 0 : usage();
}
