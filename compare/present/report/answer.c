/* Which lock: the verdict, the locks over all cases, and then each structure. */
#include <stdlib.h>
#include <string.h>

#include "compare/present/report/sections.h"
#include "compare/present/standings.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

static void write_ranking(struct page *page, const struct standings *standings)
{
    struct chart chart = {"ranking", .kind = CHART_BARS, .rows_are = "lock",
                          .values_are = "throughput as a share of the best lock's in each case"};
    text_set(chart.title, sizeof chart.title, "%s: all %zu cases together (geometric mean)",
             standings->paced ? "Paced" : "Flat out", standings->cases);
    for (size_t i = 0; i < standings->count; i++)
        chart_add(&chart, (struct entry){standings->items[i].lock, standings->items[i].lock,
                                         "share", .value = standings->items[i].share});
    page_chart(page, &chart);
    chart_destroy(&chart);
}

static void write_time(struct page *page, double nanoseconds)
{
    markup(page->body, "<td class=\"n\">%s</td>",
           nanoseconds > 0 ? format_duration(nanoseconds).text : "\u2013");
}

static void write_prices(struct page *page, const struct standings *main,
                         const struct standings *beside)
{
    fputs("<div class=\"prices\">", page->body);
    page_table(page, 1,
               (const char *[]){"lock", main->paced ? "paced" : "flat out", "p99.9", "CPU/op",
                                beside ? "flat out" : NULL, NULL});
    for (const struct standing *lock = main->items; lock < main->items + main->count; lock++) {
        fputs("<tr><th>", page->body);
        page_lock(page, lock->lock);
        fprintf(page->body, "</th><td class=\"n\">%.0f%%</td>", 100 * lock->share.median);
        write_time(page, lock->tail_ns);
        write_time(page, lock->cpu_ns);
        const struct standing *flat_out = beside ? standing_of(beside, lock->lock) : NULL;
        if (flat_out)
            fprintf(page->body, "<td class=\"n quiet\">%.0f%%</td>", 100 * flat_out->share.median);
        fputs("</tr>\n", page->body);
    }
    page_end_table(page);
    fputs("<small>The 99.9th percentile and the CPU time are of one operation, under "
          "contention.</small></div>\n",
          page->body);
}

static void write_overall(struct page *page, const struct results *results, bool paced)
{
    const struct standings main = standings_of(results, paced), flat = standings_of(results, false);
    if (main.count > 1) {
        char verdict[2048];
        standings_verdict(&main, verdict, sizeof verdict);
        markup(page->body, "<p class=\"lead\">%s</p>\n", verdict);
        page_figures(page, 2);
        write_ranking(page, &main);
        write_prices(page, &main, paced && flat.count > 1 ? &flat : NULL);
        page_end_figures(page);
    }
    free(main.items);
    free(flat.items);
}

static void write_cautions(struct page *page, const struct results *results,
                           const struct matrix *matrix)
{
    size_t failed = 0;
    bool unrepeated = false;
    char suspects[1024] = "";
    for (size_t i = 0; i < matrix->count; i++) {
        for (size_t j = 0; j < matrix->scenarios[i].count; j++) {
            const struct result *result = matrix->scenarios[i].results[j];
            failed += !result->valid;
            unrepeated |= result->valid && result->repeats == 1;
            if (!result->valid && !text_has_item(suspects, result->lock) &&
                is_suspect(results, result->lock))
                text_append_item(suspects, sizeof suspects, result->lock);
        }
    }
    if (failed)
        markup(page->body,
               "<p class=\"notice\"><a href=\"#failed\">%zu measurement%s failed</a>%s%s.</p>\n",
               failed, failed == 1 ? "" : "s", *suspects ? ", so the answer leaves out " : "",
               suspects);
    if (unrepeated)
        fputs("<p class=\"notice\">Some things were measured only once, so noise can pass for a "
              "win. Use <code>--repeat 3</code> or more.</p>\n",
              page->body);
    fputs(
        matrix->has_paced
            ? "<p>Paced threads do other work between operations, as programs do. Flat out they do "
              "none, which rewards a lock that one thread can hog."
            : "<p>These threads did no work between operations, which rewards a lock that one "
              "thread "
              "can hog. <code>lockwork compare --paced</code> measures work more like a program's.",
        page->body);
    if (matrix->cpus && matrix->threads[matrix->thread_count - 1] > matrix->cpus)
        markup(page->body,
               " Above %s, they outnumber this machine's CPUs. That punishes spinning, and "
               "says nothing about a machine with more.",
               format_threads(matrix->cpus).text);
    fputs("</p>\n", page->body);
}

