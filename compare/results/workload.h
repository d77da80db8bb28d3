/* What the threads of a run do. Every result carries the one that it was measured under. */
#ifndef COMPARE_RESULTS_WORKLOAD_H
#define COMPARE_RESULTS_WORKLOAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NAME_SIZE = 64 };

#define MOST_RECORDS UINT64_C(100000000)

/* How a structure is used. Those without keys have one way of their own, under PATTERN_MIXED. */
enum pattern {
    /* Keys come from a range of twice `records`, so half of all lookups hit. The insert and remove
     * proportions are equal, which keeps the size steady. */
    PATTERN_MIXED,
    /* YCSB's: requests go to records that exist, and inserts add new ones. */
    PATTERN_YCSB,
    /* Only inserts of new keys, on top of `records`. Needs a count of `operations`. */
    PATTERN_FILL,
    /* Each thread inserts `batch` new keys, then removes them. */
    PATTERN_BATCHES,
    /* An operation destroys one of many maps, and makes, fills and reads one of `batch` entries. */
    PATTERN_SMALL_MAPS,
    /* An operation adds 1 to the count of one of `records` keys, by a call that would insert it. */
    PATTERN_COUNTING,
    /* The hand-offs, whose calls block. An operation is a message from `senders` threads to the
     * rest, a request of theirs with its reply, or all threads passing a barrier once. */
    PATTERN_STREAM,
    PATTERN_REQUEST_REPLY,
    PATTERN_BARRIER
};

enum distribution {
    DISTRIBUTION_UNIFORM,
    DISTRIBUTION_ZIPFIAN,
    DISTRIBUTION_LATEST,
    DISTRIBUTION_HOTSPOT,
    DISTRIBUTION_SEQUENTIAL,
    DISTRIBUTION_EXPONENTIAL
};

/* Of YCSB's keys. Where it is not stated, they are in order. */
enum insert_order { INSERTS_UNSTATED, INSERTS_HASHED, INSERTS_ORDERED };

enum placement {
    PLACEMENT_FREE,   /* wherever the scheduler likes */
    PLACEMENT_PINNED, /* each thread on one usable CPU, in turn */
    PLACEMENT_ONE_CPU /* the whole process on one */
};

/* Each is indexed by its enum and ends with NULL. */
extern const char *const pattern_names[], *const distribution_names[], *const insert_order_names[],
                                                                           *const placement_names[];

struct workload {
    char name[NAME_SIZE];
    unsigned pattern;
    uint64_t records; /* entries at the start; 0 is the structure's default, or none for a fill */
    double read, update, insert, remove, scan, read_modify_write; /* they add up to 1 */
    unsigned distribution;
    double hot_data, hot_operations;           /* the fractions of DISTRIBUTION_HOTSPOT */
    double recent_percentile, recent_fraction; /* of DISTRIBUTION_EXPONENTIAL */
    uint64_t min_scan, max_scan;
    unsigned scan_distribution, insert_order;

    uint64_t inside; /* multiply-add steps while the bare lock is held, or for a message received */
    uint64_t outside; /* and in the gap between operations */
    uint64_t burst;   /* operations before each gap; 0 is 1 */
    bool jitter;      /* gaps are drawn from an exponential distribution */

    uint64_t lines;          /* that the bare lock's section writes; 0 is 1, unless */
    bool data_beside_lock;   /* its count is right after the lock's state */
    uint64_t shared_percent; /* of its acquisitions */

    uint64_t senders, capacity; /* of a hand-off; 0 senders is half of the threads */
    uint64_t rate;              /* messages a second from each sender, which sleeps between them */
    uint64_t batch;
    uint64_t message_size;  /* in bytes, a multiple of 8; 0 is a word */
    uint64_t message_batch; /* messages to a call; 0 is 1 */

    uint64_t keys;        /* as asked for, or 0; it becomes a bounded cache's `records` */
    uint64_t working_set; /* the keys that such a cache meets, in percent of those */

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

static inline bool is_hand_off(const struct workload *workload)
{
    return workload->pattern >= PATTERN_STREAM;
}

/* Whether a hand-off copies its messages, and does not pass them as pointers. */
static inline bool copies_messages(const struct workload *workload)
{
    return workload->message_size || workload->message_batch;
}

static inline size_t message_words(const struct workload *workload)
{
    return workload->message_size ? (size_t)workload->message_size / sizeof(uint64_t) : 1;
}

/* Whether threads do anything between operations. If not, the workload is flat out. */
static inline bool is_paced(const struct workload *workload)
{
    return workload->outside || workload->rate;
}

#endif
