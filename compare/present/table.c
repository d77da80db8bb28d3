/* Results for people: a matrix of throughput, and for a short list the other figures too. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "compare/present/standings.h"
#include "compare/present/table.h"
#include "compare/support/memory.h"
#include "compare/support/numbers.h"
#include "compare/support/text.h"

static bool has_lock(const struct result *result)
{
    return strcmp(result->lock, NO_LOCK) != 0;
}

/* One structure at one thread count. Its results are neighbours. */
struct row {
    const struct result *first, *end;
};

static struct row row_at(const struct result *first, const struct result *end)
{
    const struct result *next = first;
    while (next < end && next->threads == first->threads &&
           strcmp(next->structure, first->structure) == 0)
        next++;
    return (struct row){first, next};
}

/* The marks, in the order of the legend. */
static const struct {
    char mark;
    const char *meaning;
} legend[] = {{'*', "the best of its row"},
              {'=', "about equal to the best"},
              {'?', "too noisy to rank"},
              {'!', "disturbed"}};

static char mark_of(struct row row, const struct result *result)
{
    if (result->disturbed)
        return '!';
    if (!result->valid || row.end - row.first == 1)
        return ' ';
    const struct result *best = result;
    for (const struct result *other = row.first; other < row.end; other++)
        if (other->valid && other->ops_per_sec.median > best->ops_per_sec.median)
            best = other;
    size_t counts[RANK_UNSURE + 1] = {0};
    for (const struct result *other = row.first; other < row.end; other++)
        if (other != best && other->valid && (result == best || result == other))
            counts[rank_pair(rate_of(other), rate_of(best))]++;
    if (counts[RANK_EQUAL])
        return '=';
    if (counts[RANK_UNSURE])
        return '?';
    return result == best ? '*' : ' ';
}

struct figure format_millions(const struct result *result)
{
    const double millions = result->ops_per_sec.median / 1e6;
    struct figure figure = format_figure(millions);
    if (millions < 1)
        text_set(figure.text, sizeof figure.text, millions < 0.001 ? "<.001" : "%.3f", millions);
    return figure;
}

static void add_rate(struct grid *grid, const struct result *result, char mark)
{
    if (result->valid)
        grid_cell(grid, "%s%c", format_millions(result).text, mark);
    else
        grid_cell(grid, "%.*s", (int)strcspn(result->problem, ":"), result->problem);
}

/* The locks in the order they first appear, ending with NULL. */
static const char **lock_columns(const struct results *results)
{
    const char **locks = allocate(results->count + 1, sizeof *locks);
    for (size_t i = 0; i < results->count; i++) {
        const char **lock = locks;
        while (*lock && strcmp(*lock, results->items[i].lock) != 0)
            lock++;
        if (has_lock(&results->items[i]))
            *lock = results->items[i].lock;
    }
    return locks;
}

/* `row.end` if there is none. */
static const struct result *result_under(struct row row, const char *lock)
{
    const struct result *result = row.first;
    while (result < row.end && has_lock(result) && strcmp(result->lock, lock) != 0)
        result++;
    return result;
}

static void add_matrix_row(struct grid *grid, struct row row, const char *const *locks)
{
    grid_row(grid);
    grid_cell(grid, "%s", row.first->structure);
    grid_cell(grid, "%4" PRIu64, row.first->threads);
    for (; *locks; locks++) {
        const struct result *result = result_under(row, *locks);
        if (result == row.end)
            grid_cell(grid, "- ");
        else
            add_rate(grid, result, mark_of(row, result));
        if (!has_lock(row.first))
            return;
    }
}

static void add_hits_row(struct grid *grid, struct row row, const char *const *locks)
{
    grid_row_of(grid, (const char *[]){"  hit ratio", "", NULL});
    for (; *locks; locks++) {
        const struct result *result = result_under(row, *locks);
        if (result == row.end || !result->valid)
            grid_cell(grid, "- ");
        else
            grid_cell(grid, "%.1f%%", 100 * result->hit_ratio);
        if (!has_lock(row.first))
            return;
    }
}

