/* Simulated results for people. Every title says that they are. */
#ifndef COMPARE_PRESENT_SIMULATED_H
#define COMPARE_PRESENT_SIMULATED_H

#include "compare/results/chart.h"

/* Whether no earlier result is of the same structure, workload and simulator. */
bool begins_scenario(const struct results *results, const struct result *result);

enum simulated_view {
    VIEW_THROUGHPUT,
    VIEW_FAIRNESS,
    VIEW_TRANSFERS,
    VIEW_LATENCY,
    VIEW_BUSY_CORES,
    VIEW_HITS, /* only of a bounded cache */
    SIMULATED_VIEWS
};

/* A curve over the cores for each lock, in the scenario that `first` begins. */
struct chart simulated_chart(const struct results *results, const struct result *first,
                             enum simulated_view view);

/* Whether a result is of that scenario, and no other of it has more cores. */
bool is_largest_of(const struct results *results, const struct result *first,
                   const struct result *result);

/* Whether one of a result's hot lines has a share of the transfers that matters. */
bool is_worth_showing(const struct result *result, size_t hot_line);

void write_simulated_table(FILE *stream, const struct results *results);

#endif
