/* The three criteria for a lock: mutual exclusion, fairness and cost. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "compare/measure/experiments/experiments.h"
#include "compare/measure/subjects/locks.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

/* The columns, in order. A machine with one CPU has only the first two. */
enum { ALONE, ONE_CPU, MANY_CPUS };

enum { THREADS_ON_ONE_CPU = 4 };

/* Jain's index when one thread of two gets about twice the other's turns. */
#define FAIR 0.9

static void plan(struct plan *plan, const struct setup *setup)
{
    const uint64_t threads[] = {1, THREADS_ON_ONE_CPU,
                                setup->cpus < MOST_THREADS ? setup->cpus : MOST_THREADS};
    for (size_t setting = ALONE; setting <= (setup->cpus > 1 ? MANY_CPUS : ONE_CPU); setting++) {
        struct workload workload = timed_workload(setup);
        workload.placement = setting == MANY_CPUS ? PLACEMENT_PINNED : PLACEMENT_ONE_CPU;
        /* A lock may skip its spinning on one CPU, so the lone thread is not confined to one. */
        if (setting == ALONE)
            workload.placement = PLACEMENT_FREE;
        for (size_t i = 0; lock_at(i); i++)
            if (lock_at(i)->origin != LOCK_PEER || lock_at(i)->type == setup->lock)
                plan_add(plan, "lock", lock_at(i)->type, threads[setting], &workload);
    }
}

static const struct chart costs = {"locks-cost",       "Cost of one acquire and release",
                                   CHART_DOTS,         "lock",
                                   "threads and CPUs", "time for each turn",
                                   .log_y = true,      .durations = true};
static const struct chart fairness = {
    "locks-fairness",           "Fairness",      CHART_DOTS, "lock", "threads and CPUs",
    "Jain's index (1 is even)", .is_share = true};

static void tabulate(struct finding *finding, const struct result *result)
{
    bool one_cpu = result->threads == 1 || result->workload.placement == PLACEMENT_ONE_CPU;
    int setting = result->threads == 1 ? ALONE : one_cpu ? ONE_CPU : MANY_CPUS;
    char column[NAME_SIZE] = "1 thread";
    if (setting != ALONE)
        text_set(column, sizeof column, "%" PRIu64 " threads on %" PRIu64 " CPU%s", result->threads,
                 one_cpu ? 1 : result->threads, one_cpu ? "" : "s");

    struct entry entry = {result->lock,
                          result->lock,
                          column,
                          setting,
                          inverted(rate_of(result), SECOND),
                          !result->valid,
                          .disturbed = result->disturbed};
    chart_add(finding_chart(finding, &costs), entry);
    entry.value = exactly(result->fairness);
    entry.too_few = result->fairness == 0;
    if (setting != ALONE)
        chart_add(finding_chart(finding, &fairness), entry);
}

static bool has_failed(const struct chart *chart, const struct row *row)
{
    for (size_t j = 0; j < chart->column_count; j++)
        if (row->cells[j].state == CELL_FAILED)
            return true;
    return false;
}

static void say_exclusion(struct finding *finding, const struct chart *cost)
{
    char failed[512] = "";
    for (size_t i = 0; i < cost->row_count; i++)
        if (has_failed(cost, &cost->rows[i]))
            text_append_item(failed, sizeof failed, cost->rows[i].label);
    if (*failed)
        say(finding,
            "Counts were lost, or a run hung or crashed, with %s; the other locks excluded. ",
            failed);
    else
        say(finding, "All %zu locks excluded: every count came out exact. ", cost->row_count);
}

/* The locks that only spin and promise no order. */
static const char *const unordered[] = {"tas", "cas", "ttas"};

