/* `lockwork compare`: from arguments to a plan, and from its results to the output. */
#include "compare/commands/commands.h"
#include "compare/commands/delivery.h"
#include "compare/commands/plugins.h"
#include "compare/commands/selection.h"
#include "compare/commands/workload_options.h"
#include "compare/present/report/matrix.h"
#include "compare/present/table.h"
#include "compare/programs/executable.h"
#include "compare/programs/launch.h"
#include "compare/programs/race.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"

/* Without --duration, runs are shortened until their windows add up to this. Warm-ups, the starting
 * of processes and further repeats bring it to about a minute. */
#define DEFAULT_TOTAL (22 * SECOND)
#define SPARE_TIME (10 * SECOND)
#define SHORTEST_DEFAULT (12 * MILLISECOND)

/* A summary names winners, so it takes longer runs: about a minute and a half in all. */
#define SUMMARY_TOTAL (42 * SECOND)
#define SUMMARY_SPARE_TIME (15 * SECOND)

enum { FEWEST_OVERSUBSCRIBED = 8, DEFAULT_REPEATS = 3, DEFAULT_MOST_REPEATS = 15 };

struct request {
    struct selection selection;
    struct text_list plugins, rwlocks;
    struct workload_request workload;
    struct delivery delivery;
    uint64_t duration, repeats, most_repeats, timeout, cpus;
    bool pin, structures_only;
    char **program;
};

static void read_request(struct request *request, int argc, char **argv)
{
    struct selection *selection = &request->selection;
    bool *structures_only = &request->structures_only;
    struct command_option options[MOST_ITEMS] = {
        {"structure", "A,B", "which structures (default: all but those measured when named)",
         .names = &selection->structures, .given = structures_only},
        {"lock", "A,B", "which locks (default: all but the peers)", .names = &selection->locks,
         .given = &selection->locks_given},
        plugin_option(&request->plugins),
        source_option(&request->plugins),
        {"summary", NULL, "answer on one screen, from longer runs with short random gaps",
         .flag = &request->delivery.is_summary, .given = structures_only},
        {"rwlock", "A,B", "also swap PROGRAM's read-write locks for rw, or keep them: pthread",
         .names = &request->rwlocks},
        {"threads", "1,2,8", "thread counts (default: one, the usable CPUs, and more than that)",
         .numbers = &selection->threads, 1, MOST_THREADS, .given = &selection->threads_given},
        {"pin", NULL, "keep each thread on one CPU", .flag = &request->pin,
         .given = structures_only},
        {"duration", "TIME", "of each run (default: 200ms, or less to be done in a minute)",
         .duration = &request->duration, .least = MILLISECOND, 3600 * SECOND,
         .given = structures_only},
        {"repeat", "N", "runs of each pair, for their median (default: 3, more if unsure)",
         .number = &request->repeats, .least = 1, MOST_REPEATS},
        {"max-repeat", "N", "runs where the ranking is unsure (default: 15, or as --repeat)",
         .number = &request->most_repeats, .least = 1, MOST_REPEATS, .given = structures_only},
        {"timeout", "TIME", "call a run hung if no operation, or PROGRAM, ends in this time",
         .duration = &request->timeout, .least = 100 * MILLISECOND, 24 * (3600 * SECOND)},
    };
    options_append(options, workload_options(&request->workload));
    options_append(options, delivery_options(&request->delivery));
    parse_options(
        &(struct usage){
            .synopsis = "[OPTIONS]\n   or: lockwork compare [OPTIONS] -- PROGRAM [ARGS...]",
            .description =
                "Measures each structure with each lock, and validates every run. Ctrl-C keeps "
                "what\n"
                "is finished. With a program, times it under each lock instead; then only --lock,\n"
                "--rwlock, --plugin, --source, --repeat, --timeout, --format and --output apply.",
            .example = "lockwork compare --paced --structure map,btree --lock two-phase,pthread "
                       "--threads 1,4",
            .options = options,
            .program = &request->program},
        argc, argv);
}

static void select_threads(struct number_list *threads)
{
    if (threads->count)
        return;
    const uint64_t cpus = usable_cpus() < MOST_THREADS / 2 ? usable_cpus() : MOST_THREADS / 2;
    threads->items[threads->count++] = 1;
    if (cpus > 1)
        threads->items[threads->count++] = cpus;
    threads->items[threads->count++] =
        2 * cpus > FEWEST_OVERSUBSCRIBED ? 2 * cpus : FEWEST_OVERSUBSCRIBED;
}

/* Whether a summary's table shows this job. */
static bool is_headline(const struct request *request, const struct job *job)
{
    const struct number_list *threads = &request->selection.threads;
    return job->threads == telling_threads(threads->items, threads->count, request->cpus) &&
           (!request->workload.paced || is_paced(&job->workload));
}

/* In quarters. The time goes where the verdict is made. */
static uint64_t share_of_time(const struct request *request, const struct job *job)
{
    if (request->delivery.is_summary)
        return is_headline(request, job) ? 4 : job->threads == 1 ? 1 : 2;
    return !request->workload.paced ? 4 : job->threads == 1 ? 1 : is_paced(&job->workload) ? 4 : 2;
}

