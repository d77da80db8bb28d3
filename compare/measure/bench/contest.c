#include "compare/measure/bench/contest.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "compare/measure/subjects/locks.h"
#include "compare/measure/subjects/subjects.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"
#include "compare/support/text.h"

static void enter(struct contest *contest, const char *name, uint64_t threads,
                  const struct workload *workload)
{
    if (subject_find(name))
        plan_add(&contest->plan, name, lw_lock_type_default(), threads, workload);
    else if (lock_find(name))
        plan_add(&contest->plan, contest->arena ? contest->arena : "lock", lock_find(name)->type,
                 threads, workload);
}

void contest_add(struct contest *contest, const uint64_t *threads, const struct workload *workload,
                 const char *label, ...)
{
    for (; *threads; threads++, contest->count++) {
        if (contest->count == MOST_CELLS)
            fail(EXIT_FAILURE, "a section has more than %d cells", MOST_CELLS);
        /* Fixed work is shared out. */
        struct workload each = *workload;
        each.operations /= *threads;
        const size_t first = contest->plan.count;
        contest->plan.contest++;
        enter(contest, contest->ours, *threads, &each);
        for (const char *const *peer = contest->peers; *peer; peer++)
            enter(contest, *peer, *threads, &each);
        if (contest->plan.count == first + 1)
            contest->plan.count = first;

        va_list arguments;
        va_start(arguments, label);
        vsnprintf(contest->cells[contest->count].label, NAME_SIZE, label, arguments);
        va_end(arguments);
        contest->cells[contest->count].first_job = first;
        contest->cells[contest->count].end_job = contest->plan.count;
    }
}

static struct figure time_or_dash(double nanoseconds)
{
    return nanoseconds > 0 ? format_duration(nanoseconds) : (struct figure){"-"};
}

static struct figure fairness_or_dash(const struct result *result)
{
    struct figure figure;
    text_set(figure.text, sizeof figure.text, result->fairness > 0 ? "%.2f" : "-",
             result->fairness);
    return figure;
}

static void add_pair(struct grid *grid, struct figure ours, struct figure peer)
{
    grid_cell(grid, "%s / %s", ours.text, peer.text);
}

static void add_row(struct grid *grid, const char *label, const struct result *ours,
                    const struct result *peer)
{
    static const char *const marks[] = {[RANK_APART] = "", [RANK_EQUAL] = "~", [RANK_UNSURE] = "?"};
    const bool is_lock = strcmp(peer->structure, ours->structure) == 0;
    grid_row_of(grid, (const char *[]){label, is_lock ? peer->lock : peer->structure, NULL});
    grid_cell(grid, "%" PRIu64, ours->threads);
    grid_cell(grid, "%s%.2f",
              ours->disturbed || peer->disturbed ? "!"
                                                 : marks[rank_pair(rate_of(ours), rate_of(peer))],
              ours->ops_per_sec.median / peer->ops_per_sec.median);
    add_pair(grid, format_figure(ours->ops_per_sec.median / 1e6),
             format_figure(peer->ops_per_sec.median / 1e6));
    add_pair(grid, time_or_dash(cpu_per_operation(ours)), time_or_dash(cpu_per_operation(peer)));
    add_pair(grid, time_or_dash((double)ours->p999_ns), time_or_dash((double)peer->p999_ns));
    if (ours->workload.pattern == PATTERN_SMALL_MAPS)
        grid_cell(grid, "%.0f / %.0f", ours->bytes_per_entry * (double)ours->workload.batch,
                  peer->bytes_per_entry * (double)peer->workload.batch);
    else if (has_hit_ratio(ours))
        grid_cell(grid, "%.1f%% / %.1f%%", 100 * ours->hit_ratio, 100 * peer->hit_ratio);
    else
        add_pair(grid, fairness_or_dash(ours), fairness_or_dash(peer));
}

/* NULL unless every run of the cell was valid. */
static const struct result *best_peer(const struct result *ours, size_t entrants)
{
    const struct result *best = ours + 1;
    for (const struct result *result = ours; result < ours + entrants; result++) {
        if (!result->valid)
            return NULL;
        if (result != ours && result->ops_per_sec.median > best->ops_per_sec.median)
            best = result;
    }
    return best;
}

static const char *last_heading(const struct plan *plan)
{
    if (plan->count && plan->jobs->workload.pattern == PATTERN_SMALL_MAPS)
        return "bytes a map";
    return plan->count && plan->jobs->subject->bounded ? "hit ratio" : "fairness";
}

struct score contest_run(struct contest *contest, struct bench *bench)
{
    const char *heading = last_heading(&contest->plan);
    struct results results = {0};
    const bool finished = bench_measure(bench, &contest->plan, &results);

    struct grid grid = {.text_columns = 2};
    grid_row_of(&grid, (const char *[]){"cell", "best peer", "threads", "ratio", "Mops/s", "CPU/op",
                                        "p99.9", heading, NULL});
    struct score score = {contest->count, .worst = INFINITY};
    for (size_t i = 0; i < contest->count; i++) {
        const size_t first = contest->cells[i].first_job, end = contest->cells[i].end_job;
        score.cells[i] = score.our_rates[i] = score.our_bytes[i] = score.peer_bytes[i] = NAN;
        if (!finished || first == end || !results.items)
            continue;
        const struct result *ours = &results.items[first], *peer = best_peer(ours, end - first);
        if (!peer)
            continue;
        score.our_rates[i] = ours->ops_per_sec.median;
        score.our_bytes[i] = ours->bytes_per_entry;
        score.peer_bytes[i] = peer->bytes_per_entry;
        score.cells[i] = score.our_rates[i] / peer->ops_per_sec.median;
        score.worst = fmin(score.worst, score.cells[i]);
        add_row(&grid, contest->cells[i].label, ours, peer);
    }
    score.mean = geometric_mean(score.cells, contest->count);
    if (isnan(score.mean))
        score.worst = NAN;

    if (grid.rows == 1)
        grid_row_of(&grid, (const char *[]){"not measured", "none", NULL});
    grid_write_markdown(&grid, stdout);
    putchar('\n');
    results_destroy(&results);
    return score;
}

struct score score_join(struct score first, const struct score *second)
{
    for (size_t i = 0; i < second->count; i++, first.count++) {
        first.cells[first.count] = second->cells[i];
        first.our_rates[first.count] = second->our_rates[i];
        first.our_bytes[first.count] = second->our_bytes[i];
        first.peer_bytes[first.count] = second->peer_bytes[i];
    }
    first.mean = geometric_mean(first.cells, first.count);
    first.worst = isnan(first.mean) ? NAN : fmin(first.worst, second->worst);
    return first;
}

void contest_judge(struct bench *bench, const char *claim, const struct score *score, double mean,
                   double worst)
{
    char line[2 * NAME_SIZE];
    text_set(line, sizeof line, "%s, geometric mean", claim);
    bench_judge(bench, line, score->mean, AT_LEAST, mean, "x");
    text_set(line, sizeof line, "%s, worst cell", claim);
    if (worst > 0)
        bench_judge(bench, line, score->worst, AT_LEAST, worst, "x");
}
