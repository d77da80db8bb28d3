/* The matrix from four sides: throughput, scaling, fairness and what it costs. */
#include <math.h>
#include <string.h>

#include "compare/present/report/sections.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

/* One way to fill and shade a heat map of structures by locks. */
struct view {
    struct chart model;
    struct spread (*measure)(const struct result *result); /* 0 if there is no figure */
    double (*shade)(double value);                         /* NULL to go by the row's best */
    bool (*applies)(const struct result *result);          /* NULL if to all */
};

static struct chart heat_map(const struct matrix *matrix, const struct view *view, uint64_t threads,
                             bool paced)
{
    struct chart chart = view->model;
    chart.kind = CHART_HEAT;
    chart.rows_are = "structure";
    chart.columns_are = "lock";
    text_set(chart.name, sizeof chart.name, "%s-%s%s", view->model.name, paced ? "paced-" : "",
             format_threads(threads).text);
    text_set(chart.title, sizeof chart.title, "%s with %s, %s: %s", view->model.title,
             format_threads(threads).text, paced ? "paced" : "flat out", chart.values_are);
    for (size_t i = 0; i < matrix->count; i++) {
        const struct scenario *scenario = &matrix->scenarios[i];
        for (size_t j = 0; j < scenario->count && scenario->paced == paced; j++) {
            const struct result *result = scenario->results[j];
            if (result->threads != threads || (view->applies && !view->applies(result)))
                continue;
            const bool lockless = strcmp(result->lock, NO_LOCK) == 0;
            const struct spread value = view->measure(result);
            struct cell *cell =
                chart_add(&chart, (struct entry){scenario->short_name, NULL,
                                                 lockless ? "no lock" : result->lock, lockless,
                                                 value, !result->valid, result->disturbed,
                                                 .too_few = value.median == 0});
            if (view->shade && cell->state == CELL_MEASURED)
                cell->shade = fmax(0, fmin(1, view->shade(value.median)));
        }
    }
    if (!view->shade)
        chart_mark_best(&chart);
    return chart;
}

/* A fold for each pace and thread count, of which the most telling may be open. */
static void write_heat_maps(struct page *page, const struct matrix *matrix, const struct view *view,
                            uint64_t fewest_threads, bool open)
{
    for (size_t pace = 0; pace < 2; pace++) {
        for (size_t i = 0; i < matrix->thread_count; i++) {
            const uint64_t threads = matrix->threads[i];
            const bool paced = pace == 0;
            struct chart chart = heat_map(matrix, view, threads, paced);
            if (chart.row_count && threads >= fewest_threads) {
                char title[LABEL_SIZE];
                text_set(title, sizeof title, "%s, %s, %s", view->model.title,
                         paced ? "paced" : "flat out", format_threads(threads).text);
                page_fold(page,
                          open && paced == matrix->has_paced && threads == matrix->telling_threads,
                          title);
                page_chart(page, &chart);
                page_end_fold(page);
            }
            chart_destroy(&chart);
        }
    }
}

static void begin_view(struct page *page, const char *id, const char *title, const char *reading)
{
    page_section(page, id, title);
    markup(page->body, "<p>%s</p>\n", reading);
}

static struct spread millions_of(const struct result *result)
{
    return scaled(rate_of(result), 1e-6);
}

static void write_throughput(struct page *page, const struct matrix *matrix)
{
    static const struct view view = {
        {"throughput", "Throughput", .values_are = "million operations a second",
         .shades_are = "share of the row's best", .shade_ends = {"0", "100%"}},
        .measure = millions_of};
    begin_view(page, "throughput", "Throughput",
               "Every structure with every lock. Darker is closer to the best of its row, and bold "
               "is the best or about equal to it.");
    write_heat_maps(page, matrix, &view, 1, true);
}

static struct spread hits_of(const struct result *result)
{
    return exactly(100 * result->hit_ratio);
}

static double shade_percent(double percent)
{
    return percent / 100;
}

static void write_hit_ratios(struct page *page, const struct matrix *matrix)
{
    static const struct view view = {{"hits", "Hit ratio", .values_are = "percent of the lookups",
                                      .shades_are = "hit ratio", .shade_ends = {"0", "100%"}},
                                     hits_of,
                                     shade_percent,
                                     has_hit_ratio};
    bool has_any = false;
    for (size_t i = 0; i < matrix->count; i++)
        has_any |= has_hit_ratio(matrix->scenarios[i].results[0]);
    if (!has_any)
        return;
    begin_view(
        page, "hits", "Hit ratio",
        "The share of a bounded cache's lookups that found their key. Here a miss costs only "
        "an insert. In a program it costs far more, so this can matter more than throughput.");
    write_heat_maps(page, matrix, &view, 1, true);
}

static bool is_of_first_structure(const struct matrix *matrix, size_t index)
{
    return strcmp(matrix->scenarios[index].results[0]->structure,
                  matrix->scenarios->results[0]->structure) == 0;
}

