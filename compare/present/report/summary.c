#include "compare/present/report/summary.h"

#include <inttypes.h>
#include <lockwork/lock.h>
#include <stdlib.h>
#include <string.h>

#include "compare/present/report/matrix.h"
#include "compare/present/settings.h"
#include "compare/present/standings.h"
#include "compare/present/table.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

/* With these lengths of names, and figures of up to 6 characters, a row fits the screen. */
enum { SCREEN = 80, LONGEST_STRUCTURE = 16, LONGEST_LOCK = 10 };
enum { MOST_FAILURES_SHOWN = 3, COLLAPSE_FACTOR = 10, TEXT_SIZE = 2048 };

struct summary {
    FILE *stream;
    const struct results *results;
    struct matrix matrix;
};

static bool takes_lock(const struct result *result)
{
    return strcmp(result->lock, NO_LOCK) != 0;
}

/* Where there are paced results, the verdict rests on those. */
static bool counts(const struct summary *summary, const struct scenario *scenario)
{
    return scenario->paced == summary->matrix.has_paced;
}

static bool can_win(const struct summary *summary, const struct result *result, uint64_t threads)
{
    return result->threads == threads && result->valid &&
           !is_suspect(summary->results, result->lock);
}

/* NULL if no run with so many threads can be trusted. */
static const struct result *best_of(const struct summary *summary, const struct scenario *scenario,
                                    uint64_t threads)
{
    const struct result *best = NULL;
    for (size_t i = 0; i < scenario->count; i++) {
        const struct result *result = scenario->results[i];
        if ((!best || result->ops_per_sec.median > best->ops_per_sec.median) &&
            can_win(summary, result, threads))
            best = result;
    }
    return best;
}

/* The scenario of liburcu's structure that does the same job, or NULL. */
static const struct scenario *counterpart_of(const struct summary *summary,
                                             const struct scenario *own)
{
    static const struct {
        const char *theirs, *ours;
    } pairs[] = {{"urcu-list", "list, list-coupled, list-hybrid"},
                 {"urcu-queue", "queue, queue-single, channel"},
                 {"urcu-hash", "table, map, strmap, dict"}};
    const struct result *ours = own->results[0];
    const struct matrix *matrix = &summary->matrix;
    for (const struct scenario *other = matrix->scenarios;
         other < matrix->scenarios + matrix->count; other++) {
        const struct result *theirs = other->results[0];
        for (size_t i = 0; i < COUNT_OF(pairs); i++)
            if (strcmp(theirs->structure, pairs[i].theirs) == 0 &&
                text_has_item(pairs[i].ours, ours->structure) &&
                strcmp(theirs->workload.name, ours->workload.name) == 0 &&
                theirs->workload.outside == ours->workload.outside &&
                theirs->workload.read == ours->workload.read)
                return other;
    }
    return NULL;
}

static bool has_row(const struct summary *summary, const struct scenario *scenario)
{
    for (size_t i = 0; i < summary->matrix.count; i++)
        if (counterpart_of(summary, &summary->matrix.scenarios[i]) == scenario)
            return false;
    return counts(summary, scenario);
}

static void add_name(struct grid *grid, const char *name, int longest, const char *after)
{
    char shown[LABEL_SIZE];
    text_shorten(shown, sizeof shown, name, longest);
    grid_cell(grid, "%s%s", shown, after);
}

static bool is_default(const struct result *result)
{
    return strcmp(result->lock, lw_lock_type_default()->name) == 0;
}

/* The locks that `best` is not clearly ahead of: the default or else the fastest, and how many
 * more. */
static void add_ties(struct grid *grid, const struct summary *summary,
                     const struct scenario *scenario, const struct result *best)
{
    const struct result *nearest = NULL;
    size_t rivals = 0, ties = 0;
    for (size_t i = 0; i < scenario->count; i++) {
        const struct result *rival = scenario->results[i];
        if (rival == best || !can_win(summary, rival, best->threads))
            continue;
        rivals++;
        if (rank_pair(rate_of(best), rate_of(rival)) == RANK_APART)
            continue;
        ties++;
        if (!nearest || is_default(rival) ||
            (!is_default(nearest) && rival->ops_per_sec.median > nearest->ops_per_sec.median))
            nearest = rival;
    }
    char more[32] = "";
    if (ties > 1)
        text_set(more, sizeof more, " +%zu", ties - 1);
    if (!nearest)
        grid_cell(grid, "%s", rivals ? "none" : "-");
    else if (ties > 1 && ties == rivals)
        grid_cell(grid, "all");
    else
        add_name(grid, nearest->lock, LONGEST_LOCK, more);
}

