/* A grid of cells, in each of which one of our subjects meets the best of its peers. */
#ifndef COMPARE_MEASURE_BENCH_CONTEST_H
#define COMPARE_MEASURE_BENCH_CONTEST_H

#include "compare/measure/bench/bench.h"

#define PEERS(...) ((const char *const[]){__VA_ARGS__, NULL})

enum { MOST_CELLS = 40 };

struct contest {
    /* Locks, or structures, which get the default lock. `peers` ends with NULL. Those that were not
     * built are passed over, and so is a cell with none. */
    const char *ours, *const *peers;
    const char *arena; /* the structure in which locks meet; NULL is the bare lock */

    struct plan plan;
    size_t count;
    struct {
        char label[NAME_SIZE];
        size_t first_job, end_job; /* ours comes first */
    } cells[MOST_CELLS];
};

/* A cell for each thread count; the list ends with 0. */
__attribute__((format(printf, 4, 5))) void contest_add(struct contest *contest,
                                                       const uint64_t *threads,
                                                       const struct workload *workload,
                                                       const char *label, ...);

#define THREADS(...) ((const uint64_t[]){__VA_ARGS__, 0})

/* Ratios of our throughput to the best peer's. NAN where there is none. */
struct score {
    size_t count;
    double cells[MOST_CELLS];
    double our_rates[MOST_CELLS], our_bytes[MOST_CELLS], peer_bytes[MOST_CELLS];
    double mean, worst;
};

/* Measures, and writes the table. */
struct score contest_run(struct contest *contest, struct bench *bench);

/* The cells of one, and then of the other. Together they are at most MOST_CELLS. */
struct score score_join(struct score first, const struct score *second);

/* Adds the geometric mean and, unless `worst` is 0, the worst cell to the summary. */
void contest_judge(struct bench *bench, const char *claim, const struct score *score, double mean,
                   double worst);

#endif
