#include "compare/commands/delivery.h"

#include "compare/present/report/report.h"
#include "compare/present/report/summary.h"
#include "compare/results/write.h"
#include "compare/support/message.h"

enum format { FORMAT_TABLE, FORMAT_CSV, FORMAT_JSON, FORMAT_HTML };
static const char *const format_names[] = {"table", "csv", "json", "html", NULL};

const struct command_option *delivery_options(struct delivery *delivery)
{
    delivery->options[0] = (struct command_option){
        "format",
        "FORMAT",
        "table, csv, json or html (default: by the output's name, or table)",
        .choice = &delivery->format,
        .choices = format_names,
        .given = &delivery->format_given};
    delivery->options[1] =
        (struct command_option){"output", "FILE", "write the results there, and show the table too",
                                .text = &delivery->path};
    return delivery->options;
}

static unsigned format_by_name(const char *path)
{
    return has_extension(path, "htm") ? FORMAT_HTML : format_of_file(path, format_names);
}

bool delivery_open(struct delivery *delivery)
{
    if (!delivery->format_given)
        delivery->format = format_by_name(delivery->path);
    return output_open(&delivery->output, delivery->path);
}

static bool write_page(FILE *stream, const struct results *results)
{
    struct collection collection;
    collection_of(&collection, results);
    const bool complete = write_report(stream, &collection, NULL);
    collection_destroy(&collection);
    return complete;
}

/* In any format but the table. */
static bool write_as(FILE *stream, unsigned format, const struct results *results)
{
    if (format == FORMAT_HTML)
        return write_page(stream, results);
    if (format == FORMAT_CSV)
        write_csv(stream, results);
    else
        write_json(stream, results_to_json(results));
    return true;
}

bool write_by_name(FILE *stream, const char *path, const struct results *results)
{
    return write_as(stream, format_by_name(path), results);
}

static void show(const struct delivery *delivery, const struct results *results,
                 void (*write_as_table)(FILE *stream, const struct results *results))
{
    const bool names_page = delivery->is_summary && delivery->format == FORMAT_HTML;
    if (delivery->is_summary)
        write_summary(stdout, results, names_page ? delivery->path : NULL);
    else
        write_as_table(stdout, results);
    fflush(stdout);
    if (!names_page)
        message("wrote %s", delivery->path);
}

int deliver(struct delivery *delivery, struct results *results,
            void (*write_as_table)(FILE *stream, const struct results *results))
{
    struct output *output = &delivery->output;
    if (!results->count) {
        output_discard(output);
        return EXIT_FAILURE;
    }
    const bool is_file = output->target != NULL;
    bool success = results_all_valid(results);
    if (delivery->format != FORMAT_TABLE)
        success &= write_as(output->stream, delivery->format, results);
    else if (delivery->is_summary && !is_file)
        write_summary(output->stream, results, NULL);
    else
        write_as_table(output->stream, results);

    const bool written = output_commit(output);
    if (written && is_file)
        show(delivery, results, write_as_table);
    else if (delivery->format != FORMAT_TABLE && any_disturbed(results))
        message("other processes disturbed some results, which are marked");
    results_destroy(results);
    return success && written ? EXIT_SUCCESS : EXIT_FAILURE;
}
