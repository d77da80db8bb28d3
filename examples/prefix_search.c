/* A prefix search. Reads paths from standard input, one a line, and prints those that begin with
 * each argument, in order, with their line numbers.
 *
 *   cc prefix_search.c $(pkg-config --cflags --libs lockwork) -o prefix_search
 *   find /usr/include | ./prefix_search /usr/include/std */
#include <errno.h>
#include <lockwork/lockwork.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_PATH 4096 /* an index's longest key */
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

typedef struct {
    unsigned long number;
    size_t length;
    char
        text[LONGEST_PATH + sizeof BYTE_ORDER_MARK + 1]; /* if full, too long whatever is cut off */
} line;

/* False at the end of the input. */
static bool read_line(line *next)
{
    int byte = EOF;
    next->length = 0;
    while (next->length < sizeof next->text && (byte = getchar()) != EOF && byte != '\n')
        next->text[next->length++] = (char)byte;
    if (byte == EOF && next->length == 0)
        return false;
    if (next->length > 0 && next->text[next->length - 1] == '\r')
        next->length--;
    const size_t mark = strlen(BYTE_ORDER_MARK);
    if (++next->number == 1 && next->length >= mark && !memcmp(next->text, BYTE_ORDER_MARK, mark)) {
        next->length -= mark;
        memmove(next->text, next->text + mark, next->length);
    }
    return true;
}

/* A path that comes again keeps its first line. */
static bool read_paths(lw_index *paths)
{
    for (line path = {0}; read_line(&path);) {
        if (path.length > LONGEST_PATH) {
            fprintf(stderr, "prefix_search: line %lu is longer than %d bytes\n", path.number,
                    LONGEST_PATH);
            return false;
        }
        const int error =
            path.length ? lw_index_insert(paths, path.text, path.length, &path.number, NULL) : 0;
        if (error && error != EEXIST) {
            fprintf(stderr, "prefix_search: line %lu: %s\n", path.number, strerror(error));
            return false;
        }
    }
    if (ferror(stdin))
        perror("prefix_search: standard input");
    return !ferror(stdin);
}

static bool print_path(const void *path, size_t length, const void *number, void *context)
{
    (void)context;
    printf("%lu:", *(const unsigned long *)number);
    fwrite(path, 1, length, stdout);
    return putchar('\n') != EOF;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: prefix_search PREFIX... <PATHS\n", stderr);
        return 2;
    }
    lw_index *paths = lw_index_create(lw_lock_type_default(), sizeof(unsigned long));
    if (!paths) {
        perror("prefix_search");
        return EXIT_FAILURE;
    }
    const bool is_read = read_paths(paths);
    for (int index = 1; is_read && index < argc; index++)
        lw_index_scan_prefix(paths, argv[index], strlen(argv[index]), print_path, NULL);
    lw_index_destroy(paths);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("prefix_search: standard output");
        return EXIT_FAILURE;
    }
    return is_read ? EXIT_SUCCESS : EXIT_FAILURE;
}
