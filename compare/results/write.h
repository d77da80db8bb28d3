/* Results as a table for people, or as CSV or JSON for programs. */
#ifndef COMPARE_RESULTS_WRITE_H
#define COMPARE_RESULTS_WRITE_H

#include <jansson.h>
#include <stdio.h>

#include "compare/results/result.h"

enum format { FORMAT_TABLE, FORMAT_CSV, FORMAT_JSON };

/* Indexed by enum format; ends with NULL. */
extern const char *const format_names[];

/* Throughput, with a row for each structure and thread count and a column for each lock. */
void write_table(FILE *stream, const struct results *results);
void write_csv(FILE *stream, const struct results *results);

/* The saved document, to which a caller may add members. */
json_t *results_to_json(const struct results *results);

/* Writes any document in the tool's layout, and releases it. */
void write_json(FILE *stream, json_t *document);

#endif
