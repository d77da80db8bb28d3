#include "compare/support/buffer.h"

#include "compare/support/message.h"

FILE *buffer_open(struct buffer *buffer)
{
    buffer->stream = open_memstream(&buffer->bytes, &buffer->length);
    if (!buffer->stream)
        fail(EXIT_FAILURE, "out of memory");
    return buffer->stream;
}

char *buffer_close(struct buffer *buffer)
{
    if (ferror(buffer->stream) || fclose(buffer->stream) != 0)
        fail(EXIT_FAILURE, "out of memory");
    return buffer->bytes;
}
