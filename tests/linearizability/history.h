/* What some threads asked of a structure and what it answered, and whether any order of those
 * calls, one at a time, gives the same answers. */
#ifndef TESTS_LINEARIZABILITY_HISTORY_H
#define TESTS_LINEARIZABILITY_HISTORY_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define HISTORY_THREADS ((size_t)3)
#define HISTORY_CALLS ((size_t)6) /* in each thread */

#define HISTORY_CAPACITY 2 /* of the channel */

typedef enum {
    CALL_NONE, /* ends a thread's calls early */
    CALL_ADD,
    CALL_READ,
    CALL_PREPEND, /* the insert of a list or table, which allows duplicates */
    CALL_INSERT,
    CALL_PUT,
    CALL_GET,
    CALL_REMOVE,
    CALL_TOGGLE, /* an update that removes the key if it is present, and else stores the value */
    CALL_STORE,  /* a put and a remove that give no value */
    CALL_DROP,
    CALL_FLOOR,
    CALL_CEILING,
    CALL_POP_FIRST, /* the key is the limit */
    CALL_POP_LAST,
    CALL_PUSH,
    CALL_POP,
    CALL_SEND,
    CALL_RECEIVE,
    CALL_LENGTH,
    CALL_CLOSE
} call_kind;

typedef struct {
    int error;      /* ENOENT stands for a false result, and EAGAIN for an untold error */
    uint64_t value; /* 0 if none was given */
} answer;

typedef struct {
    call_kind kind;
    uint64_t key, value;
    answer got;
    uint32_t began, ended; /* on a clock that all threads share */
} call;

typedef struct {
    call calls[HISTORY_THREADS][HISTORY_CALLS];
} history;

/* The structure starts empty. No call may be put before one that ended before it began. */
bool is_linearizable(const history *record);

/* Whether any two calls ran at the same time. */
bool has_overlap(const history *record);

void print_history(FILE *stream, const history *record);

#endif
