/* Recording one short history of a fresh structure on the tested lock. */
#ifndef TESTS_LINEARIZABILITY_RECORDER_H
#define TESTS_LINEARIZABILITY_RECORDER_H

#include "tests/linearizability/calls.h"

/* The seed decides the calls and where threads dawdle; the system still has its say in their order.
 * One recording at a time. */
history record_history(int kind, draw_fn *draw, perform_fn *how, uint64_t seed);

/* Makes the first of `count` planned calls, and any that can go in one batch with it. Returns how
 * many it has answered. */
typedef size_t batch_fn(lw_channel *channel, size_t message_size, call *calls, size_t count);
/* Of a sized channel. Each message of a batch counts as a call, with the times of the whole. */
history record_batches(size_t message_size, draw_fn *draw, batch_fn *how, uint64_t seed);

#endif
