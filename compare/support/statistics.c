#include "compare/support/statistics.h"

#include <math.h>
#include <stdlib.h>

#define TIE_MARGIN 0.03

static int ascending(const void *left, const void *right)
{
    const double *one = left, *other = right;
    return (*one > *other) - (*one < *other);
}

struct spread spread_of(double *values, size_t count)
{
    if (!count)
        return (struct spread){0};
    qsort(values, count, sizeof *values, ascending);
    return (struct spread){.median = (values[(count - 1) / 2] + values[count / 2]) / 2,
                           .min = values[0],
                           .max = values[count - 1]};
}

bool is_tie(struct spread one, struct spread other)
{
    return (one.min <= other.max && other.min <= one.max) ||
           fabs(one.median - other.median) <= TIE_MARGIN * fmax(one.median, other.median);
}

double jain_index(const double *shares, size_t count)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        sum += shares[i];
        squares += shares[i] * shares[i];
    }
    return squares > 0 ? sum * sum / ((double)count * squares) : 0;
}

double geometric_mean(const double *values, size_t count)
{
    double logarithms = 0;
    for (size_t i = 0; i < count; i++)
        logarithms += log(values[i]);
    return count ? exp(logarithms / (double)count) : 0;
}