static void add_figure(struct grid *grid, const struct result *result)
{
    grid_cell(grid, "%s", !result ? "-" : result->valid ? format_millions(result).text : "failed");
}

static const struct result *result_under(const struct scenario *scenario, const char *lock,
                                         uint64_t threads)
{
    for (size_t i = 0; i < scenario->count; i++)
        if (scenario->results[i]->threads == threads &&
            strcmp(scenario->results[i]->lock, lock) == 0)
            return scenario->results[i];
    return NULL;
}

static void add_row(struct grid *grid, const struct summary *summary,
                    const struct scenario *scenario)
{
    const uint64_t threads = summary->matrix.telling_threads;
    const struct result *best = best_of(summary, scenario, threads);
    const struct scenario *counterpart = counterpart_of(summary, scenario);
    grid_row(grid);
    add_name(grid, scenario->short_name, LONGEST_STRUCTURE, "");
    add_name(grid, !best ? "-" : takes_lock(best) ? best->lock : "takes none", LONGEST_LOCK, "");
    if (best)
        add_ties(grid, summary, scenario, best);
    else
        grid_cell(grid, "-");
    add_figure(grid, best);
    add_figure(grid, result_under(scenario, lw_lock_type_default()->name, threads));
    add_figure(grid, result_under(scenario, "pthread", threads));
    add_figure(grid, counterpart ? best_of(summary, counterpart, threads) : NULL);
}

static void write_text(const struct summary *summary, const char *text)
{
    text_wrap_to(summary->stream, text, 0, SCREEN - 1);
}

static void write_rows(const struct summary *summary)
{
    const struct matrix *matrix = &summary->matrix;
    const struct scenario *first = matrix->scenarios;
    while (!counts(summary, first))
        first++;
    const struct workload *workload = &first->results[0]->workload;
    char text[TEXT_SIZE], pace[128];
    pace_describe(pace, sizeof pace, workload);
    text_set(text, sizeof text,
             "Millions of operations a second, with %s on %" PRIu64
             " CPU%s. Workload: %s; %s. The default lock is %s.",
             format_threads(matrix->telling_threads).text, matrix->cpus,
             matrix->cpus == 1 ? "" : "s", workload->name, pace, lw_lock_type_default()->name);
    write_text(summary, text);
    fputc('\n', summary->stream);

    struct grid grid = {.text_columns = 3};
    grid_row_of(&grid, (const char *[]){"structure", "best lock", "tied with", "best", "default",
                                        "pthread", "liburcu", NULL});
    for (const struct scenario *scenario = first; scenario < matrix->scenarios + matrix->count;
         scenario++)
        if (has_row(summary, scenario))
            add_row(&grid, summary, scenario);
    grid_write(&grid, summary->stream);
    fputc('\n', summary->stream);
    write_text(summary,
               "A tie is within 5% or within the noise, and +N counts further tied locks.");
    write_text(summary, "liburcu is its list, its queue, or its hash table of integer keys.");
}

/* Out of `*cases`, the structures in which that lock is surely under a tenth of the best. */
static size_t count_collapses(const struct summary *summary, const char *lock, uint64_t threads,
                              size_t *cases)
{
    size_t collapses = *cases = 0;
    for (size_t i = 0; i < summary->matrix.count; i++) {
        const struct scenario *scenario = &summary->matrix.scenarios[i];
        const struct result *own = result_under(scenario, lock, threads);
        const struct result *best =
            own && has_row(summary, scenario) ? best_of(summary, scenario, threads) : NULL;
        *cases += best != NULL;
        collapses += best && own->valid &&
                     COLLAPSE_FACTOR * own->ops_per_sec.median < best->ops_per_sec.median &&
                     rank_pair(rate_of(own), rate_of(best)) == RANK_APART;
    }
    return collapses;
}

