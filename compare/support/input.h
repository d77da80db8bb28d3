/* Text files as people save them: the one place that knows about encodings and line ends. */
#ifndef COMPARE_SUPPORT_INPUT_H
#define COMPARE_SUPPORT_INPUT_H

#include <stddef.h>

/* Turns UTF-8, UTF-16 or UTF-32, with any line ends and with or without a byte-order mark, into a
 * UTF-8 string with newlines, which the caller frees. Other 8-bit text passes through unchanged.
 * NULL comes with a message about the file `name`. */
char *input_decode(const char *name, const char *bytes, size_t length);

/* The same for a file or pipe of at most `most_mebibytes`. */
char *input_read(const char *path, size_t most_mebibytes);

#endif
