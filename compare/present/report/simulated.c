/* Curves over the cores of a simulated machine. They are in no ranking. */
#include "compare/present/simulated.h"
#include "compare/present/report/sections.h"
#include "compare/present/settings.h"
#include "compare/support/text.h"

static void write_views_from(struct page *page, const struct results *results,
                             const struct result *first, enum simulated_view from,
                             enum simulated_view end)
{
    page_figures(page, end - from);
    for (enum simulated_view view = from; view < end; view++) {
        struct chart chart = simulated_chart(results, first, view);
        page_chart(page, &chart);
        chart_destroy(&chart);
    }
    page_end_figures(page);
}

/* Below this, the work is spread as if over half of the cores or fewer. */
#define UNFAIR 0.5

/* What a reader of the throughput alone would miss. */
static void write_cautions(struct page *page, const struct results *results,
                           const struct result *first)
{
    if (!is_paced(&first->workload) && !is_hand_off(&first->workload))
        fputs("<p class=\"notice\">Flat out: no work between operations, which rewards a lock that "
              "one thread can hog. Programs seldom run so; <code>--paced</code> or "
              "<code>--outside</code> measures work like theirs.</p>\n",
              page->body);
    char unfair[1024] = "";
    uint64_t cores = 0;
    for (const struct result *result = first; result < results->items + results->count; result++) {
        if (scenario_order(result, first) != 0)
            continue;
        if (!result->valid)
            markup(page->body, "<p class=\"notice\">%s with %zu cores: %s</p>\n", result->lock,
                   (size_t)result->threads, result->problem);
        else if (result->fairness > 0 && result->fairness < UNFAIR &&
                 is_largest_of(results, first, result)) {
            text_append(unfair, sizeof unfair, "%s%s %.2f", *unfair ? ", " : "", result->lock,
                        result->fairness);
            cores = result->threads;
        }
    }
    if (*unfair)
        markup(
            page->body,
            "<p class=\"notice\">With %zu cores, some locks gave most of the work to a few "
            "threads, and may owe their speed to that. Their fairness, where 1 is an even share: "
            "%s. A run is short, so a lock that takes long turns also scores low; "
            "<code>--duration</code> lengthens it.</p>\n",
            (size_t)cores, unfair);
}

static void write_hot_lines(struct page *page, const struct results *results,
                            const struct result *first)
{
    page_table(page, 2,
               (const char *[]){"lock", "lines that moved most are written by", "cores", "lines",
                                "transfers/op", NULL});
    for (const struct result *result = first; result < results->items + results->count; result++) {
        if (!result->valid || !is_largest_of(results, first, result))
            continue;
        for (size_t i = 0; i < MOST_HOT_LINES && is_worth_showing(result, i); i++) {
            fputs("<tr><th>", page->body);
            if (!i)
                page_lock(page, result->lock);
            markup(page->body,
                   "</th><td>%s</td><td class=\"n\">%zu</td><td class=\"n\">%zu</td>"
                   "<td class=\"n\">%s</td></tr>\n",
                   result->hot_lines[i].site, (size_t)result->threads,
                   (size_t)result->hot_lines[i].lines,
                   format_figure(result->hot_lines[i].transfers_per_op).text);
        }
    }
    page_end_table(page);
}

static void write_details(struct page *page, const struct results *results,
                          const struct result *first)
{
    char name[LABEL_SIZE], text[1024];
    scenario_name(name, sizeof name, first, results);
    text_set(text, sizeof text, "Simulated traffic, latency and CPU use of %s", name);
    page_fold(page, false, text);
    write_views_from(page, results, first, VIEW_TRANSFERS, VIEW_HITS);
    write_hot_lines(page, results, first);
    settings_list(text, sizeof text, &first->workload);
    markup(page->body, "<p><small>Workload: %s.", text);
    simulator_describe(&first->simulator, text, sizeof text);
    markup(page->body, " Machine: %s.</small></p>\n", text);
    page_end_fold(page);
}

void write_simulated(struct page *page, const struct results *results)
{
    const struct result *end = results->items + results->count;
    size_t shown = 0;
    for (const struct result *first = results->items; first < end; first++) {
        if (!begins_scenario(results, first))
            continue;
        chart_check_room(shown, "simulated structure and workload");
        if (!shown++) {
            page_section(page, "simulated", "Many cores, simulated");
            fputs("<p>The library's own sources, run on a model of a machine with a thread for "
                  "each core. These figures are simulated, not measured: trust their shapes more "
                  "than their values. No ranking on this page includes them.</p>\n",
                  page->body);
        }
        write_cautions(page, results, first);
        write_views_from(page, results, first, VIEW_THROUGHPUT, VIEW_TRANSFERS);
        if (has_hit_ratio(first))
            write_views_from(page, results, first, VIEW_HITS, SIMULATED_VIEWS);
        write_details(page, results, first);
    }
}
