/* The tool's allocation: running out of memory ends it with a message. Release with free. */
#ifndef COMPARE_SUPPORT_MEMORY_H
#define COMPARE_SUPPORT_MEMORY_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

/* Two cache lines, because CPUs fetch them in pairs. */
#define APART 128

/* Zeroed memory that shares no cache line with any other. */
__attribute__((returns_nonnull)) void *allocate(size_t count, size_t size);

/* Makes room for element `count` of an array that starts as NULL and grows only by this call. */
__attribute__((returns_nonnull)) void *grow(void *array, size_t count, size_t size);

#endif
