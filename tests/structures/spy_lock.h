/* A user's lock type that wraps the tested lock, and checks that a structure treats it as lock.h
 * says. For tests with one thread. */
#ifndef TESTS_STRUCTURES_SPY_LOCK_H
#define TESTS_STRUCTURES_SPY_LOCK_H

#include <errno.h>
#include <lockwork/lock.h>

#define SPY_INIT_ERROR EXDEV

typedef struct {
    uint64_t alive, held;                            /* locks, now */
    uint64_t exclusive, shared, inits, failed_inits; /* calls, so far */
    uint64_t doomed_init;                            /* the one that fails, counting from 1 */
    uint64_t most_held;
    uint64_t requests_under_lock; /* for memory */
    uintptr_t taken[16]; /* the states, by the count of acquisitions before; the first few */
} spy_report;

extern spy_report spy;

/* Clears the report. The state is as small as it can be, but at least `size`. */
const lw_lock_type *spy_lock(size_t size, size_t align);

#endif
