#include "compare/results/result.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "compare/support/memory.h"
#include "compare/support/numbers.h"

/* With this many turns a thread, chance alone moves Jain's index by about 0.02. */
enum { FEWEST_TURNS_FOR_FAIRNESS = 50 };

#define DOUBT_WHEN_DISTURBED 4

struct results results_create(void)
{
    return (struct results){.machine = machine_describe()};
}

void results_destroy(struct results *results)
{
    free(results->items);
    *results = (struct results){0};
}

struct result *results_add(struct results *results)
{
    results->items = grow(results->items, results->count, sizeof *results->items);
    struct result *result = &results->items[results->count++];
    *result = (struct result){0};
    return result;
}

bool results_all_valid(const struct results *results)
{
    for (size_t i = 0; i < results->count; i++)
        if (!results->items[i].valid)
            return false;
    return true;
}

bool has_measurements(const struct results *results)
{
    for (size_t i = 0; i < results->count; i++)
        if (!results->items[i].simulated)
            return true;
    return false;
}

const struct result *any_disturbed(const struct results *results)
{
    const struct result *most = NULL;
    for (size_t i = 0; i < results->count; i++)
        if (results->items[i].disturbed &&
            (!most || results->items[i].other_cpus > most->other_cpus))
            most = &results->items[i];
    return most;
}

void result_drop_unfounded(struct result *result, uint64_t samples)
{
    const struct workload *workload = &result->workload;
    double operations = (double)result->operations;
    if (!result->operations && workload->operations && result->seconds.median > 0)
        operations = (double)workload->operations * (double)result->threads;
    else if (!result->operations && workload->duration)
        operations = result->ops_per_sec.median * (double)workload->duration / SECOND;
    else if (!result->operations)
        return;

    if (result->threads > 1 && operations < FEWEST_TURNS_FOR_FAIRNESS * (double)result->threads)
        result->fairness = 0;
    /* At least a few samples must lie beyond a percentile. */
    const double behind = fmin((double)samples, operations * fmax(1, (double)result->repeats));
    result->p50_ns = behind >= 10 ? result->p50_ns : 0;
    result->p99_ns = behind >= 200 ? result->p99_ns : 0;
    result->p999_ns = behind >= 2000 ? result->p999_ns : 0;
}

struct spread doubted(struct spread figure, const struct result *result)
{
    figure = spread_core(figure);
    if (result->disturbed) {
        figure.low /= DOUBT_WHEN_DISTURBED;
        figure.high *= DOUBT_WHEN_DISTURBED;
    }
    return figure;
}

struct spread rate_of(const struct result *result)
{
    return doubted(result->ops_per_sec, result);
}

bool is_program(const struct result *result)
{
    return strcmp(result->structure, PROGRAM_STRUCTURE) == 0;
}

bool has_hit_ratio(const struct result *result)
{
    return result->workload.working_set != 0;
}

double cpu_per_operation(const struct result *result)
{
    return result->ops_per_sec.median > 0 ? result->cpus_used * SECOND / result->ops_per_sec.median
                                          : 0;
}
