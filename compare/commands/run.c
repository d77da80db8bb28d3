/* `lockwork run` and `lockwork profile`: a program with the preload layer in it. */
#include <limits.h>
#include <lockwork/sandbox.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compare/commands/commands.h"
#include "compare/commands/plugins.h"
#include "compare/programs/executable.h"
#include "compare/programs/launch.h"
#include "compare/programs/profile/attached.h"
#include "compare/programs/profile/flames.h"
#include "compare/programs/profile/table.h"
#include "compare/programs/profile/watch.h"
#include "compare/results/write.h"
#include "compare/support/message.h"
#include "compare/support/numbers.h"
#include "compare/support/output.h"

enum { DEFAULT_TOP = 20, JSON_SITES = 64 };
#define DEFAULT_DURATION_NS (10 * SECOND)

struct request {
    const char *lock, *rwlock;
    struct text_list plugins;
    char **program;
};

static struct command_option rwlock_option(struct request *request)
{
    return (struct command_option){"rwlock", "NAME", "also swap read-write locks, for rw",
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
    unsigned format, whose;
    uint64_t top;
    off_t known_size; /* of the standard output, less what the program has added since */
};

/* Its size, if the report goes into the same regular file as the program's standard output, and the
 * tool's messages do not. Else -1. */
static off_t size_if_shared(const struct output *output)
{
    struct stat files[3];
    if (fstat(output->descriptor, &files[0]) != 0 || fstat(STDOUT_FILENO, &files[1]) != 0 ||
        !S_ISREG(files[0].st_mode) || files[0].st_dev != files[1].st_dev ||
        files[0].st_ino != files[1].st_ino)
        return -1;
    const bool is_log = fstat(STDERR_FILENO, &files[2]) == 0 &&
                        files[0].st_dev == files[2].st_dev && files[0].st_ino == files[2].st_ino;
    return is_log ? -1 : files[0].st_size;
}

static void write_report(FILE *stream, const struct watched *watched, const struct report *report)
{
    struct findings findings = findings_now(watched);
    json_t *document = report->format == AS_FOLDED
                           ? NULL
                           : profile_to_json(&findings, (size_t)report->top,
                                             report->format == AS_JSON ? JSON_SITES : TABLE_SITES);
    if (report->format == AS_FOLDED)
        write_folded(stream, &findings, report->whose);
    else if (report->format == AS_JSON)
        write_json(stream, json_incref(document));
    else if (report->format == AS_HTML)
        write_profile_page(stream, &findings, document, report->whose);
    else
        write_profile_table(stream, document, report->whose == OF_WAITERS);
    json_decref(document);
    findings_destroy(&findings);
}

static bool deliver(struct output *output, const struct watched *watched, struct report *report)
{
    write_report(output->stream, watched, report);
    if (report->known_size >= 0 && size_if_shared(output) > report->known_size) {
        message("warning: the program and the profile have both been written to one file; use "
                "--output to keep them apart");
        report->known_size = -1;
    }
    const bool delivered = output_commit(output);
    if (report->known_size >= 0)
        report->known_size = size_if_shared(&(struct output){.descriptor = STDOUT_FILENO});
    return delivered;
}

static void report_meanwhile(const struct watched *watched, void *context)
{
    struct report *report = context;
    struct output output;
    if (output_open(&output, report->path))
        deliver(&output, watched, report);
}

static void prepare_to_attach(struct watch_request *watch, const struct request *request,
                              uint64_t id)
{
    if (request->program)
        fail(EXIT_USAGE, "give either --pid or a program after '--', not both");
    if (request->lock || request->rwlock || request->plugins.count || watch->notes_order ||
        watch->leaves_daemons)
        fail(EXIT_USAGE,
             "--lock, --rwlock, --plugin, --source, --lock-order and --no-follow need a program "
             "that lockwork starts, so they do not go with --pid");
    watch->process = require_visible((pid_t)id);
    if (!watch->duration)
        watch->duration = watch->every ? LW_FOREVER : DEFAULT_DURATION_NS;
}

int command_profile(int argc, char **argv)
{
    static const char *const formats[] = {"table", "json", "folded", "html", NULL},
                             *const blamed[] = {[OF_HOLDERS] = "holder",
                                                [OF_WAITERS] = "waiter",
                                                [OF_CAUSES] = "cause",
                                                [OF_FUTEXES] = "futex",
                                                NULL};
    struct request request = {0};
    struct report report = {.top = DEFAULT_TOP};
    struct watch_request watch = {.report = report_meanwhile, .context = &report};
    bool format_given = false, blame_given = false;
    uint64_t process = 0;
    const struct command_option options[] = {
        {"pid", "PID", "look at this running process, and leave it running", .number = &process,
         .least = 1, INT_MAX},
        {"duration", "TIME", "for how long, with --pid (default: 10s, or no end with --every)",
         .duration = &watch.duration, .least = 10 * MILLISECOND, 24 * (3600 * SECOND)},
        {"lock", "NAME", "swap in this lock (default: the plugin's, or keep glibc's)",
         .text = &request.lock},
        rwlock_option(&request),
        plugin_option(&request.plugins),
        source_option(&request.plugins),
        {"top", "N", "how many locks to list (default: 20)", .number = &report.top, .least = 1,
         PROFILE_LOCKS},
        {"blame", "WHOM", "holder, cause, waiter or futex: the stacks to fold, or show first",
         .choice = &report.whose, .choices = blamed, .given = &blame_given},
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
            .synopsis = "[OPTIONS] (-- PROGRAM [ARGS...] | --pid PID)",
            .description =
                "Runs a dynamically linked program, ranks its locks by the time spent waiting for\n"
                "them, shows what their holders did meanwhile, and exits as the program did.\n"
                "With --pid, samples the waits of a process that is already running.",
            .example = "lockwork profile --output profile.html -- ./server --threads 8",
            .options = options,
            .program = &request.program},
        argc, argv);
    if (process)
        prepare_to_attach(&watch, &request, process);
    else if (watch.duration)
        fail(EXIT_USAGE,
             "--duration goes with --pid; for a report while a program runs, use --every");
    else if (!request.program)
        fail(EXIT_USAGE, "name the program after '--', or a running one with --pid");
    else
        watch.swap = prepare(&request, "pthread");
    watch.program = request.program;
    if (!format_given)
        report.format = format_of_file(report.path, formats);
    if (!blame_given && report.format == AS_HTML)
        report.whose = OF_CAUSES;
    struct output output;
    if (!output_open(&output, report.path))
        return EXIT_USAGE;
    report.known_size = process ? -1 : size_if_shared(&output);
    if (process)
        return deliver(&output, watch_process(&watch), &report) ? EXIT_SUCCESS : EXIT_FAILURE;

    const struct watched *watched = watch_program(&watch);
    if (!atomic_load_explicit(&watched->profile->processes, memory_order_relaxed))
        message("the preload layer did not start in the program, so nothing was recorded");
    const bool delivered = deliver(&output, watched, &report);
    const int status = end_as_program(watched->status);
    return status || delivered ? status : EXIT_FAILURE;
}