/* Leaves `to` empty if none does. */
static void list_collapses(const struct summary *summary, uint64_t threads, char to[TEXT_SIZE])
{
    struct chart tally = {.rows_are = "lock"};
    size_t cases;
    for (size_t i = 0; i < summary->results->count; i++) {
        const struct result *result = &summary->results->items[i];
        if (result->threads == threads && takes_lock(result) &&
            !chart_value(&tally, result->lock, 0)) {
            const size_t collapses = count_collapses(summary, result->lock, threads, &cases);
            chart_add(&tally, (struct entry){result->lock, .value = exactly((double)collapses)});
        }
    }
    chart_rank_rows(&tally, false);
    *to = '\0';
    for (size_t i = 0; i < tally.row_count && tally.rows[i].cells->value.median > 0; i++) {
        text_append(to, TEXT_SIZE, "%s%s %.0f", i ? ", " : "", tally.rows[i].label,
                    tally.rows[i].cells->value.median);
        if (!i && count_collapses(summary, tally.rows->label, threads, &cases))
            text_append(to, TEXT_SIZE, " of %zu", cases);
    }
    chart_destroy(&tally);
}

static void write_collapses(const struct summary *summary)
{
    const struct matrix *matrix = &summary->matrix;
    bool has_any = false;
    for (size_t i = 0; i < matrix->thread_count; i++) {
        char locks[TEXT_SIZE], line[TEXT_SIZE];
        list_collapses(summary, matrix->threads[i], locks);
        if (!*locks)
            continue;
        if (!has_any)
            write_text(
                summary,
                "Locks that collapse to under a tenth of the best, and in how many structures:");
        has_any = true;
        text_set(line, sizeof line, "- with %s%s: %s", format_threads(matrix->threads[i]).text,
                 matrix->cpus && matrix->threads[i] > matrix->cpus ? ", more than the CPUs" : "",
                 locks);
        text_wrap_to(summary->stream, line, 2, SCREEN - 1);
    }
    if (!has_any)
        write_text(summary, "No lock was seen to collapse to under a tenth of the best.");
}

static void write_cautions(const struct summary *summary)
{
    char text[TEXT_SIZE];
    size_t failed = 0, disturbed = 0;
    bool is_unrepeated = false;
    const struct results *results = summary->results;
    for (const struct result *result = results->items; result < results->items + results->count;
         result++) {
        disturbed += result->disturbed;
        is_unrepeated |= result->valid && result->repeats == 1;
        if (result->valid || failed++ >= MOST_FAILURES_SHOWN)
            continue;
        text_set(text, sizeof text, "FAILED: %s with %s, %s: %s", result->structure, result->lock,
                 format_threads(result->threads).text, result->problem);
        write_text(summary, text);
    }
    if (failed)
        fprintf(summary->stream,
                "%zu failed in all. A lock that fails where others work is never the best.\n",
                failed);
    if (disturbed)
        fprintf(summary->stream,
                "Other processes disturbed %zu of %zu results. Measure again when idle.\n",
                disturbed, results->count);
    if (is_unrepeated)
        write_text(summary,
                   "Some were run only once, so noise can pass for a win. Use --repeat 3.");
    if (!summary->matrix.has_paced &&
        !is_hand_off(&summary->matrix.scenarios->results[0]->workload))
        write_text(summary, "Work without gaps rewards a lock that one thread can hog.");
}

void write_summary(FILE *stream, const struct results *results, const char *page)
{
    struct summary summary = {stream, results, matrix_create(results)};
    if (summary.matrix.count) {
        write_rows(&summary);
        write_collapses(&summary);
        write_cautions(&summary);
    } else {
        write_text(&summary,
                   "There is nothing to summarise: none of these results is a measurement "
                   "of a structure by 'lockwork compare'.");
    }
    if (page) {
        char line[TEXT_SIZE];
        text_set(line, sizeof line, "The whole matrix and its charts: %s", page);
        fprintf(stream, "%s\n", line);
    }
    matrix_destroy(&summary.matrix);
}
