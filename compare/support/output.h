/* Where a command's results go. An existing file is replaced only by a complete one. */
#ifndef COMPARE_SUPPORT_OUTPUT_H
#define COMPARE_SUPPORT_OUTPUT_H

#include <stdbool.h>

#include "compare/support/buffer.h"

struct output {
    FILE *stream; /* write here; it gathers in memory until output_commit */

    const char *path;
    char *target;   /* the regular file to replace, past any symbolic links; or else */
    int descriptor; /* the stream, device or pipe to write to */
    struct buffer text;
};

/* Notes a file that the command reads or runs, which output_open will then refuse to replace. */
void output_spare(const char *path);

/* Checks that `path` can be written, and touches nothing: call it before the work. NULL and "-" are
 * standard output. False comes with a message. The struct must not move while it is open. */
bool output_open(struct output *output, const char *path);

/* Delivers what was written, and closes. False comes with a message; if a file could not be
 * written, the old one stands and the text goes to standard output instead. */
bool output_commit(struct output *output);

/* Closes, delivering nothing. */
void output_discard(struct output *output);

/* For what was printed directly. Exits with EXIT_FAILURE if any of it could not be written. */
void output_flush_standard(void);

/* Whether the name ends in a dot and `extension`, in any case. `path` may be NULL. */
bool has_extension(const char *path, const char *extension);

#endif
