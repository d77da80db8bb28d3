/* One repeat of one job. */
#ifndef COMPARE_MEASURE_RUNS_JOB_H
#define COMPARE_MEASURE_RUNS_JOB_H

#include "compare/measure/runs/histogram.h"
#include "compare/measure/subjects/subject.h"
#include "compare/results/result.h"
#include "compare/support/child.h"

struct job {
    const struct subject *subject;
    const lw_lock_type *lock; /* NULL if the subject takes none */
    uint64_t threads;
    struct workload workload;
    size_t contest; /* neighbours in a plan that have the same one, unless it is 0, are ranked */
};

/* The figures that a result gives the median of. Those that do not apply are 0. */
enum figure_kind {
    OPS_PER_SEC,
    OPERATIONS_DONE,
    FAIRNESS,
    CPUS_USED,
    SECONDS,
    CPU_SECONDS,
    PREFILL_SECONDS,
    BYTES_PER_ENTRY,
    HIT_RATIO,
    FIGURE_KINDS
};

struct outcome {
    double figures[FIGURE_KINDS];
    uint64_t max_lag;
    struct histogram latency;
    char problem[PROBLEM_SIZE]; /* empty if the run was valid */
};

/* Measures and validates, in a process of its own, which has hung once no operation has finished
 * for `patience`. False if interrupted. */
bool run_job(const struct job *job, uint64_t patience, struct outcome *outcome);

/* Leaves `problem` alone if the child did not fail. */
void describe_failure(struct child_outcome child, uint64_t patience, char problem[PROBLEM_SIZE]);

#endif