/* Returns whether one of them was seen to be unfair. */
static bool say_unfairness(struct finding *finding, const struct chart *chart)
{
    const char *lock = NULL, *setting = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < COUNT_OF(unordered); i++) {
        for (size_t column = 0; column < chart->column_count; column++) {
            const struct spread *index = chart_value(chart, unordered[i], column);
            if (index && index->median < least) {
                least = index->median;
                lock = unordered[i];
                setting = chart->columns[column].label;
            }
        }
    }
    if (!lock)
        say(finding, "The spin locks finished too few operations to judge their fairness. ");
    else if (least < FAIR)
        say(finding,
            "A spin lock can be unfair: with %s, %s scored %.2f, where 1 means equal turns. ",
            setting, lock, least);
    else
        say(finding,
            "No spin lock happened to be unfair: the lowest score was %.2f, for %s with %s. ",
            least, lock, setting);
    return least < FAIR;
}

/* The ticket lock is fair among the threads that are waiting. On one CPU a thread can run for a
 * time slice before any other asks, so only the setting with a CPU each can judge it. Returns its
 * score there, or 0. */
static double say_ticket(struct finding *finding, const struct chart *chart)
{
    const size_t column = MANY_CPUS - ONE_CPU;
    const struct spread *index = chart_value(chart, "ticket", column);
    if (index)
        say(finding, "The ticket lock scored %.2f with %s. ", index->median,
            chart->columns[column].label);
    if (!chart_value(chart, "ticket", 0))
        say(finding, "On one CPU it finished too few operations to be scored. ");
    return index ? index->median : 0;
}

/* A lock that failed anywhere is not ranked. */
static void say_range(struct finding *finding, const struct chart *cost, size_t column)
{
    const struct row *best = NULL, *worst = NULL;
    for (const struct row *row = cost->rows; row < cost->rows + cost->row_count; row++) {
        if (has_failed(cost, row))
            continue;
        double median = value_at(finding, cost, row->label, column).median;
        best = !best || median < best->cells[column].value.median ? row : best;
        worst = !worst || median > worst->cells[column].value.median ? row : worst;
    }
    if (best && worst)
        say(finding, "With %s, a turn costs from %s (%s) to %s (%s). ", cost->columns[column].label,
            format_duration(best->cells[column].value.median).text, best->label,
            format_duration(worst->cells[column].value.median).text, worst->label);
}

static enum verdict conclude(struct finding *finding)
{
    const struct chart *cost = chart_named(finding, costs.name);
    if (!cost->rows)
        return VERDICT_INCOMPLETE;
    say_exclusion(finding, cost);
    const bool spinning_is_unfair = say_unfairness(finding, chart_named(finding, fairness.name));
    const double ticket = say_ticket(finding, chart_named(finding, fairness.name));

    const struct spread spinning = value_at(finding, cost, "tas", ONE_CPU);
    const struct spread yielding = value_at(finding, cost, "yield", ONE_CPU);
    const bool spinning_wastes = decides_greater(finding, spinning, yielding);
    say(finding, "On one CPU a turn costs %s when waiters spin (tas) and %s when they yield%s. ",
        format_duration(spinning.median).text, format_duration(yielding.median).text,
        spinning_wastes ? ", so spinning does waste time"
                        : ", which does not show the waste that the book describes");
    say_range(finding, cost, ALONE);
    if (cost->column_count > MANY_CPUS)
        say_range(finding, cost, MANY_CPUS);

    const bool ticket_is_unfair = ticket > 0 && ticket < FAIR;
    if (!spinning_wastes || ticket_is_unfair)
        return !spinning_wastes && ticket_is_unfair ? VERDICT_DISAGREES : VERDICT_PARTLY;
    return spinning_is_unfair && ticket > 0 ? VERDICT_AGREES : VERDICT_UNSHOWN;
}

const struct experiment locks_experiment = {
    "locks",
    "Are the locks correct, fair and cheap?",
    "Spin locks exclude but promise no fairness, and on one CPU they waste whole time slices. The "
    "ticket lock is fair.",
    .needs_parallelism = true,
    .plan = plan,
    .tabulate = tabulate,
    .conclude = conclude};
