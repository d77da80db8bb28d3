/* What the looks at a program add up to. Each look stands for the time since the one before. */
#ifndef COMPARE_PROGRAMS_PROFILE_SAMPLES_H
#define COMPARE_PROGRAMS_PROFILE_SAMPLES_H

#include "compare/programs/profile/activity.h"
#include "compare/programs/profile/numbering.h"

/* The figures of one stack with one lock. Stack 0 is whatever there was no room for. */
struct site {
    uint32_t entry; /* a lock, until the summary has grouped them */
    uint16_t stack;
    uint64_t figures[FIGURES];
};

enum { LONGEST_THROUGH = 4 };

/* What the holder at the end of a chain was doing, while threads waited at its start. */
struct cause {
    uint32_t entry;
    uint16_t behind;                   /* the stack that is charged for the wait, or 0 */
    uint16_t through[LONGEST_THROUGH]; /* the locks that holders waited for in turn; then 0 */
    uint16_t held_at;                  /* where the last holder took the last lock */
    uint16_t doing;                    /* its stack; 0 if that was not seen */
    bool is_running;
    uint64_t wait_ns, samples;
};

/* Starts as {0}. */
struct samples {
    uint64_t looks;
    uint64_t blocked_ns[WAITING_KINDS];
    struct site *sites; /* of the waits that the layer does not time */
    struct cause *causes;
    size_t site_count, cause_count;
    struct numbering site_numbers, cause_numbers;
};

/* For a linked activity. */
void samples_add(struct samples *samples, const struct activity *activity, uint64_t duration);
void samples_destroy(struct samples *samples);

#endif