static void fit_duration(const struct request *request, struct plan *plan)
{
    const uint64_t longest = workload_default().duration;
    uint64_t quarters = 0;
    for (size_t i = 0; i < plan->count; i++)
        quarters += share_of_time(request, &plan->jobs[i]) * plan->repeats;
    const uint64_t total = request->delivery.is_summary ? SUMMARY_TOTAL : DEFAULT_TOTAL;
    uint64_t whole = quarters ? 4 * total / quarters : longest;
    whole = whole < SHORTEST_DEFAULT ? SHORTEST_DEFAULT : whole;
    for (size_t i = 0; i < plan->count; i++) {
        const uint64_t own =
            whole * share_of_time(request, &plan->jobs[i]) / 4 / MILLISECOND * MILLISECOND;
        plan->jobs[i].workload.duration = own < longest ? own : longest;
    }
}

static struct plan make_plan(struct request *request)
{
    struct workload workloads[2];
    const bool is_summary = request->workload.is_brisk = request->delivery.is_summary;
    const size_t count = workloads_requested(&request->workload, workloads);
    const bool has_all_structures = !request->selection.structures.count;
    select_structures(&request->selection.structures, workloads);
    select_threads(&request->selection.threads);

    struct plan plan = {.repeats = request->repeats,
                        .most_repeats = request->most_repeats,
                        .spare_time = request->duration ? 0
                                      : is_summary      ? SUMMARY_SPARE_TIME
                                                        : SPARE_TIME,
                        .patience = request->timeout};
    for (size_t i = 0; i < count; i++) {
        workloads[i].placement = request->pin ? PLACEMENT_PINNED : PLACEMENT_FREE;
        workloads[i].duration = request->duration;
        /* To be done in a minute, three stand for all in the flat-out part. */
        if (i && has_all_structures && workloads[i].pattern == PATTERN_MIXED)
            request->selection.structures = (struct text_list){{"lock", "queue", "map"}, 3};
        plan_selection(&plan, &request->selection, &workloads[i]);
    }
    for (size_t i = 0; i < plan.count; i++)
        if (is_summary ? !is_headline(request, &plan.jobs[i])
                       : request->workload.paced && !is_paced(&plan.jobs[i].workload))
            plan.jobs[i].contest = 0; /* no verdict rests on it */
    if (!request->duration)
        fit_duration(request, &plan);
    warn_of_idle_options(&request->workload, &plan);
    return plan;
}

static int compare_structures(struct request *request)
{
    struct plan plan = make_plan(request);
    if (!delivery_open(&request->delivery)) {
        free(plan.jobs);
        return EXIT_USAGE;
    }

    struct results results = results_create();
    const size_t planned = plan.count;
    if (!plan_run(&plan, &results))
        message("interrupted with %zu of %zu results", results.count, planned);
    return deliver(&request->delivery, &results, write_table);
}

static int compare_program(struct request *request)
{
    const struct text_list *names = &request->selection.locks;
    const size_t rwlocks = request->rwlocks.count ? request->rwlocks.count : 1;
    struct swap swaps[3 * MOST_ITEMS];
    size_t count = 0;
    for (size_t kind = 0; kind < rwlocks; kind++) {
        const char *rwlock = rwlock_require_for_program(request->rwlocks.items[kind]);
        for (size_t i = 0; i < names->count; i++)
            swaps[count++] = (struct swap){lock_require_for_program(names->items[i]), rwlock};
    }
    require_swappable(request->program[0]);
    if (!delivery_open(&request->delivery))
        return EXIT_USAGE;

    struct results results = results_create();
    race_run(&(struct race){request->program, swaps, count, request->repeats, request->timeout},
             &results);
    return deliver(&request->delivery, &results, write_race_table);
}

int command_compare(int argc, char **argv)
{
    struct request request = {.cpus = usable_cpus()};
    read_request(&request, argc, argv);
    if (!request.most_repeats && !request.repeats)
        request.most_repeats = DEFAULT_MOST_REPEATS;
    if (!request.repeats)
        request.repeats =
            request.most_repeats < DEFAULT_REPEATS ? request.most_repeats : DEFAULT_REPEATS;
    load_plugins(&request.plugins, request.program ? TO_TIME_PROGRAM : TO_MEASURE);
    choose_sources_too(&request.selection.locks);
    if (request.rwlocks.count && !request.program)
        fail(EXIT_USAGE, "--rwlock is for a program; for structures, name rw in --lock");
    if (request.rwlocks.count && !request.selection.locks.count && !request.plugins.count)
        request.selection.locks = (struct text_list){{"pthread"}, 1};
    select_locks(&request.selection.locks);
    if (!request.program)
        return compare_structures(&request);

    if (request.structures_only || request.selection.threads_given ||
        any_workload_option(&request.workload))
        fail(EXIT_USAGE,
             "with a program, the only options are --lock, --rwlock, --plugin, --source, "
             "--repeat, --timeout, --format and --output");
    return compare_program(&request);
}
