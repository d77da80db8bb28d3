/* What the threads of a run do. Every result carries the one that it was measured under. */
#ifndef COMPARE_RESULTS_WORKLOAD_H
#define COMPARE_RESULTS_WORKLOAD_H

#include <stdbool.h>
#include <stdint.h>

enum { NAME_SIZE = 64 };

#define MOST_RECORDS UINT64_C(100000000)

/* How a keyed structure is used. The others have one pattern each. */
enum pattern {
    /* Keys come from a range of twice `records`, so half of all lookups hit. The insert and remove
     * proportions are equal, which keeps the size steady. */
    PATTERN_MIXED,
    /* YCSB's: requests go to records that exist. Each insert adds a new one and retires the oldest.
     */
    PATTERN_YCSB,
    /* Only inserts of new keys, on top of `records`. Needs a count of `operations`. */
    PATTERN_FILL
};

enum distribution {
    DISTRIBUTION_UNIFORM,
    DISTRIBUTION_ZIPFIAN,
    DISTRIBUTION_LATEST,
    DISTRIBUTION_HOTSPOT
};

enum placement {
    PLACEMENT_FREE,   /* wherever the scheduler likes */
    PLACEMENT_PINNED, /* each thread on one usable CPU, in turn */
    PLACEMENT_ONE_CPU /* the whole process on one */
};

/* Each is indexed by its enum and ends with NULL. */
extern const char *const pattern_names[], *const distribution_names[], *const placement_names[];

struct workload {
    char name[NAME_SIZE];
    unsigned pattern;
    uint64_t records; /* entries at the start; 0 is the structure's default, or none for a fill */
    double read, update, insert, remove, scan, read_modify_write; /* they add up to 1 */
    unsigned distribution;
    double hot_data, hot_operations; /* the fractions of DISTRIBUTION_HOTSPOT */
    uint64_t min_scan, max_scan;
    unsigned scan_distribution;

    uint64_t inside;           /* multiply-add steps while the bare lock is held */
    uint64_t outside;          /* and between any two operations */
    uint64_t threshold, slots; /* of counter-sloppy; 0 slots is one per CPU */
    uint64_t nodes_per_lock;   /* of list-hybrid */
    uint64_t buckets;          /* of table */
    bool split_roles;          /* a queue's threads only push or only pop, instead of in pairs */
    bool watch_lag;            /* a counter's threads also sample its lag, which slows them */

    unsigned placement;
    uint64_t operations; /* for each thread, timed until the last is done; 0 runs for `duration` */
    uint64_t duration;   /* nanoseconds; with `operations`, 0 or a time at which to stop short */
    uint64_t seed;
};

/* Mixed, with 10% updates, for 200 ms. */
struct workload workload_default(void);

/* Sets the proportions of a mixed workload: `share` is half inserts and half removes. */
void workload_set_updates(struct workload *workload, double share);

#endif
