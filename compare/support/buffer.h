/* A stream that gathers in memory. Running out of it ends the tool. */
#ifndef COMPARE_SUPPORT_BUFFER_H
#define COMPARE_SUPPORT_BUFFER_H

#include <stdio.h>

/* Must not move while it is open. */
struct buffer {
    FILE *stream;
    char *bytes;
    size_t length;
};

FILE *buffer_open(struct buffer *buffer);

/* Returns the `length` bytes with a zero after them. The caller frees them. */
char *buffer_close(struct buffer *buffer);

#endif
