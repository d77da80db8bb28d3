/* The calls that are recorded on each kind of structure. */
#ifndef TESTS_LINEARIZABILITY_CALLS_H
#define TESTS_LINEARIZABILITY_CALLS_H

#include "tests/linearizability/history.h"
#include "tests/structures/subject.h"

/* A kind that only histories have: an lw_cache whose capacity is never reached. */
enum { CACHE = KINDS };

/* Empty, and as the sequential model expects it. */
subject create_for_history(int kind, const lw_lock_type *type);
void destroy_after_history(subject self);

/* A kind of call and a key that suit the structure. */
typedef call draw_fn(int kind, uint64_t *random);
draw_fn draw_call;
/* For a tree, with those that go by order. They would see a churn's keys. */
draw_fn draw_ordered_call;

typedef answer perform_fn(subject self, const call *wanted);
perform_fn perform;

/* For the maps, trees and cache: resizes, or splits and joins, and leaves the recorded keys alone.
 */
void churn(subject self);

#endif
