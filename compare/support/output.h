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

/* Checks that `path` can be written, and touches nothing: call it before the work. NULL and "-" are
 * standard output. False comes with a message. The struct must not move while it is open. */
bool output_open(struct output *output, const char *path);

/* Delivers what was written, and closes. False comes with a message; if a file could not be
 * written, the old one stands and the text goes to standard output instead. */
bool output_commit(struct output *output);

/* Closes, delivering nothing. */
void output_discard(struct output *output);

#endif
