/* A timer queue: an index keyed by when each timer is due. Prints its arguments, which are delays
 * in milliseconds, as they expire.
 *
 *   cc timers.c $(pkg-config --cflags --libs lockwork) -o timers && ./timers 300 100 200 */
#include <errno.h>
#include <lockwork/lockwork.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* When it is due, and then a serial number, each with its most significant byte first. */
typedef struct {
    unsigned char bytes[16];
} timer_key;

static int schedule(lw_index *timers, uint64_t due, void *job)
{
    static _Atomic(uint64_t) serials;
    const uint64_t parts[] = {due, serials++};
    timer_key key;
    for (size_t at = 0; at < sizeof key; at++)
        key.bytes[at] = (unsigned char)(parts[at / 8] >> (56 - at % 8 * 8));
    return lw_index_insert(timers, &key, sizeof key, &job, NULL);
}

static bool copy_first(const void *key, size_t length, const void *value, void *first)
{
    (void)value;
    memcpy(first, key, length);
    return false;
}

/* Any number of threads may do this, and each timer goes to one. Returns when the next is due. */
static uint64_t run_due(lw_index *timers, void (*run)(void *job))
{
    for (;;) {
        timer_key first;
        memset(&first, 0xff, sizeof first); /* LW_FOREVER, if there is none */
        lw_index_scan(timers, NULL, 0, copy_first, &first);
        uint64_t due = 0;
        for (size_t at = 0; at < 8; at++)
            due = due << 8 | first.bytes[at];
        if (due > lw_now())
            return due;
        void *job;
        if (lw_index_remove(timers, &first, sizeof first, &job)) /* else another thread has it */
            run(job);
    }
}

static void print(void *job)
{
    puts(job);
}

int main(int argc, char **argv)
{
    lw_index *timers = lw_index_create(lw_lock_type_default(), sizeof(void *));
    if (!timers)
        return EXIT_FAILURE;
    const uint64_t start = lw_now();
    int error = 0;
    for (int index = 1; index < argc && !error; index++) {
        char *end;
        const unsigned long delay = strtoul(argv[index], &end, 10);
        error = *end || end == argv[index] || delay > UINT32_MAX
                    ? EINVAL
                    : schedule(timers, start + delay * UINT64_C(1000000), argv[index]);
        if (error)
            fprintf(stderr, "timers: cannot wait '%s' milliseconds\n", argv[index]);
    }
    /* A select of no channels only sleeps. A server would name its request channel here. */
    for (uint64_t next; !error && (next = run_due(timers, print)) != LW_FOREVER;)
        lw_channel_select(NULL, 0, NULL, next);
    lw_index_destroy(timers);
    return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