static void write_matrix(FILE *stream, const struct results *results)
{
    const char **locks = lock_columns(results);
    const bool shows_locks = locks[0] != NULL;
    if (!shows_locks)
        locks[0] = "no lock";
    struct grid grid = {.text_columns = 2};
    grid_row_of(&grid, (const char *[]){"structure", "threads", NULL});
    for (size_t i = 0; locks[i]; i++)
        grid_cell(&grid, "%s ", locks[i]);

    char lockless[256] = "";
    const struct result *end = results->items + results->count;
    for (struct row row = row_at(results->items, end); row.first < end;
         row = row_at(row.end, end)) {
        add_matrix_row(&grid, row, locks);
        if (has_hit_ratio(row.first))
            add_hits_row(&grid, row, locks);
        if (!has_lock(row.first) &&
            (row.end == end || strcmp(row.end->structure, row.first->structure) != 0))
            text_append_item(lockless, sizeof lockless, row.first->structure);
    }
    grid_write(&grid, stream);
    fputc('\n', stream);
    if (*lockless && shows_locks)
        fprintf(stream, "The first column also holds those that take no lock: %s\n", lockless);
    free(locks);
}

static void add_time(struct grid *grid, double nanoseconds)
{
    grid_cell(grid, "%s", nanoseconds > 0 ? format_duration(nanoseconds).text : "-");
}

void add_latencies(struct grid *grid, const struct result *result)
{
    const uint64_t times[] = {result->p50_ns, result->p99_ns, result->p999_ns, result->max_ns};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        add_time(grid, (double)times[i]);
}

static void write_details(FILE *stream, const struct results *results)
{
    bool weighed = false, has_gaps = false;
    for (size_t i = 0; i < results->count; i++)
        weighed |= results->items[i].bytes_per_entry > 0;

    struct grid grid = {.text_columns = 3};
    grid_row_of(&grid, (const char *[]){"structure", "lock", "threads", "fairness", "CPUs",
                                        "CPU/op", "p50", "p99", "p99.9", "max",
                                        weighed ? "prefill" : NULL, "B/entry", NULL});
    for (size_t i = 0; i < results->count; i++) {
        const struct result *result = &results->items[i];
        if (!result->valid)
            continue;
        grid_row_of(&grid, (const char *[]){result->structure, result->lock, NULL});
        grid_cell(&grid, "%4" PRIu64, result->threads);
        grid_cell(&grid, result->fairness > 0 ? "%.2f" : "-", result->fairness);
        grid_cell(&grid, "%.1f", result->cpus_used);
        add_time(&grid, cpu_per_operation(result));
        has_gaps |= result->fairness == 0 || !result->p999_ns;
        add_latencies(&grid, result);
        if (result->bytes_per_entry > 0) {
            grid_cell(&grid, "%s", format_duration(result->prefill_seconds * SECOND).text);
            grid_cell(&grid, "%.1f", result->bytes_per_entry);
        }
    }
    fputc('\n', stream);
    grid_write(&grid, stream);
    if (has_gaps)
        fputs("A dash stands for a figure that too few operations were behind.\n", stream);
}

void write_validity(FILE *stream, const struct results *results)
{
    fputs(results_all_valid(results) ? "\nEvery run was validated.\n" : "\n", stream);
    for (size_t i = 0; i < results->count; i++) {
        const struct result *result = &results->items[i];
        if (!result->valid)
            fprintf(stream, "%s with %s, threads %" PRIu64 ": %s\n", result->structure,
                    result->lock, result->threads, result->problem);
    }
}

static void write_range(FILE *stream, const char *least, const char *most)
{
    fprintf(stream, strcmp(least, most) == 0 ? "%s" : "%s to %s", least, most);
}

