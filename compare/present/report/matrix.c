#include "compare/present/report/matrix.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "compare/present/report/collection.h"
#include "compare/present/settings.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

/* Names that were cut to fit may coincide, and a name is what picks a row in a chart. */
static void make_name_unique(const struct matrix *matrix, struct scenario *scenario)
{
    for (const struct scenario *other = matrix->scenarios; other < scenario; other++) {
        if (strcmp(other->name, scenario->name) == 0) {
            text_set(scenario->name, LABEL_SIZE, "%.*s (%zu)", LABEL_SIZE - 8, other->name,
                     matrix->count);
            return;
        }
    }
}

static struct scenario *scenario_for(struct matrix *matrix, const struct result *result,
                                     const struct results *all)
{
    for (size_t i = 0; i < matrix->count; i++)
        if (scenario_order(matrix->scenarios[i].results[0], result) == 0)
            return &matrix->scenarios[i];

    chart_check_room(matrix->count, "structure and workload");
    matrix->scenarios = grow(matrix->scenarios, matrix->count, sizeof *matrix->scenarios);
    struct scenario *scenario = &matrix->scenarios[matrix->count++];
    *scenario = (struct scenario){.rates = {.kind = CHART_CURVES,
                                            .rows_are = "lock",
                                            .columns_are = "threads",
                                            .values_are = "million operations a second",
                                            .log_x = true}};
    scenario->paced = is_paced(&result->workload);
    matrix->has_paced |= scenario->paced;
    scenario_name(scenario->name, sizeof scenario->name, result, all);
    make_name_unique(matrix, scenario);
    text_set(scenario->rates.name, LABEL_SIZE, "scaling-%s", scenario->name);
    text_set(scenario->rates.title, sizeof scenario->rates.title, "Throughput of %s",
             scenario->name);
    workload_describe(scenario->rates.subtitle, LABEL_SIZE, &result->workload);
    return scenario;
}

static void note_threads(struct matrix *matrix, uint64_t threads)
{
    size_t at = 0;
    while (at < matrix->thread_count && matrix->threads[at] < threads)
        at++;
    if (at < matrix->thread_count && matrix->threads[at] == threads)
        return;
    chart_check_room(matrix->thread_count, "threads");
    memmove(&matrix->threads[at + 1], &matrix->threads[at],
            (matrix->thread_count++ - at) * sizeof threads);
    matrix->threads[at] = threads;
}

static void shorten_name(const struct matrix *matrix, struct scenario *scenario)
{
    scenario->short_name = scenario->results[0]->structure;
    for (const struct scenario *other = matrix->scenarios;
         other < matrix->scenarios + matrix->count; other++)
        if (other != scenario && other->paced == scenario->paced &&
            strcmp(other->results[0]->structure, scenario->results[0]->structure) == 0)
            scenario->short_name = scenario->name;
}

uint64_t telling_threads(const uint64_t *counts, size_t count, uint64_t cpus)
{
    uint64_t most = 0, fitting = 0;
    for (size_t i = 0; i < count; i++) {
        most = counts[i] > most ? counts[i] : most;
        fitting = counts[i] > fitting && counts[i] <= cpus ? counts[i] : fitting;
    }
    return fitting > 1 ? fitting : most;
}

struct matrix matrix_create(const struct results *results)
{
    struct matrix matrix = {.cpus = results->machine.usable_cpus};
    for (size_t i = 0; i < results->count; i++) {
        const struct result *result = &results->items[i];
        if (*result->experiment || is_program(result))
            continue;
        struct scenario *scenario = scenario_for(&matrix, result, results);
        scenario->results = grow(scenario->results, scenario->count, sizeof(const struct result *));
        scenario->results[scenario->count++] = result;
        chart_add(&scenario->rates,
                  (struct entry){result->lock, result->lock, .x = (double)result->threads,
                                 .value = scaled(rate_of(result), 1e-6),
                                 .disturbed = result->disturbed, .failed = !result->valid});
        note_threads(&matrix, result->threads);
    }
    for (size_t i = 0; i < matrix.count; i++)
        shorten_name(&matrix, &matrix.scenarios[i]);
    matrix.telling_threads = telling_threads(matrix.threads, matrix.thread_count, matrix.cpus);
    return matrix;
}

void matrix_destroy(struct matrix *matrix)
{
    for (size_t i = 0; i < matrix->count; i++) {
        free(matrix->scenarios[i].results);
        chart_destroy(&matrix->scenarios[i].rates);
    }
    free(matrix->scenarios);
}

struct figure format_threads(uint64_t threads)
{
    struct figure figure;
    text_set(figure.text, sizeof figure.text, "%" PRIu64 " thread%s", threads,
             threads == 1 ? "" : "s");
    return figure;
}
