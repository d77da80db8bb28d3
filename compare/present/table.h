/* Results as a table for people. */
#ifndef COMPARE_PRESENT_TABLE_H
#define COMPARE_PRESENT_TABLE_H

#include <stdio.h>

#include "compare/results/result.h"
#include "compare/support/grid.h"
#include "compare/support/numbers.h"

/* Throughput, with a row for each structure and thread count and a column for each lock. */
void write_table(FILE *stream, const struct results *results);

/* Its operations a second, in millions and in five characters at most. */
struct figure format_millions(const struct result *result);

/* The parts that the simulator's table has too. */
enum { MOST_IN_DETAIL = 40 };
void add_latencies(struct grid *grid, const struct result *result);
void write_pace(FILE *stream, const struct workload *workload, bool is_alone);
void write_validity(FILE *stream, const struct results *results);

#endif
