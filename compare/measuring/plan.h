/* A list of things to measure, and the call that measures them. */
#ifndef COMPARE_MEASURING_PLAN_H
#define COMPARE_MEASURING_PLAN_H

#include <lockwork/lock.h>

#include "compare/results/result.h"

enum { MOST_THREADS = 1024, MOST_REPEATS = 1000 };

struct plan {
    uint64_t repeats;
    struct job *jobs;
    size_t count;
};

/* Adds a job, which will give one result. `structure` must be a known name. A structure that takes
 * no lock ignores `lock`. Returns NULL, or the reason why the structure cannot run this workload,
 * in which case nothing is added. */
const char *plan_add(struct plan *plan, const char *structure, const lw_lock_type *lock,
                     uint64_t threads, const struct workload *workload);

/* Runs every job, each repeat in a process of its own, and appends the results in the jobs' order.
 * Neighbouring jobs with one thread count are a row, whose repeats are interleaved. Shows progress
 * and reports failed runs. After Ctrl-C it returns false, having appended the rows that were
 * finished. Empties the plan. The caller must have no other threads. */
bool plan_run(struct plan *plan, struct results *results);

#endif
