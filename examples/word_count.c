/* Counts the words of some files in parallel. The main thread sends file names down a channel, and
 * workers count into one string map. A word is whatever stands between white space.
 *
 *     cc word_count.c $(pkg-config --cflags --libs lockwork) -pthread -o word_count
 *     ./word_count *.txt | sort -rn | head */
#include <ctype.h>
#include <errno.h>
#include <lockwork/lockwork.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WORKERS = 4 };

static lw_channel *paths;
static lw_strmap *counts;

static void check(int error, const char *what)
{
    if (error) {
        fprintf(stderr, "word_count: %s: %s\n", what, strerror(error));
        _Exit(1);
    }
}

/* The count lives in the value pointer itself, which is NULL for a new word. */
static bool add_one(void **count, bool present, void *context)
{
    (void)present;
    (void)context;
    *count = (void *)((uintptr_t)*count + 1); /* NOLINT(performance-no-int-to-ptr): as said */
    return true;
}

static void count_words(FILE *file, const char *path)
{
    char *word = NULL;
    size_t length = 0;
    size_t capacity = 0;
    int byte;
    do {
        byte = getc(file);
        if (byte != EOF && !isspace(byte)) {
            if (length == capacity) {
                capacity = 2 * capacity + 32;
                char *longer = (char *)realloc(word, capacity);
                check(longer ? 0 : ENOMEM, path);
                word = longer;
            }
            word[length++] = (char)byte;
        } else if (length > 0) {
            check(lw_strmap_update(counts, word, length, add_one, NULL), path);
            length = 0;
        }
    } while (byte != EOF);
    check(ferror(file) ? errno : 0, path);
    free(word);
}

static void *work(void *unused)
{
    void *received;
    while (lw_channel_receive(paths, &received, LW_FOREVER) == 0) {
        const char *path = (const char *)received;
        FILE *file = fopen(path, "rb");
        check(file ? 0 : errno, path);
        count_words(file, path);
        fclose(file);
    }
    return unused;
}

static bool print_count(const void *word, size_t length, void *count, void *context)
{
    (void)context;
    printf("%zu ", (size_t)count);
    fwrite(word, 1, length, stdout);
    return putchar('\n') != EOF;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: word_count FILE...\n", stderr);
        return 2;
    }
    paths = lw_channel_create(lw_lock_type_default(), WORKERS);
    counts = lw_strmap_create(lw_lock_type_default());
    check(paths && counts ? 0 : ENOMEM, "starting");

    pthread_t workers[WORKERS];
    for (int index = 0; index < WORKERS; index++)
        check(pthread_create(&workers[index], NULL, work, NULL), "starting");
    for (int index = 1; index < argc; index++)
        check(lw_channel_send(paths, argv[index], LW_FOREVER), argv[index]);
    lw_channel_close(paths); /* the workers take what is left, and then get EPIPE */
    for (int index = 0; index < WORKERS; index++)
        pthread_join(workers[index], NULL);

    check(lw_strmap_foreach(counts, print_count, NULL), "printing");
    check(fflush(stdout) == 0 && !ferror(stdout) ? 0 : EIO, "printing");
    lw_strmap_destroy(counts);
    lw_channel_destroy(paths);
    return 0;
}
