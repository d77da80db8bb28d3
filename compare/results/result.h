/* The record of a measurement, from which every table, file and report is made. */
#ifndef COMPARE_RESULTS_RESULT_H
#define COMPARE_RESULTS_RESULT_H

#include "compare/results/machine.h"
#include "compare/results/simulator.h"
#include "compare/results/workload.h"
#include "compare/support/statistics.h"

enum { RESULTS_FORMAT = 1, PROBLEM_SIZE = 256 };

/* The `lock` of a structure that takes none. */
#define NO_LOCK "none"
/* The `structure` of a program's results. */
#define PROGRAM_STRUCTURE "program"
/* The lock of a program that ran with its own mutexes. */
#define UNTOUCHED "untouched"

struct result {
    char structure[NAME_SIZE], lock[NAME_SIZE];
    uint64_t threads;
    struct workload workload; /* as used: what had no effect on this structure is zero */
    uint64_t repeats;
    uint64_t operations; /* in the median repeat; release 1.0.0 did not save it */

    struct spread ops_per_sec;
    double fairness, cpus_used; /* fairness is 0 if too few operations stand behind it */
    uint64_t p50_ns, p99_ns, p999_ns, max_ns; /* and so is a percentile */
    bool valid;

    bool disturbed;             /* others took CPU time that the threads could have used */
    double other_cpus;          /* how much, if so */
    uint64_t discarded_repeats; /* disturbed ones, for which there are others */

    /* The rest is zero where it does not apply. */
    char problem[PROBLEM_SIZE]; /* why it is not valid; begins "hung", "crashed" or "invalid" */
    char experiment[NAME_SIZE];
    struct spread seconds, cpu_seconds; /* of a fixed amount of work */
    double prefill_seconds, bytes_per_entry;
    uint64_t max_lag; /* the furthest that a counter's quick reading was seen from its exact one */
    double hit_ratio; /* of a bounded cache */
    double resolution_ns; /* the smallest step of a clock */

    /* Such a result has a core for each thread, and is never ranked with a measured one. */
    bool simulated;
    struct simulator simulator;
    double transfers_per_op; /* of cache lines, from one core to another */
    struct hot_line hot_lines[MOST_HOT_LINES];
};

struct results {
    struct machine machine;
    struct result *items;
    size_t count;
};

/* No results yet, on this machine. */
struct results results_create(void);
void results_destroy(struct results *results);

/* Appends a zeroed result. Earlier ones may move. */
struct result *results_add(struct results *results);

bool results_all_valid(const struct results *results);

/* Whether any is not simulated. */
bool has_measurements(const struct results *results);

/* The one that was disturbed most, or NULL. */
const struct result *any_disturbed(const struct results *results);

/* Clears the figures that too few operations, or of those too few `samples`, stand behind. */
void result_drop_unfounded(struct result *result, uint64_t samples);

/* One of its figures, for ranking. If it was disturbed, the core is too wide to decide a close
 * call. */
struct spread doubted(struct spread figure, const struct result *result);

/* Its throughput, likewise. */
struct spread rate_of(const struct result *result);

/* Whether it is from `lockwork compare -- PROGRAM`. */
bool is_program(const struct result *result);

/* Whether it is a bounded cache's. */
bool has_hit_ratio(const struct result *result);

/* Nanoseconds of CPU time for each operation, or 0. */
double cpu_per_operation(const struct result *result);

#endif
