/* `lockwork run` and `lockwork profile`: a program with the preload layer in it. */
#include <lockwork/sandbox.h>

#include "compare/commands/commands.h"
#include "compare/commands/plugins.h"
#include "compare/programs/executable.h"
#include "compare/programs/launch.h"
#include "compare/programs/profile/flames.h"
#include "compare/programs/profile/table.h"
#include "compare/results/write.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"
#include "compare/support/output.h"

enum { DEFAULT_TOP = 20, JSON_SITES = 64 };

struct request {
    const char *lock, *rwlock;
    struct text_list plugins;
    char **program;
};

static struct command_option rwlock_option(struct request *request)
{
    return (struct command_option){"rwlock", "NAME",
                                   "also swap read-write locks, for rw or rw-spread",
                                   .text = &request->rwlock};
}

static struct swap prepare(const struct request *request, const char *fallback)
{
    if (!request->program)
        fail(EXIT_USAGE, "name the program after '--'");
    const struct known_lock *lock = lock_require_for_program(
        choose_lock(request->lock, &request->plugins, TO_RUN_PROGRAM, fallback));
    require_swappable(request->program[0]);
    return (struct swap){lock, rwlock_require_for_program(request->rwlock)};
}

int command_run(int argc, char **argv)
{
    bool limited = false;
    struct request request = {0};
    const struct command_option options[] = {
        {"lock", "NAME", "which lock (default: the plugin's, or two-phase)", .text = &request.lock},
        rwlock_option(&request),
        plugin_option(&request.plugins),
        source_option(&request.plugins),
        {"limit-system-calls", NULL,
         "wait with futex, sched_yield and the clock alone, for a sandbox", .flag = &limited},
        {0},
    };
    parse_options(&(struct usage){.synopsis = "[OPTIONS] -- PROGRAM [ARGS...]",
                                  .description = "Runs a dynamically linked program with its "
                                                 "pthread mutexes backed by another lock,\n"
                                                 "and exits as the program does.",
                                  .example = "lockwork run --lock two-phase -- xz -T4 big.tar",
                                  .options = options,
                                  .program = &request.program},
                  argc, argv);
    if (limited && setenv(LW_LIMIT_VARIABLE, "1", 1) != 0)
        fail(EXIT_FAILURE, "out of memory");
    become_program(request.program, prepare(&request, lw_lock_type_default()->name), NULL);
}

enum format { AS_TABLE, AS_JSON, AS_FOLDED, AS_HTML };

struct report {
    const char *path;
    unsigned format, blames_waiters;
    uint64_t top;
};

static void write_report(FILE *stream, const struct watched *watched, const struct report *report)
{
    struct findings findings = findings_now(watched);
    const enum figure_index by = report->blames_waiters ? WAIT_NS : BLAME_NS;
    json_t *document = report->format == AS_FOLDED
                           ? NULL
                           : profile_to_json(&findings, (size_t)report->top,
                                             report->format == AS_JSON ? JSON_SITES : TABLE_SITES);
    if (report->format == AS_FOLDED)
        write_folded(stream, &findings, by);
    else if (report->format == AS_JSON)
        write_json(stream, json_incref(document));
    else if (report->format == AS_HTML)
        write_profile_page(stream, &findings, document, by);
    else
        write_profile_table(stream, document, report->blames_waiters);
    json_decref(document);
    findings_destroy(&findings);
}

static void report_meanwhile(const struct watched *watched, void *context)
{
    const struct report *report = context;
    struct output output;
    if (!output_open(&output, report->path))
        return;
    write_report(output.stream, watched, report);
    output_commit(&output);
}

int command_profile(int argc, char **argv)
{
    static const char *const formats[] = {"table", "json", "folded", "html", NULL},
                             *const blamed[] = {"holder", "waiter", NULL};
    struct request request = {0};
    struct report report = {.top = DEFAULT_TOP};
    struct watch_request watch = {.report = report_meanwhile, .context = &report};
    bool format_given = false;
    const struct command_option options[] = {
        {"lock", "NAME", "swap in this lock (default: the plugin's, or keep glibc's)",
         .text = &request.lock},
        rwlock_option(&request),
        plugin_option(&request.plugins),
        source_option(&request.plugins),
        {"top", "N", "how many locks to list (default: 20)", .number = &report.top, .least = 1,
         PROFILE_LOCKS},
        {"blame", "WHOM", "holder or waiter: whose stacks come first (default: holder)",
         .choice = &report.blames_waiters, .choices = blamed},
        {"lock-order", NULL, "also report locks taken in orders that could deadlock",
         .flag = &watch.notes_order},
        {"format", "FORMAT",
         "table, json, folded or html (default: by the output's name, or table)",
         .choice = &report.format, .choices = formats, .given = &format_given},
        {"output", "FILE", "write the profile there, apart from the program's output",
         .text = &report.path},
        {"every", "TIME", "also write the profile so far this often, as SIGRTMIN does once",
         .duration = &watch.every, .least = 100 * MILLISECOND, 24 * (3600 * SECOND)},
        {"no-follow", NULL, "end with the program, even if it leaves a daemon running",
         .flag = &watch.leaves_daemons},
        {0},
    };
    parse_options(
        &(struct usage){
            .synopsis = "[OPTIONS] -- PROGRAM [ARGS...]",
            .description =
                "Runs a dynamically linked program, ranks its locks by the time spent waiting for\n"
                "them, shows who held them meanwhile, and exits as the program did.",
            .example = "lockwork profile --output profile.html -- ./server --threads 8",
            .options = options,
            .program = &request.program},
        argc, argv);
    watch.swap = prepare(&request, "pthread");
    watch.program = request.program;
    if (!format_given)
        report.format = format_of_file(report.path, formats);
    struct output output;
    if (!output_open(&output, report.path))
        return EXIT_USAGE;

    const struct watched *watched = watch_program(&watch);
    if (!atomic_load_explicit(&watched->profile->processes, memory_order_relaxed))
        message("the preload layer did not start in the program, so nothing was recorded");
    write_report(output.stream, watched, &report);
    const bool delivered = output_commit(&output);
    const int status = end_as_program(watched->status);
    return status || delivered ? status : EXIT_FAILURE;
}
