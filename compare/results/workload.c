#include "compare/results/workload.h"

#include <stddef.h>

#include "compare/support/numbers.h"

const char *const pattern_names[] = {"mixed",    "ycsb",   "fill",          "batches", "small-maps",
                                     "counting", "stream", "request-reply", "barrier", NULL};
const char *const distribution_names[] = {"uniform",    "zipfian",     "latest", "hotspot",
                                          "sequential", "exponential", NULL};
const char *const insert_order_names[] = {"", "hashed", "ordered", NULL};
const char *const placement_names[] = {"free", "pinned", "one-cpu", NULL};

struct workload workload_default(void)
{
    struct workload workload = {.name = "mixed",
                                .threshold = 1024,
                                .nodes_per_lock = 16,
                                .buckets = 101,
                                .working_set = 125,
                                .duration = 200 * MILLISECOND,
                                .seed = 1};
    workload_set_updates(&workload, 0.1);
    return workload;
}

void workload_set_updates(struct workload *workload, double share)
{
    workload->read = 1 - share;
    workload->insert = workload->remove = share / 2;
}
