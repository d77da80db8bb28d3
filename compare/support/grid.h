/* Text in aligned columns, for a terminal or for Markdown. Starts as {0}. */
#ifndef COMPARE_SUPPORT_GRID_H
#define COMPARE_SUPPORT_GRID_H

#include <stdio.h>

struct grid {
    size_t text_columns; /* so many are aligned left, and the rest right */

    struct grid_cell *cells;
    size_t count, rows, columns;
};

/* Begins a row. The first is the heading. */
void grid_row(struct grid *grid);

/* Adds a cell to the row. Control characters are replaced. */
__attribute__((format(printf, 2, 3))) void grid_cell(struct grid *grid, const char *format, ...);

/* Begins a row with these cells, which end with NULL. */
void grid_row_of(struct grid *grid, const char *const *titles);

/* Each writes the grid and empties it. Columns that do not fit in 100 characters go into a further
 * block, where the text columns are repeated. */
void grid_write(struct grid *grid, FILE *stream);
void grid_write_markdown(struct grid *grid, FILE *stream);

#endif
