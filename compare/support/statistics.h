/* The few statistics that every command shares. Each gives 0 for no values. */
#ifndef COMPARE_SUPPORT_STATISTICS_H
#define COMPARE_SUPPORT_STATISTICS_H

#include <stdbool.h>
#include <stddef.h>

/* What repeats of one measurement gave. */
struct spread {
    double median, min, max;
};

/* Sorts `values`. */
struct spread spread_of(double *values, size_t count);

/* Whether noise could explain the difference: the ranges overlap, or the medians are within 3%. */
bool is_tie(struct spread one, struct spread other);

/* Jain's index: 1 when all shares are equal, 1/count when one has everything. */
double jain_index(const double *shares, size_t count);

double geometric_mean(const double *values, size_t count);

#endif
