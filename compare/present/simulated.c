#include "compare/present/simulated.h"

#include <inttypes.h>
#include <string.h>

#include "compare/present/settings.h"
#include "compare/present/table.h"
#include "compare/support/grid.h"
#include "compare/support/text.h"

bool begins_scenario(const struct results *results, const struct result *result)
{
    for (const struct result *earlier = results->items; earlier < result; earlier++)
        if (scenario_order(earlier, result) == 0)
            return false;
    return !*result->experiment;
}

static double figure_of(const struct result *result, enum simulated_view view)
{
    const double figures[] = {[VIEW_THROUGHPUT] = result->ops_per_sec.median / 1e6,
                              [VIEW_TRANSFERS] = result->transfers_per_op,
                              [VIEW_FAIRNESS] = result->fairness,
                              [VIEW_LATENCY] = (double)result->p999_ns,
                              [VIEW_BUSY_CORES] = result->cpus_used,
                              [VIEW_HITS] = 100 * result->hit_ratio};
    return figures[view];
}

struct chart simulated_chart(const struct results *results, const struct result *first,
                             enum simulated_view view)
{
    static const struct {
        const char *name, *unit;
    } views[] = {[VIEW_THROUGHPUT] = {"throughput", "million operations a second"},
                 [VIEW_TRANSFERS] = {"traffic", "cache-line transfers an operation"},
                 [VIEW_FAIRNESS] = {"fairness", "Jain's index (1 is even)"},
                 [VIEW_LATENCY] = {"latency", "the 99.9th percentile"},
                 [VIEW_BUSY_CORES] = {"CPU use", "busy cores"},
                 [VIEW_HITS] = {"hit ratio", "percent of the lookups"}};
    struct chart chart = {.kind = CHART_CURVES,
                          .rows_are = "lock",
                          .columns_are = "simulated cores",
                          .values_are = views[view].unit,
                          .log_x = true,
                          .log_y =
                              view != VIEW_FAIRNESS && view != VIEW_TRANSFERS && view != VIEW_HITS,
                          .is_share = view == VIEW_FAIRNESS || view == VIEW_HITS,
                          .durations = view == VIEW_LATENCY};
    char name[LABEL_SIZE];
    scenario_name(name, sizeof name, first, results);
    text_set(chart.name, sizeof chart.name, "simulated-%s-%s", views[view].name, name);
    text_set(chart.title, sizeof chart.title, "Simulated %s of %s", views[view].name, name);
    workload_describe(chart.subtitle, sizeof chart.subtitle, &first->workload);
    for (const struct result *result = first; result < results->items + results->count; result++) {
        const double figure = figure_of(result, view);
        if (scenario_order(result, first) == 0)
            chart_add(&chart,
                      (struct entry){result->lock, result->lock, .x = (double)result->threads,
                                     exactly(figure), !result->valid,
                                     .too_few = figure == 0 && view != VIEW_TRANSFERS});
    }
    return chart;
}

bool is_largest_of(const struct results *results, const struct result *first,
                   const struct result *result)
{
    if (scenario_order(result, first) != 0)
        return false;
    for (const struct result *other = first; other < results->items + results->count; other++)
        if (other->threads > result->threads && scenario_order(other, first) == 0)
            return false;
    return true;
}

bool is_worth_showing(const struct result *result, size_t hot_line)
{
    const struct hot_line *hot = &result->hot_lines[hot_line];
    return hot->lines && (!hot_line || 20 * hot->transfers_per_op >= result->transfers_per_op);
}

static void write_details(FILE *stream, const struct results *results, const struct result *first)
{
    struct grid grid = {.text_columns = 1};
    grid_row_of(&grid, (const char *[]){"lock", "cores", "fairness", "busy cores", "p50", "p99",
                                        "p99.9", "max", "simulated for", NULL});
    for (const struct result *result = first; result < results->items + results->count; result++) {
        const bool is_shown = results->count <= MOST_IN_DETAIL
                                  ? scenario_order(result, first) == 0
                                  : is_largest_of(results, first, result);
        if (!result->valid || !is_shown)
            continue;
        grid_row_of(&grid, (const char *[]){result->lock, NULL});
        grid_cell(&grid, "%" PRIu64, result->threads);
        grid_cell(&grid, result->fairness > 0 ? "%.2f" : "-", result->fairness);
        grid_cell(&grid, "%.1f", result->cpus_used);
        add_latencies(&grid, result);
        grid_cell(&grid, "%s", format_duration((double)result->workload.duration).text);
    }
    if (grid.rows == 1)
        grid_row_of(&grid, (const char *[]){"none", NULL});
    grid_write(&grid, stream);
}

static void write_hot_lines(FILE *stream, const struct results *results, const struct result *first)
{
    struct grid grid = {.text_columns = 2};
    for (const struct result *result = first; result < results->items + results->count; result++) {
        if (!result->valid || !result->hot_lines->lines || !is_largest_of(results, first, result))
            continue;
        if (!grid.rows) {
            fprintf(stream, "\nThe cache lines that moved most, with %" PRIu64 " cores\n",
                    result->threads);
            grid_row_of(&grid,
                        (const char *[]){"lock", "written by", "lines", "transfers/op", NULL});
        }
        for (size_t i = 0; i < MOST_HOT_LINES && is_worth_showing(result, i); i++) {
            const struct hot_line *hot = &result->hot_lines[i];
            grid_row_of(&grid, (const char *[]){i ? "" : result->lock, hot->site, NULL});
            grid_cell(&grid, "%" PRIu64, hot->lines);
            grid_cell(&grid, "%s", format_figure(hot->transfers_per_op).text);
        }
    }
    if (grid.rows)
        grid_write(&grid, stream);
}

static void write_view(FILE *stream, const struct results *results, const struct result *first,
                       enum simulated_view view)
{
    struct chart chart = simulated_chart(results, first, view);
    chart_print(stream, &chart);
    chart_destroy(&chart);
}

void write_simulated_table(FILE *stream, const struct results *results)
{
    char text[1024] = "Simulated, not measured. The machine: ";
    simulator_describe(&results->items->simulator, strchr(text, '\0'), sizeof text - strlen(text));
    text_wrap(stream, text, 2);
    for (const struct result *first = results->items; first < results->items + results->count;
         first++) {
        if (!begins_scenario(results, first))
            continue;
        fputc('\n', stream);
        write_view(stream, results, first, VIEW_THROUGHPUT);
        if (has_hit_ratio(first))
            write_view(stream, results, first, VIEW_HITS);
        write_view(stream, results, first, VIEW_TRANSFERS);
        write_details(stream, results, first);
        write_hot_lines(stream, results, first);
        fputc('\n', stream);
        write_pace(stream, &first->workload, !is_paced(&results->items->workload));
    }
    write_validity(stream, results);
}
