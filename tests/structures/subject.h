/* Every structure behind one set of calls, so that a test is written once for all that it fits. A
 * loop test over a range of kinds reports the kind's number. */
#ifndef TESTS_STRUCTURES_SUBJECT_H
#define TESTS_STRUCTURES_SUBJECT_H

#include <lockwork/lockwork.h>

#include "tests/support/heap.h"
#include "tests/support/suite.h"

enum {
    BARE_LOCK, /* 0 */
    COUNTER,
    COUNTER_SLOPPY,
    CHANNEL,
    QUEUE,
    QUEUE_SINGLE, /* 5 */
    LIST,
    LIST_COUPLED,
    LIST_HYBRID,
    TABLE,
    MAP, /* 10 */
    STRMAP,
    DICT,         /* keys of 20 bytes, values of 24 */
    DICT_VARYING, /* short and long keys, values of 72 bytes */
    BTREE,
    BTREE_SINGLE, /* 15 */
    INDEX,        /* values of one word */
    INDEX_WIDE,   /* values of 24 bytes */
    KINDS,

    /* From each of these on, a kind can do more. */
    FIRST_WITH_VALUES = CHANNEL,
    FIRST_WITH_KEYS = LIST,
    FIRST_WITH_UNIQUE_KEYS = MAP,
    FIRST_WITH_ORDER = BTREE
};

#define CHANNEL_CAPACITY 500

typedef struct {
    int kind;
    void *handle;
} subject;

/* Where a loop over kinds ends for the tested lock. To save time, most locks leave the index to the
 * linearizability suite. */
int end_of_kinds(void);

/* The handle is NULL on failure, with errno set. */
subject subject_try_create(int kind, const lw_lock_type *type);
/* On the tested lock. */
subject subject_create(int kind);
void subject_destroy(subject self);

/* A kind without keys ignores `key`. A counter adds and subtracts 1, and a lock is taken once. */
int subject_insert(subject self, uint64_t key, void *value);
bool subject_remove(subject self, uint64_t key, void **value);

bool subject_get(subject self, uint64_t key, void **value);
int subject_foreach(subject self, lw_visit_fn *visit, void *context);
size_t subject_size(subject self);

int subject_put(subject self, uint64_t key, void *value, void **old);
int subject_update(subject self, uint64_t key, lw_update_fn *update, void *context);
/* An index has no such call, and answers 0. */
int subject_reserve(subject self, size_t entries);

int subject_scan(subject self, uint64_t first, uint64_t last, lw_visit_fn *visit, void *context);

/* Insert the keys from `first` to before `end`, each with itself as its value, and remove them. */
void subject_fill(subject self, uint64_t first, uint64_t end);
void subject_drain(subject self, uint64_t first, uint64_t end);

#endif
