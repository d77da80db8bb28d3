/* The options that shape a workload. */
#ifndef COMPARE_COMMANDS_WORKLOAD_OPTIONS_H
#define COMPARE_COMMANDS_WORKLOAD_OPTIONS_H

#include "compare/commands/options.h"
#include "compare/measure/runs/plan.h"

enum workload_option {
    OPTION_WORKLOAD,
    OPTION_KEYS,
    OPTION_UPDATES,
    OPTION_DISTRIBUTION,
    OPTION_WORKING_SET,
    OPTION_INSIDE,
    OPTION_OUTSIDE,
    OPTION_BURST,
    OPTION_JITTER,
    OPTION_LINES,
    OPTION_SHARED,
    OPTION_SENDERS,
    OPTION_CAPACITY,
    OPTION_RATE,
    OPTION_MESSAGE_SIZE,
    OPTION_MESSAGE_BATCH,
    OPTION_THRESHOLD,
    OPTION_NODES_PER_LOCK,
    OPTION_BUCKETS,
    OPTION_SPLIT_ROLES,
    OPTION_SEED,
    OPTION_PACED,
    WORKLOAD_OPTIONS
};

/* Starts as {0}. */
struct workload_request {
    const char *name;
    uint64_t keys, updates;
    bool paced;
    bool is_brisk; /* unless `paced`: as that, but with short gaps and no flat-out part */
    struct workload values;
    bool given[WORKLOAD_OPTIONS];
    struct command_option options[WORKLOAD_OPTIONS + 1];
};

/* The table to parse with. */
const struct command_option *workload_options(struct workload_request *request);

bool any_workload_option(const struct workload_request *request);

/* What was asked for: one workload, or a paced one and then the same flat out. Returns how many.
 * Exits with EXIT_USAGE after a message. */
size_t workloads_requested(const struct workload_request *request, struct workload workloads[2]);

/* Says which of the options that were given have no effect on any job. */
void warn_of_idle_options(const struct workload_request *request, const struct plan *plan);

#endif