static void write_curves(struct page *page, const struct matrix *matrix, bool of_first)
{
    size_t count = 0;
    for (size_t i = 0; i < matrix->count; i++)
        count += is_of_first_structure(matrix, i) == of_first;
    if (!count)
        return;
    if (!of_first)
        page_fold(page, matrix->count <= MOST_UNFOLDED, "The other structures");
    page_figures(page, count);
    for (size_t i = 0; i < matrix->count; i++)
        if (is_of_first_structure(matrix, i) == of_first)
            page_chart(page, &matrix->scenarios[i].rates);
    page_end_figures(page);
    if (!of_first)
        page_end_fold(page);
}

static void write_scaling(struct page *page, const struct matrix *matrix)
{
    if (matrix->thread_count < 2)
        return;
    begin_view(page, "scaling", "Scaling",
               "Points are medians, and whiskers run from the slowest repeat to the fastest. The "
               "curves are set slightly apart so that they do not hide each other.");
    /* The first structure under each of its workloads, and then the rest. */
    write_curves(page, matrix, true);
    write_curves(page, matrix, false);
}

static struct spread fairness_of(const struct result *result)
{
    return exactly(result->fairness);
}

static double shade_fairness(double index)
{
    return index;
}

static void write_fairness(struct page *page, const struct matrix *matrix)
{
    static const struct view view = {{"fairness", "Fairness", .values_are = "Jain's index",
                                      .shades_are = "Jain's index", .shade_ends = {"0", "1"}},
                                     fairness_of,
                                     .shade = shade_fairness};
    if (matrix->threads[matrix->thread_count - 1] < 2)
        return;
    begin_view(
        page, "fairness", "Fairness",
        "Jain's index of the work that each thread got done. It is 1 when all did the same, "
        "and 1/n when one of n did everything. A lock can be fast because it is unfair. A dash "
        "means that too few operations finished to tell.");
    write_heat_maps(page, matrix, &view, 2, false);
}

static struct spread tail_of(const struct result *result)
{
    return exactly((double)result->p999_ns);
}

static struct spread cpu_of(const struct result *result)
{
    return exactly(cpu_per_operation(result));
}

/* From 100 ns to 100 ms. */
static double shade_time(double nanoseconds)
{
    return (log10(fmax(nanoseconds, 1)) - 2) / 6;
}

static void write_percentiles(struct page *page, const struct scenario *scenario, uint64_t threads)
{
    static const char *const names[] = {"median", "99%", "99.9%", "longest"};
    struct chart chart = {.kind = CHART_CURVES,
                          .rows_are = "lock",
                          .columns_are = "percentile",
                          .values_are = "time for one operation",
                          .log_y = true,
                          .durations = true};
    text_set(chart.name, sizeof chart.name, "percentiles-%s", format_threads(threads).text);
    text_set(chart.title, sizeof chart.title, "Latency of %s with %s", scenario->name,
             format_threads(threads).text);
    text_set(chart.subtitle, sizeof chart.subtitle, "%s", scenario->rates.subtitle);
    for (size_t i = 0; i < scenario->count; i++) {
        const struct result *result = scenario->results[i];
        const uint64_t times[] = {result->p50_ns, result->p99_ns, result->p999_ns, result->max_ns};
        for (size_t j = 0; j < COUNT_OF(times) && result->threads == threads; j++)
            chart_add(&chart, (struct entry){result->lock, result->lock, names[j], (double)j,
                                             exactly((double)times[j]), !result->valid,
                                             .too_few = !times[j]});
    }
    page_chart(page, &chart);
    chart_destroy(&chart);
}

static void write_costs(struct page *page, const struct matrix *matrix)
{
    static const struct view views[] = {
        {{"latency", "Latency", .values_are = "the 99.9th percentile",
          .shades_are = "darker is slower (log scale)", .shade_ends = {"100ns", "100ms"},
          .durations = true},
         tail_of,
         .shade = shade_time},
        {{"cpu", "CPU time", .values_are = "for one operation",
          .shades_are = "darker is dearer (log scale)", .shade_ends = {"100ns", "100ms"},
          .durations = true},
         cpu_of,
         .shade = shade_time}};
    begin_view(
        page, "latency", "Tail latency and CPU time",
        "The time for one operation, waiting included, from a sample of them. It includes the gap "
        "after it and a reading of the clock, and the longest is only the longest that was "
        "sampled.");
    const uint64_t telling = matrix->telling_threads,
                   most = matrix->threads[matrix->thread_count - 1];
    page_figures(page, most > telling ? 2 : 1);
    write_percentiles(page, matrix->scenarios, telling);
    if (most > telling)
        write_percentiles(page, matrix->scenarios, most);
    page_end_figures(page);
    for (size_t i = 0; i < COUNT_OF(views); i++)
        write_heat_maps(page, matrix, &views[i], telling, false);
}

void write_views(struct page *page, const struct matrix *matrix)
{
    if (!matrix->count)
        return;
    write_throughput(page, matrix);
    write_hit_ratios(page, matrix);
    write_scaling(page, matrix);
    write_fairness(page, matrix);
    write_costs(page, matrix);
}
