/* Recording one short history of a fresh structure. */
#ifndef TESTS_LINEARIZABILITY_RECORDER_H
#define TESTS_LINEARIZABILITY_RECORDER_H

#include "tests/linearizability/subjects.h"

/* The seed decides the calls and where threads dawdle; the system still has its say in their order.
 * One recording at a time. */
history record_history(const subject *tested, const lw_lock_type *type, uint64_t seed);

#endif
