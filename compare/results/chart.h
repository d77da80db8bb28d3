/* A grid of measurements, which can be shown as a table or drawn as a figure. */
#ifndef COMPARE_RESULTS_CHART_H
#define COMPARE_RESULTS_CHART_H

#include <stdio.h>

#include "compare/results/result.h"
#include "compare/support/numbers.h"

enum { LABEL_SIZE = 192, MOST_LINES = 128 }; /* a line is a row or a column */

enum chart_kind {
    CHART_CURVES, /* a curve for each row, over the columns' x */
    CHART_DOTS,   /* a group of dots for each column */
    CHART_BARS,   /* a bar for each row, from the first column */
    CHART_HEAT    /* the grid itself, shaded */
};

struct cell {
    enum { CELL_EMPTY, CELL_FAILED, CELL_TOO_FEW, CELL_MEASURED } state;
    struct spread value;
    bool disturbed;
    bool best;    /* or tied with the best; set by chart_mark_best */
    double shade; /* from 0 to 1; likewise */
};

struct row {
    char label[LABEL_SIZE];
    char lock[NAME_SIZE]; /* gives the colour */
    struct cell cells[MOST_LINES];
};

struct column {
    char label[NAME_SIZE];
    double x;
};

struct chart {
    char name[LABEL_SIZE]; /* for its file */
    char title[2 * LABEL_SIZE];
    enum chart_kind kind;
    const char *rows_are, *columns_are, *values_are; /* the axes' labels, with units */
    const char *shades_are, *shade_ends[2];          /* the key of a heat map */
    bool log_x, log_y;
    bool is_share;  /* so its axis stays linear; any other turns logarithmic where curves need it */
    bool durations; /* the values are nanoseconds, each shown with its own unit */
    char subtitle[LABEL_SIZE]; /* the workload, where the title does not say it */

    struct row *rows; /* in order of arrival */
    size_t row_count;
    struct column columns[MOST_LINES]; /* by x, then in order of arrival */
    size_t column_count;
};

struct entry {
    const char *row, *lock;
    const char *column; /* NULL to name it after x */
    double x;
    struct spread value;
    bool failed, disturbed;
    bool too_few; /* operations, for there to be a figure */
};

/* Sets a cell, adding its row and column if they are new. Exits with EXIT_USAGE past MOST_LINES. */
struct cell *chart_add(struct chart *chart, struct entry entry);
void chart_destroy(struct chart *chart);

/* Destroys each, and frees the array. */
void charts_destroy(struct chart *charts, size_t count);

/* Exits likewise if there are already MOST_LINES of `what`. */
void chart_check_room(size_t count, const char *what);

/* NULL unless there is such a row and it was measured in that column. */
const struct spread *chart_value(const struct chart *chart, const char *row, size_t column);

/* The least and greatest positive values, spreads included. False if there are none. */
bool chart_range(const struct chart *chart, double *least, double *greatest);

/* Orders the rows by their first cell, the best first. */
void chart_rank_rows(struct chart *chart, bool less_is_better);

/* Lists the other rows whose first cell ranks so against the first row's. */
void chart_list_ranked(const struct chart *chart, enum ranking ranking, char *to, size_t size);

/* Marks each row's greatest cell and those that tie with it, and shades each as a share of it. */
void chart_mark_best(struct chart *chart);

struct figure chart_format(const struct chart *chart, double value);
struct figure chart_cell_text(const struct chart *chart, const struct cell *cell);

/* The title, then the medians as a table for a terminal. */
void chart_print(FILE *stream, const struct chart *chart);

#endif