static void write_choice(struct page *page, const struct results *results,
                         const struct chart *rates, size_t column)
{
    struct chart ranking = {.rows_are = "lock"};
    for (const struct row *row = rates->rows; row < rates->rows + rates->row_count; row++)
        if (row->cells[column].value.median > 0 && !is_suspect(results, row->lock))
            chart_add(&ranking, (struct entry){row->lock, row->lock, "rate",
                                               .value = row->cells[column].value,
                                               .disturbed = row->cells[column].disturbed});
    chart_rank_rows(&ranking, false);
    char equal[1024], unsure[1024];
    chart_list_ranked(&ranking, RANK_EQUAL, equal, sizeof equal);
    chart_list_ranked(&ranking, RANK_UNSURE, unsure, sizeof unsure);

    markup(page->body, "<td data-label=\"%s\">",
           format_threads((uint64_t)rates->columns[column].x).text);
    if (ranking.row_count) {
        const bool wins = ranking.row_count > 1 && !*equal && !*unsure;
        fputs(wins ? "<b>" : "", page->body);
        if (strcmp(ranking.rows->lock, NO_LOCK) != 0)
            page_lock(page, ranking.rows->lock);
        fputs(wins ? "</b> " : " ", page->body);
        markup(page->body, "<span class=\"quiet\">%s</span>",
               chart_cell_text(&ranking, ranking.rows->cells).text);
        if (wins)
            markup(page->body, "<small>%s times as fast as %s</small>",
                   format_figure(ranking.rows[0].cells->value.median /
                                 ranking.rows[1].cells->value.median)
                       .text,
                   ranking.rows[1].lock);
    }
    if (*equal)
        markup(page->body, "<small>about equal: %s</small>", equal);
    if (*unsure)
        markup(page->body, "<small>too noisy to rank against %s</small>", unsure);
    fputs("</td>", page->body);
    chart_destroy(&ranking);
}

static void write_choices(struct page *page, const struct results *results,
                          const struct matrix *matrix, bool paced)
{
    struct figure counts[MOST_LINES];
    const char *headings[MOST_LINES + 2] = {"structure"};
    for (size_t j = 0; j < matrix->thread_count; j++) {
        counts[j] = format_threads(matrix->threads[j]);
        headings[j + 1] = counts[j].text;
    }
    fputs("<div class=\"answer\">", page->body);
    page_table(page, COUNT_OF(headings), headings);
    for (size_t i = 0; i < matrix->count; i++) {
        const struct chart *rates = &matrix->scenarios[i].rates;
        if (matrix->scenarios[i].paced != paced)
            continue;
        markup(page->body, "<tr><th>%s</th>", matrix->scenarios[i].short_name);
        for (size_t j = 0, column = 0; j < matrix->thread_count; j++) {
            if (column < rates->column_count &&
                rates->columns[column].x == (double)matrix->threads[j])
                write_choice(page, results, rates, column++);
            else
                fputs("<td></td>", page->body);
        }
        fputs("</tr>\n", page->body);
    }
    page_end_table(page);
    fputs("</div><p><small>Figures are millions of operations a second, and bold is a clear "
          "winner. Locks "
          "are about equal when their medians are within 5% and their repeats agree. They are too "
          "noisy "
          "to rank when the repeats, less any stray one, leave the order open.</small></p>\n",
          page->body);
}

void write_answer(struct page *page, const struct results *results, const struct matrix *matrix)
{
    if (!matrix->count)
        return;
    page_section(page, "answer", "Which lock?");
    write_overall(page, results, matrix->has_paced);
    write_cautions(page, results, matrix);
    for (size_t pace = 0; pace < 2; pace++) {
        const bool paced = pace == 0;
        size_t count = 0;
        for (size_t i = 0; i < matrix->count; i++)
            count += matrix->scenarios[i].paced == paced;
        if (!count)
            continue;
        page_fold(page, paced == matrix->has_paced && count <= MOST_UNFOLDED,
                  paced ? "The best lock for each structure, paced"
                        : "The best lock for each structure, flat out");
        write_choices(page, results, matrix, paced);
        page_end_fold(page);
    }
}
