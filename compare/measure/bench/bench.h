/* The benchmark against other libraries. Its sections write Markdown to standard output. */
#ifndef COMPARE_MEASURE_BENCH_BENCH_H
#define COMPARE_MEASURE_BENCH_BENCH_H

#include "compare/measure/runs/plan.h"
#include "compare/support/grid.h"

struct bench {
    uint64_t duration, repeats, most_repeats;
    struct grid targets; /* the closing summary */
    bool failed;         /* some run was not valid */
};

/* The sections. */
void bench_uncontended(struct bench *bench);
void bench_mutex(struct bench *bench);
void bench_grid(struct bench *bench);
void bench_fairness(struct bench *bench);
void bench_rw(struct bench *bench);
void bench_rw_spread(struct bench *bench);
void bench_cond(struct bench *bench);
void bench_channel(struct bench *bench);
void bench_messages(struct bench *bench);
void bench_queue(struct bench *bench);
void bench_counter(struct bench *bench);
void bench_map(struct bench *bench);
void bench_strmap(struct bench *bench);
void bench_dict(struct bench *bench);
void bench_btree(struct bench *bench);
void bench_index(struct bench *bench);
void bench_cache(struct bench *bench);
void bench_bounded_cache(struct bench *bench);
void bench_lookups(struct bench *bench);
void bench_limits(struct bench *bench);
void bench_batches(struct bench *bench);
void bench_small_maps(struct bench *bench);
void bench_scale(struct bench *bench);

/* The locks that two-phase is held against, some of which may not be built in. Ends with NULL. */
extern const char *const sleeping_peers[];

/* The default workload, for the benchmark's duration. */
struct workload bench_workload(const struct bench *bench);

/* Runs a plan, by default with the benchmark's repeats. False if it was interrupted. */
bool bench_measure(struct bench *bench, struct plan *plan, struct results *results);

enum bound { AT_LEAST, AT_MOST };

/* Adds a line to the summary. `measured` is NAN if there was nothing to measure against. */
void bench_judge(struct bench *bench, const char *claim, double measured, enum bound bound,
                 double target, const char *unit);

#endif
