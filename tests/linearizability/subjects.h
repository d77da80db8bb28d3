/* Each structure as the recorder drives it. */
#ifndef TESTS_LINEARIZABILITY_SUBJECTS_H
#define TESTS_LINEARIZABILITY_SUBJECTS_H

#include <lockwork/lock.h>

#include "tests/linearizability/history.h"

/* Recorded keys are multiples of this, which leaves room for a churn's keys between them. */
#define KEY_SPACING 32
#define KEY_COUNT 3

typedef struct {
    const char *name;
    void *(*create)(const lw_lock_type *type);
    void (*destroy)(void *structure);
    answer (*perform)(void *structure, const call *wanted);
    /* Optional. Resizes, splits or joins, and leaves the recorded keys alone. */
    void (*churn)(void *structure);
    call_kind mix[10]; /* drawn from evenly, up to the first CALL_NONE */
} subject;

extern const subject subjects[];
extern const size_t subject_count;

#endif
