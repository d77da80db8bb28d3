/* Telling workloads apart, and naming them. Duration and seed do not count: they change how well a
 * thing is measured, not what it is. */
#ifndef COMPARE_PRESENT_SETTINGS_H
#define COMPARE_PRESENT_SETTINGS_H

#include "compare/results/result.h"

/* Orders results by experiment, structure and workload. 0 if they differ only in lock or threads.
 */
int scenario_order(const struct result *one, const struct result *other);

/* The structure, with those settings that tell this result from others of it among `all`. */
void scenario_name(char *to, size_t size, const struct result *result, const struct results *all);

/* Every setting in use, as a list. */
void settings_list(char *to, size_t size, const struct workload *workload);

/* What the threads do around their operations, in words. */
void pace_describe(char *to, size_t size, const struct workload *workload);

/* That, and what the operations are. */
void workload_describe(char *to, size_t size, const struct workload *workload);

#endif
