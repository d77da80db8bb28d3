/* Watches and sabotages the library's memory. A program that uses this links with WRAP_FLAGS. */
#ifndef TESTS_SUPPORT_HEAP_H
#define TESTS_SUPPORT_HEAP_H

#include <check.h>
#include <lockwork/base.h>

/* Bytes allocated or mapped and not yet given back, from an arbitrary origin. */
int64_t heap_bytes(void);
/* Allocations and mappings asked for so far. */
uint64_t heap_requests(void);

/* Refuses one request, after granting so many. */
void heap_refuse_after(uint64_t granted);
/* Refuses all of them, or stops doing so. */
void heap_refuse_all(bool refuse);
/* How many have been refused. */
uint64_t heap_refusals(void);

/* From now on, touching a block after it has been freed is a crash. For a few small blocks. */
void heap_unmap_on_free(void);
/* Makes a write to any block since that call a crash, or allows it again. */
void heap_set_read_only(bool read_only);

/* A fixture that fails a test which leaves memory behind. */
void forbid_leaks(TCase *tests);

#endif
