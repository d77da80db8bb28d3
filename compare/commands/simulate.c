/* `lockwork simulate`: as compare, on a simulated machine. */
#include <string.h>

#include "compare/commands/commands.h"
#include "compare/commands/delivery.h"
#include "compare/commands/plugins.h"
#include "compare/commands/selection.h"
#include "compare/commands/workload_options.h"
#include "compare/measure/subjects/locks.h"
#include "compare/measure/subjects/subjects.h"
#include "compare/present/simulated.h"
#include "compare/simulate/calibrate.h"
#include "compare/simulate/simulation.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"

enum { MOST_CORES_BY_DEFAULT = 64 };

struct request {
    struct selection selection;
    struct text_list sources, settings;
    struct workload_request workload;
    struct delivery delivery;
    uint64_t sockets, duration;
    bool calibrate;
};

static void read_request(struct request *request, int argc, char **argv)
{
    struct selection *selection = &request->selection;
    struct command_option options[MOST_ITEMS] = {
        {"structure", "A,B", "which structures (default: lock, or those made for the workload)",
         .names = &selection->structures},
        {"lock", "A,B", "which locks (default: all but pthread, for which futex stands)",
         .names = &selection->locks, .given = &selection->locks_given},
        {"source", "FILE.c", "add a lock of your own, compiled with $CC; may be repeated",
         .texts = &request->sources},
        {"plugin", "FILE.c", "the same; a shared object cannot be simulated",
         .texts = &request->sources},
        {"cores", "1,8,64", "core counts, up to 256, with a thread each (default: 1 to 64)",
         .numbers = &selection->threads, 1, MOST_CORES, .given = &selection->threads_given},
        {"sockets", "N", "divide the cores evenly between so many (default: 1)",
         .number = &request->sockets, .least = 1, MOST_SOCKETS},
        {"calibrate", NULL, "measure the machine's parameters on this one",
         .flag = &request->calibrate},
        {"machine", "NAME=VALUE", "change some of the parameters that are shown, as in far_ns=200",
         .names = &request->settings},
        {"duration", "TIME", "simulated time of each run (default: as much as is quick)",
         .duration = &request->duration, .least = 10 * MICROSECOND, 10 * SECOND},
    };
    options_append(options, workload_options(&request->workload));
    options_append(options, delivery_options(&request->delivery));
    parse_options(
        &(struct usage){
            .synopsis = "[OPTIONS]",
            .description =
                "Runs the library's own sources, or your lock's, on a simulated machine of up to "
                "256\ncores, and validates every run. The same call always gives the same "
                "figures. They\nare a model's, not measurements.",
            .example = "lockwork simulate --lock mcs,numa,two-phase --cores 8,64 --sockets 2 "
                       "--outside 200",
            .options = options},
        argc, argv);
}

static struct simulator choose_machine(const struct request *request)
{
    struct simulator simulator = request->calibrate ? calibrate() : simulator_default();
    simulator.sockets = request->sockets ? request->sockets : simulator.sockets;
    for (size_t i = 0; i < request->settings.count; i++)
        if (!simulator_set(&simulator, request->settings.items[i]))
            exit(EXIT_USAGE);
    return simulator;
}

static const char *lock_objection(const char *name)
{
    return lock_require(name)->origin == LOCK_PLUGIN ? NULL : simulator_refuses_lock(name);
}

static const char *structure_objection(const char *name)
{
    return simulator_refuses_structure(subject_require(name)->name);
}

/* What cannot be simulated is refused if it was `named`, and else left out. */
static void sift(struct text_list *list, bool named, const char *(*objection)(const char *name))
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        const char *reason = objection(list->items[i]);
        if (reason && named)
            fail(EXIT_USAGE, "'%s' cannot be simulated: %s", list->items[i], reason);
        if (!reason)
            list->items[kept++] = list->items[i];
    }
    list->count = kept;
}

static struct plan make_plan(struct request *request)
{
    struct selection *selection = &request->selection;
    struct workload workloads[2];
    const size_t count = workloads_requested(&request->workload, workloads);
    select_locks(&selection->locks);
    sift(&selection->locks, selection->locks_given, lock_objection);

    const bool named = selection->structures.count > 0;
    if (!named && workloads->pattern == PATTERN_MIXED)
        selection->structures.items[selection->structures.count++] = "lock";
    if (!named && workloads->pattern == PATTERN_YCSB)
        selection->structures.items[selection->structures.count++] =
            workloads->scan > 0 ? "btree" : "map";
    select_structures(&selection->structures, workloads);
    sift(&selection->structures, named, structure_objection);
    for (uint64_t cores = 1; !selection->threads_given && cores <= MOST_CORES_BY_DEFAULT;
         cores *= 2)
        selection->threads.items[selection->threads.count++] = cores;

    struct plan plan = {0};
    for (size_t i = 0; i < count; i++) {
        workloads[i].placement = PLACEMENT_PINNED;
        workloads[i].duration = request->duration;
        plan_selection(&plan, selection, &workloads[i]);
    }
    warn_of_idle_options(&request->workload, &plan);
    return plan;
}

int command_simulate(int argc, char **argv)
{
    struct request request = {0};
    read_request(&request, argc, argv);
    simulator_load(true);
    const struct simulator simulator = choose_machine(&request);
    load_plugins(&request.sources, TO_SIMULATE);
    choose_sources_too(&request.selection.locks);
    struct plan plan = make_plan(&request);
    if (!delivery_open(&request.delivery)) {
        free(plan.jobs);
        return EXIT_USAGE;
    }

    struct results results = results_create();
    const size_t planned = plan.count;
    if (!simulate_plan(&plan, &simulator, &results))
        message("interrupted with %zu of %zu results", results.count, planned);
    return deliver(&request.delivery, &results, write_simulated_table);
}