static void write_heading(FILE *stream, const struct results *results)
{
    const struct result *first = results->items;
    uint64_t fewest = first->repeats, most = fewest, shortest = first->workload.duration,
             longest = shortest;
    for (const struct result *result = first; result < first + results->count; result++) {
        fewest = result->valid && result->repeats < fewest ? result->repeats : fewest;
        most = result->repeats > most ? result->repeats : most;
        shortest = result->workload.duration < shortest ? result->workload.duration : shortest;
        longest = result->workload.duration > longest ? result->workload.duration : longest;
    }
    fprintf(stream, "%s; usable CPUs: %" PRIu64 "; workload: %s\n", results->machine.cpu,
            results->machine.usable_cpus, first->workload.name);
    fputs("Millions of operations a second: the median of ", stream);
    if (fewest < most)
        fprintf(stream, "%" PRIu64 " to ", fewest);
    fprintf(stream, "%" PRIu64 " run%s of ", most, most == 1 ? "" : "s");
    write_range(stream, format_duration((double)shortest).text,
                format_duration((double)longest).text);
    fputs("\n\n", stream);
}

void write_pace(FILE *stream, const struct workload *workload, bool is_alone)
{
    if (workload->outside && workload->burst > 1)
        fprintf(stream, "Paced: after every %" PRIu64 " operations, ", workload->burst);
    else if (workload->outside)
        fputs("Paced: after each operation, ", stream);
    if (workload->outside)
        fprintf(stream, "a gap of %" PRIu64 " multiply-adds%s.\n", workload->outside,
                workload->jitter ? " on average" : "");
    else if (!is_paced(workload) && !is_hand_off(workload))
        fprintf(stream,
                "Flat out: no work between operations, which rewards a lock that one thread can "
                "hog.%s\n",
                is_alone
                    ? "\nPrograms seldom run so; --paced or --outside measures work like theirs."
                    : "");
}

static void write_legend(FILE *stream, const struct results *results)
{
    fputc('\n', stream);
    const struct result *disturbed = any_disturbed(results);
    for (size_t i = 0; i < COUNT_OF(legend) - !disturbed; i++)
        fprintf(stream, "%s%c %s", i ? "    " : "", legend[i].mark, legend[i].meaning);
    fputc('\n', stream);
    if (disturbed)
        fprintf(stream,
                "Other processes took up to %.1f CPUs during the runs marked !. Measure again on "
                "an idle machine.\n",
                disturbed->other_cpus);
}

/* The paced ranking, with the flat-out one beside it. */
static void write_standings(FILE *stream, const struct results *results)
{
    const struct standings paced = standings_of(results, true), flat = standings_of(results, false);
    if (paced.count > 1 && flat.count > 1) {
        struct grid grid = {.text_columns = 1};
        grid_row_of(&grid, (const char *[]){"lock", "paced", "p99.9", "CPU/op", "flat out", NULL});
        for (const struct standing *lock = paced.items; lock < paced.items + paced.count; lock++) {
            const struct standing *flat_out = standing_of(&flat, lock->lock);
            grid_row_of(&grid, (const char *[]){lock->lock, NULL});
            grid_cell(&grid, "%.0f%%", 100 * lock->share.median);
            add_time(&grid, lock->tail_ns);
            add_time(&grid, lock->cpu_ns);
            grid_cell(&grid, flat_out ? "%.0f%%" : "-",
                      flat_out ? 100 * flat_out->share.median : 0);
        }
        fputs("\nAll rows together: speed as a share of each row's best, and its price when paced "
              "and contended\n\n",
              stream);
        grid_write(&grid, stream);
        char verdict[2048];
        standings_verdict(&paced, verdict, sizeof verdict);
        fputc('\n', stream);
        text_wrap(stream, verdict, 0);
    }
    free(paced.items);
    free(flat.items);
}

void write_table(FILE *stream, const struct results *results)
{
    const struct result *end = results->items + results->count;
    for (struct results part = *results; part.items < end; part.items += part.count) {
        part.count = 1;
        while (part.items + part.count < end &&
               is_paced(&part.items[part.count].workload) == is_paced(&part.items->workload))
            part.count++;
        fputs(part.items == results->items ? "" : "\n", stream);
        write_heading(stream, &part);
        write_matrix(stream, &part);
        write_pace(stream, &part.items->workload, part.count == results->count);
        if (results->count <= MOST_IN_DETAIL)
            write_details(stream, &part);
    }
    write_legend(stream, results);
    write_standings(stream, results);
    write_validity(stream, results);
}
