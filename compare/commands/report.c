/* lockwork report: turns saved results into one HTML page. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compare/commands/commands.h"
#include "compare/commands/options.h"
#include "compare/present/report/report.h"
#include "compare/present/report/summary.h"
#include "compare/support/message.h"
#include "compare/support/output.h"

static bool prepare_folder(const char *folder)
{
    struct stat status;
    if ((mkdir(folder, 0777) == 0 || errno == EEXIST) && stat(folder, &status) == 0) {
        errno = ENOTDIR;
        if (S_ISDIR(status.st_mode) && access(folder, W_OK | X_OK) == 0)
            return true;
    }
    message("cannot save figures in '%s': %s", folder, strerror(errno));
    return false;
}

static int publish(const struct collection *collection, const char *path, const char *folder)
{
    struct output output;
    if (!output_open(&output, path))
        return EXIT_USAGE;
    if (folder && !prepare_folder(folder)) {
        output_discard(&output);
        return EXIT_USAGE;
    }
    bool complete = write_report(output.stream, collection, folder);
    if (!output_commit(&output))
        return EXIT_FAILURE;
    if (strcmp(path, "-") != 0)
        message("wrote %s", path);
    return complete ? EXIT_SUCCESS : EXIT_FAILURE;
}

int command_report(int argc, char **argv)
{
    struct text_list inputs = {0};
    const char *path = NULL, *folder = NULL;
    bool summarises = false;
    const struct command_option options[] = {
        {"output", "FILE.html", "where the page goes; - is standard output", .text = &path},
        {"figures", "FOLDER", "also save each figure there as an SVG file", .text = &folder},
        {"summary", NULL, "print the answer on one screen; --output is then optional",
         .flag = &summarises},
        {0},
    };
    parse_options(
        &(struct usage){
            .synopsis = "RESULTS.json... --output FILE.html [OPTIONS]",
            .description =
                "Turns results that 'compare --format json' or 'experiment' saved into one page "
                "that\n"
                "works offline. Where two files measured the same thing, it shows what changed\n"
                "beyond the noise; give the older file first. The figures need gnuplot.",
            .example = "lockwork report before.json after.json --output report.html",
            .options = options,
            .operands = &inputs},
        argc, argv);
    if (!inputs.count)
        fail(EXIT_USAGE, "name a results file; see 'lockwork report --help'");
    if (!path && (!summarises || folder))
        fail(EXIT_USAGE, "say where the page goes, with --output FILE.html");
    if (summarises && path && strcmp(path, "-") == 0)
        fail(EXIT_USAGE, "the summary and the page cannot both go to standard output");
    if (has_extension(path, "json"))
        fail(EXIT_USAGE, "--output names the HTML page, but '%s' looks like a results file", path);

    struct collection collection;
    int status =
        collection_load(&collection, inputs.items, inputs.count) ? EXIT_SUCCESS : EXIT_USAGE;
    if (status == EXIT_SUCCESS && path)
        status = publish(&collection, path, folder);
    if (status == EXIT_SUCCESS && summarises)
        write_summary(stdout, &collection.latest, path);
    collection_destroy(&collection);
    return status;
}
