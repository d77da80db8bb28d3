/* Saved results, from this release or any earlier one. */
#ifndef COMPARE_RESULTS_READ_H
#define COMPARE_RESULTS_READ_H

#include "compare/results/result.h"

/* Fills `results`, which the caller destroys. Unknown members are passed over, because a later
 * release may add some without changing the format. False comes with a message, and leaves nothing
 * to destroy. */
bool results_read(const char *path, struct results *results);

/* The same for decoded text. */
bool results_parse(const char *path, const char *text, struct results *results);

#endif
