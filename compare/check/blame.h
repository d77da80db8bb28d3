/* One fault can end many checks. This finds the check whose fault it is. */
#ifndef COMPARE_CHECK_BLAME_H
#define COMPARE_CHECK_BLAME_H

#include "compare/check/actors.h"
#include "compare/check/checks.h"

typedef struct {
    fault_kind kind; /* FAULT_NONE if the check passed or did not run */
    trial_stage stage;
    char problem[160];
    const lock_check *owner; /* set by assign_blame, unless there is no fault */
} check_outcome;

/* The outcomes are in the order of lock_checks. A fault that only other checks happened to meet is
 * copied into its owner's outcome, so an owner has always failed. */
void assign_blame(check_outcome outcomes[LOCK_CHECK_COUNT]);

#endif
