#include "compare/support/memory.h"

#include <stdint.h>
#include <string.h>

#include "compare/support/message.h"

static void *checked(void *memory)
{
    if (!memory)
        fail(EXIT_FAILURE, "out of memory");
    return memory;
}

void *allocate(size_t count, size_t size)
{
    if (size && count > (SIZE_MAX - APART) / size)
        return checked(NULL);
    size_t bytes = (count * size / APART + 1) * APART;
    return memset(checked(aligned_alloc(APART, bytes)), 0, bytes);
}

void *grow(void *array, size_t count, size_t size)
{
    /* The capacity is the next power of two, so it need not be stored. */
    if (count & (count - 1))
        return array;
    return checked(reallocarray(array, count ? 2 * count : 1, size));
}
