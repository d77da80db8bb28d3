#include <inttypes.h>
#include <string.h>

#include "compare/commands/commands.h"
#include "compare/commands/options.h"
#include "compare/measure/bench/bench.h"
#include "compare/measure/runs/crossing.h"
#include "compare/measure/subjects/peer_module.h"
#include "compare/programs/bench.h"
#include "compare/simulate/prediction.h"
#include "compare/support/interrupt.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"
#include "compare/support/text.h"

enum { DEFAULT_REPEATS = 3, DEFAULT_MOST_REPEATS = 9 };

static const struct section {
    const char *name, *title;
    void (*run)(struct bench *bench);
} sections[] = {
    {"uncontended", "Lock and unlock on one thread", bench_uncontended},
    {"mutex", "two-phase on realistic sections: so many of them, then a random gap", bench_mutex},
    {"grid", "two-phase on one counter, by fixed steps inside/outside the lock", bench_grid},
    {"fairness", "Fairness, starvation and CPU use of the sleeping mutexes", bench_fairness},
    {"rw", "Reader-writer locks, by section and share of writes", bench_rw},
    {"rw-spread", "rw, on the shortest sections", bench_rw_spread},
    {"cond", "lw_cond with two-phase, against glibc's pair", bench_cond},
    {"channel", "channel, with calls that block", bench_channel},
    {"messages", "channel, with messages of 40 bytes, and in batches of 32", bench_messages},
    {"queue", "queue: push and pop in pairs, and split between threads", bench_queue},
    {"counter", "counter-sloppy at threshold 1024, against one atomic; then counter-per-cpu",
     bench_counter},
    {"map", "map, by entries and share of inserts and removes; then counting by key", bench_map},
    {"strmap", "strmap, by entries and share of inserts and removes", bench_strmap},
    {"dict", "dict, in three shapes; without --repeat, one longer run at 1.5 M entries",
     bench_dict},
    {"btree", "btree, by entries: lookups, 128 Ki more inserts, and scans of 1 to 100",
     bench_btree},
    {"index", "index, of paths and identifiers; without --repeat, one longer run at 800 k",
     bench_index},
    {"cache", "A cache of allocated objects, by entries and share that are replaced", bench_cache},
    {"bounded-cache",
     "bounded-cache, by capacity and working set: a lookup, and an insert on a miss",
     bench_bounded_cache},
    {"lookups", "Lookups in a guard, many at once, and of one string by two threads",
     bench_lookups},
    {"limits", "map and btree on one thread, against unsynchronised containers", bench_limits},
    {"batches", "map, filled and drained in batches", bench_batches},
    {"small-maps", "Many small maps: destroying one, and making, filling and reading another",
     bench_small_maps},
    {"scale", "Time and resident memory at 1 and 10 million entries, in a single run", bench_scale},
    {"programs", "Real programs under 'run' with two-phase, against untouched", bench_programs},
    {"prediction", "The simulator's predictions for two cores, against measurements",
     bench_prediction},
    {0},
};

static const struct section *require_section(const char *name)
{
    char valid[512] = "";
    for (const struct section *section = sections; section->name; section++) {
        if (strcmp(section->name, name) == 0)
            return section;
        text_append_item(valid, sizeof valid, section->name);
    }
    fail(EXIT_USAGE, "unknown section '%s'; the sections are %s", name, valid);
}

static void write_preface(const struct bench *bench)
{
    const struct machine machine = machine_describe();
    printf("%s, %" PRIu64 " usable CPUs, %s, %s, %s.\n", machine.cpu, machine.usable_cpus,
           machine.kernel, machine.libc, machine.compiler);
    printf("Medians of %" PRIu64
           "%s interleaved runs of %s. A ratio is our throughput over the best "
           "peer's in that\ncell: ~ is about equal, ? too noisy to rank, and ! disturbed by other "
           "processes. Pairs of figures\nare ours / that peer's.\n",
           bench->repeats, bench->most_repeats ? " or more" : "",
           format_duration((double)bench->duration).text);
    const bool loaded = peers_load();
    char missing[256] = "";
    for (const struct peer_library *library = peer_libraries; library->title; library++)
        if (!library->built || !loaded)
            text_append_item(missing, sizeof missing, library->title);
    if (*missing)
        printf("\nWithout these peers, so ratios may flatter us: %s.\n", missing);
}

int command_bench(int argc, char **argv)
{
    struct bench bench = {.duration = 50 * MILLISECOND, .targets = {.text_columns = 4}};
    struct text_list names = {0};
    const struct command_option options[] = {
        {"duration", "TIME", "of each run (default: 50ms)", .duration = &bench.duration,
         .least = MILLISECOND, 60 * SECOND},
        {"repeat", "N", "runs of each subject in each cell (default: 3, more if unsure)",
         .number = &bench.repeats, .least = 1, MOST_REPEATS},
        {0},
    };
    char description[4096] =
        "Measures lockwork against the other libraries that it was built with, and prints\n"
        "Markdown tables and each target as met or missed. A section takes up to a\n"
        "minute or two, and all of them about fifteen.\n";
    for (const struct section *section = sections; section->name; section++)
        snprintf(strchr(description, '\0'), sizeof description - strlen(description),
                 "\n  %-13s %s", section->name, section->title);
    parse_options(&(struct usage){.synopsis = "[OPTIONS] [SECTION...]",
                                  .description = description,
                                  .example = "lockwork bench --repeat 1 mutex queue",
                                  .options = options,
                                  .operands = &names},
                  argc, argv);
    for (size_t i = 0; i < names.count; i++)
        require_section(names.items[i]);
    if (!names.count)
        for (const struct section *section = sections; section->name; section++)
            names.items[names.count++] = section->name;

    if (!bench.repeats) {
        bench.repeats = DEFAULT_REPEATS;
        bench.most_repeats = DEFAULT_MOST_REPEATS;
    }
    write_preface(&bench);
    putchar('\n');
    for (size_t i = 0; i < names.count && !interrupted(); i++) {
        const struct section *section = require_section(names.items[i]);
        printf("### %s\n\n", section->title);
        fflush(stdout);
        const double before = crossing_time(1).to_read;
        section->run(&bench);
        if (before > 0)
            printf("A cache line crossed between two CPUs in %.0f ns before this section, and %.0f "
                   "ns after.\n\n",
                   before, crossing_time(1).to_read);
    }
    printf("### Targets\n\n");
    grid_write_markdown(&bench.targets, stdout);
    return bench.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
