/* A structure as the measuring code sees it. Ours and other libraries' go through the same calls,
 * so they pay the same overhead. Each run has a process to itself, so few are ever destroyed. */
#ifndef COMPARE_MEASURE_SUBJECTS_SUBJECT_H
#define COMPARE_MEASURE_SUBJECTS_SUBJECT_H

#include <lockwork/callbacks.h>
#include <lockwork/lock.h>

#include "compare/results/workload.h"

struct counter_calls {
    void (*add)(void *counter);
    int64_t (*get_exact)(void *counter);
    void (*add_at)(void *counter, size_t slot); /* these two only where there are slots */
    int64_t (*get)(void *counter);
};

struct queue_calls {
    int (*push)(void *queue, void *value); /* 0, ETIMEDOUT if it is full, or ENOMEM */
    bool (*pop)(void *queue, void **value);
};

struct keyed_calls {
    int (*insert)(void *map, uint64_t key, void *value); /* 0, EEXIST or ENOMEM */
    bool (*get)(void *map, uint64_t key, void **value);
    bool (*remove)(void *map, uint64_t key);               /* optional */
    void (*replace)(void *map, uint64_t key, void *value); /* if present; optional */
    void (*scan)(void *map, uint64_t first, uint64_t last, lw_visit_fn *visit,
                 void *context);                                /* optional */
    void (*walk)(void *map, lw_visit_fn *visit, void *context); /* when nothing else runs */
    bool allows_duplicates;
    void (*destroy)(void *map); /* optional */
    /* Adds 1 to the value, which starts from 0 if the key is new. 0 or ENOMEM; optional. */
    int (*count)(void *map, uint64_t key);
};

/* What a bounded cache holds. It calls `release` once it is done with one. */
struct held {
    uint64_t key;
    void (*release)(struct held *value);
};

/* A cache of at most the workload's `records` entries. */
struct bounded_calls {
    /* Reads the key in the value, while the cache keeps that from being released. */
    bool (*get)(void *cache, uint64_t key, uint64_t *held_key);
    int (*put)(void *cache, uint64_t key, struct held *value); /* 0, or it was not taken */
    uint64_t (*weight)(void *cache);                           /* in entries */
    void (*destroy)(void *cache);                              /* releases all that is left */
    uint64_t excess_per_thread; /* entries, where the library promises no exact bound */
};

/* Calls that wait for as long as it takes. The capacity is the workload's. */
struct channel_calls {
    void (*send)(void *channel, void *value);
    void *(*receive)(void *channel);
};

/* The same for messages of the workload's size, which are copied. Each moves from 1 to `count`, and
 * returns how many. */
struct message_calls {
    size_t (*write)(void *channel, const uint64_t *messages, size_t count);
    size_t (*read)(void *channel, uint64_t *messages, size_t count);
    const char *(*objection)(const struct workload *workload); /* optional */
};

/* A peer's messages have a type, so it is built for a word and for this many. */
enum { PEER_MESSAGE_WORDS = 5 };

static inline const char *peer_size_objection(const struct workload *workload)
{
    const size_t words = message_words(workload);
    return words == 1 || words == PEER_MESSAGE_WORDS ? NULL
                                                     : "it is built for messages of 8 or 40 bytes";
}

/* A lock with MONITOR_CONDITIONS condition variables. */
struct monitor_calls {
    void (*lock)(void *monitor);
    void (*unlock)(void *monitor);
    void (*wait)(void *monitor, size_t condition);
    void (*signal)(void *monitor, size_t condition);
    void (*broadcast)(void *monitor, size_t condition);
};

enum { MONITOR_CONDITIONS = 2 };

/* For libraries that want to know about threads. Each is optional. */
struct thread_calls {
    void *(*enter)(void *instance); /* returns what this thread passes in place of the instance */
    void (*rest)(void);             /* every few microseconds, between two operations */
    void (*leave)(void *handle);
    const char *(*audit)(void); /* after the run: what is wrong, or NULL */
};

enum subject_origin {
    SUBJECT_BUILT_IN,
    SUBJECT_SCENE,     /* what a program might do with a lock, measured when named */
    SUBJECT_REFERENCE, /* another library's, and measured by default */
    SUBJECT_PEER       /* another library's, and measured when named */
};

enum {
    TAKES_LOCK = 1,
    TAKES_THRESHOLD = 2, /* and slots */
    TAKES_NODES_PER_LOCK = 4,
    TAKES_BUCKETS = 8,
    TAKES_ONE_THREAD = 16 /* it has no synchronisation, and stands for the limit */
};

/* Default sizes. A list is walked, and the fixed table's chains are too. */
enum { LIST_RECORDS = 128, TABLE_RECORDS = 1024, MAP_RECORDS = 4096, QUEUE_RECORDS = 1024 };

struct subject {
    const char *name, *summary;
    enum subject_origin origin;
    unsigned takes;
    uint64_t records;

    /* NULL, with errno set, on failure. */
    void *(*create)(const lw_lock_type *lock, const struct workload *workload);

    /* At most one of these three. The bare lock has no calls at all. */
    const struct counter_calls *counter;
    const struct queue_calls *queue;
    const struct keyed_calls *keyed;

    struct thread_calls threads;

    /* For the hand-offs. */
    const struct channel_calls *channel;
    const struct monitor_calls *monitor;

    const struct bounded_calls *bounded; /* in place of all the other calls */

    const struct message_calls *messages; /* for the hand-offs that copy */
};

static inline bool is_bare_lock(const struct subject *subject)
{
    return !subject->counter && !subject->queue && !subject->keyed && !subject->channel &&
           !subject->bounded && !subject->messages;
}

/* Where, after a bare lock's state, there is room for the 16 bytes of a section's data. */
static inline size_t room_beside(const lw_lock_type *lock)
{
    return (lock->size + 7) / 8 * 8;
}

/* Numbers as the values of a structure, which never reads through them. */
static inline void *number_as_value(uint64_t number)
{
    return (void *)(uintptr_t)number; /* NOLINT(performance-no-int-to-ptr): never dereferenced */
}

#endif
