/* lockwork experiment: reruns the textbook's experiments, and prints what each found. */
#include <signal.h>
#include <string.h>

#include "compare/commands/commands.h"
#include "compare/commands/delivery.h"
#include "compare/commands/plugins.h"
#include "compare/measure/experiments/experiments.h"
#include "compare/measure/subjects/locks.h"
#include "compare/simulate/simulation.h"
#include "compare/simulate/source.h"
#include "compare/support/interrupt.h"
#include "compare/support/message.h"
#include "compare/support/output.h"
#include "compare/support/text.h"
#include "compare/support/without_try.h"

static void print_finding(FILE *stream, const struct experiment *experiment,
                          const struct results *results)
{
    struct finding finding = experiment_finding(experiment, results, results);
    fprintf(stream, "== %s: %s ==\n\n", experiment->name, experiment->title);
    for (size_t i = 0; i < finding.chart_count; i++)
        chart_print(stream, &finding.charts[i]);
    char text[2 * sizeof finding.text];
    text_set(text, sizeof text, "The book: %s", experiment->book);
    text_wrap(stream, text, 2);
    text_set(text, sizeof text, "Finding: %s. %s", verdict_names[finding.verdict], finding.text);
    text_wrap(stream, text, 2);
    fputc('\n', stream);
    fflush(stream);
    finding_destroy(&finding);
}

static void check_names(const struct text_list *names)
{
    struct text_list known = {{"all"}, 1};
    char valid[256] = "";
    for (size_t i = 0; experiments[i]; i++) {
        known.items[known.count++] = experiments[i]->name;
        text_append_item(valid, sizeof valid, experiments[i]->name);
    }
    if (!names->count)
        fail(EXIT_USAGE, "name an experiment: %s, or all", valid);
    for (size_t i = 0; i < names->count; i++)
        if (!is_listed(&known, names->items[i]))
            fail(EXIT_USAGE, "unknown experiment '%s'; the experiments are %s, or all",
                 names->items[i], valid);
}

/* futex stands for a lock that cannot be simulated. */
static const lw_lock_type *simulated_twin(const lw_lock_type *lock)
{
    static lw_lock_type own;
    static bool has_tried_source;
    const char *source = lock_require(lock->name)->source_path;
    const lw_lock_type *built = source && !has_tried_source ? lock_load_source(source) : NULL;
    has_tried_source = true;
    if (built)
        own = built->try_acquire ? *built : with_failing_try(built);
    if (own.name)
        return &own;
    return simulator_refuses_lock(lock->name) ? lw_lock_type_find("futex") : lock;
}

static void simulate_scaling(const struct experiment *experiment, const lw_lock_type *lock,
                             struct results *results)
{
    if (!experiment->scaling || interrupted() || !simulator_load(false))
        return;
    struct plan plan = {0};
    const struct simulator simulator = simulator_default();
    const size_t first = results->count;
    experiment_plan_scaling(experiment, simulated_twin(lock), &plan);
    simulate_plan(&plan, &simulator, results);
    experiment_claim_scaling(experiment, results, first);
}

static int run_experiments(const struct text_list *names, const struct setup *setup,
                           const char *path)
{
    struct output output;
    if (path && !output_open(&output, path))
        return EXIT_USAGE;
    FILE *text = path && strcmp(path, "-") == 0 ? stderr : stdout;

    if (path)
        signal(SIGPIPE, SIG_IGN); /* a reader that leaves early must not cost the file */
    interrupt_catch();
    struct results results = results_create();
    for (size_t i = 0; experiments[i] && !interrupted(); i++) {
        if (!is_listed(names, "all") && !is_listed(names, experiments[i]->name))
            continue;
        experiment_run(experiments[i], setup, &results);
        simulate_scaling(experiments[i], setup->lock, &results);
        print_finding(text, experiments[i], &results);
    }

    bool succeeded = results_all_valid(&results);
    if (path && results.count) {
        succeeded &= write_by_name(output.stream, path, &results);
        succeeded &= output_commit(&output);
    } else if (path) {
        output_discard(&output);
    }
    results_destroy(&results);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}

int command_experiment(int argc, char **argv)
{
    struct text_list names = {0}, plugins = {0};
    struct setup setup = {.cpus = usable_cpus(), .repeats = 5, .duration = 150 * MILLISECOND};
    const char *lock = NULL, *path = NULL;
    const struct command_option options[] = {
        {"lock", "NAME", "the lock in the structures (default: the plugin's, or pthread)",
         .text = &lock},
        plugin_option(&plugins),
        source_option(&plugins),
        {"duration", "TIME", "how long a timed run lasts (default: 150ms)",
         .duration = &setup.duration, .least = MILLISECOND, .most = 60 * SECOND},
        {"repeat", "N", "runs of each measurement (default: 5)", .number = &setup.repeats,
         .least = 1, .most = MOST_REPEATS},
        {"output", "FILE", "also save them: as a page (.html), as CSV (.csv), or else as JSON",
         .text = &path},
        {0},
    };
    parse_options(
        &(struct usage){
            .synopsis = "NAME...|all [OPTIONS]",
            .description =
                "Reruns the experiments of \"Operating Systems: Three Easy Pieces\", chapters 28 "
                "and\n"
                "29, and says whether this machine agrees. All of them take about two minutes.\n\n"
                "  timers      resolution and cost of the clocks\n"
                "  locks       mutual exclusion, fairness and cost of every lock\n"
                "  counters    the precise counter against the sloppy one, by threads\n"
                "  threshold   the sloppy counter's speed and lag, by threshold\n"
                "  lists       one lock, hand-over-hand, hybrids and liburcu, by length and "
                "updates\n"
                "  queues      one lock, two locks and liburcu, by threads\n"
                "  hash        inserts into a list, a 101-bucket table and the resizing map\n"
                "  btree       one lock against optimistic coupling, by threads",
            .example = "lockwork experiment counters --output counters.json",
            .options = options,
            .operands = &names},
        argc, argv);
    check_names(&names);
    setup.lock = lock_require(choose_lock(lock, &plugins, TO_MEASURE, "pthread"))->type;
    return run_experiments(&names, &setup, path);
}
