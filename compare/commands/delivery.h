/* Where results go, and in which form: --format and --output. */
#ifndef COMPARE_COMMANDS_DELIVERY_H
#define COMPARE_COMMANDS_DELIVERY_H

#include "compare/commands/options.h"
#include "compare/results/result.h"
#include "compare/support/output.h"

/* Starts as {0}, and must not move. */
struct delivery {
    const char *path;
    unsigned format;
    bool format_given;
    bool is_summary; /* the screen gets that in place of the table */
    struct command_option options[3];
    struct output output;
};

/* The table to parse with. */
const struct command_option *delivery_options(struct delivery *delivery);

/* Before the work. False comes with a message. */
bool delivery_open(struct delivery *delivery);

/* Writes the results, and shows their table too if they went into a file. Destroys them, and
 * returns the command's exit status. */
int deliver(struct delivery *delivery, struct results *results,
            void (*write_as_table)(FILE *stream, const struct results *results));

/* As a page or as CSV if the file's name says so, and else as JSON. False if a figure is missing.
 */
bool write_by_name(FILE *stream, const char *path, const struct results *results);

#endif
