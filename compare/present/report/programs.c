/* Real programs under each lock, from `lockwork compare -- PROGRAM`. */
#include <string.h>

#include "compare/present/report/sections.h"
#include "compare/support/text.h"

static bool is_run_of(const struct result *result, const char *command)
{
    return is_program(result) && strcmp(result->workload.name, command) == 0;
}

static struct chart rank_runs(const struct results *results, const char *command, bool by_cpu)
{
    struct chart chart = {.kind = CHART_BARS, .rows_are = "lock", .values_are = "seconds"};
    text_set(chart.name, sizeof chart.name, "program-%s-%s", by_cpu ? "cpu" : "wall", command);
    text_set(chart.title, sizeof chart.title, "%s time of %s", by_cpu ? "CPU" : "Wall", command);
    for (size_t i = 0; i < results->count; i++) {
        const struct result *result = &results->items[i];
        if (is_run_of(result, command))
            chart_add(&chart,
                      (struct entry){
                          result->lock, result->lock, "time",
                          .value = doubted(by_cpu ? result->cpu_seconds : result->seconds, result),
                          .disturbed = result->disturbed,
                          .failed = !result->valid || result->seconds.median == 0});
    }
    chart_rank_rows(&chart, true);
    return chart;
}

static void write_conclusion(struct page *page, const struct chart *wall)
{
    const struct row *best = wall->rows;
    if (!best || best->cells->state != CELL_MEASURED) {
        fputs("<p class=\"notice\"><a href=\"#failed\">Every run failed.</a></p>\n", page->body);
        return;
    }
    char equal[1024], unsure[1024];
    chart_list_ranked(wall, RANK_EQUAL, equal, sizeof equal);
    chart_list_ranked(wall, RANK_UNSURE, unsure, sizeof unsure);
    fputs("<p class=\"lead\"><b>", page->body);
    page_lock(page, best->lock);
    markup(page->body, "</b> %s, at %s s%s%s.", *unsure ? "has the best time" : "is the fastest",
           chart_cell_text(wall, best->cells).text, *equal ? ", about equal with " : "", equal);
    if (*unsure)
        markup(page->body, " The runs are too noisy to rank it against %s.", unsure);

    const struct spread *untouched = chart_value(wall, UNTOUCHED, 0);
    if (untouched && rank_pair(*untouched, best->cells->value) != RANK_APART)
        fputs(" No swap gains anything beyond the noise.", page->body);
    else if (untouched)
        markup(page->body, " That is %s times the speed of the untouched program.",
               format_figure(untouched->median / best->cells->value.median).text);
    fputs("</p>\n", page->body);
}

static void write_program(struct page *page, const struct results *results, const char *command)
{
    struct chart wall = rank_runs(results, command, false), cpu = rank_runs(results, command, true);
    markup(page->body, "<h3><code>%s</code></h3>\n", command);
    write_conclusion(page, &wall);
    page_figures(page, 2);
    page_chart(page, &wall);
    page_chart(page, &cpu);
    page_end_figures(page);
    chart_destroy(&wall);
    chart_destroy(&cpu);
}

void write_programs(struct page *page, const struct results *results)
{
    const char *commands[MOST_LINES];
    size_t count = 0;
    for (size_t i = 0; i < results->count; i++) {
        const struct result *result = &results->items[i];
        size_t known = 0;
        while (known < count && !is_run_of(result, commands[known]))
            known++;
        if (is_program(result) && known == count) {
            chart_check_room(count, "program");
            commands[count++] = result->workload.name;
        }
    }
    if (count)
        page_section(page, "programs", "Programs");
    for (size_t i = 0; i < count; i++)
        write_program(page, results, commands[i]);
}
