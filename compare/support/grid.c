#include "compare/support/grid.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "compare/support/memory.h"
#include "compare/support/text.h"

enum { PAGE_WIDTH = 100 };

struct grid_cell {
    size_t row, column;
    char text[200];
};

void grid_row(struct grid *grid)
{
    grid->rows++;
}

void grid_cell(struct grid *grid, const char *format, ...)
{
    grid->cells = grow(grid->cells, grid->count, sizeof *grid->cells);
    struct grid_cell *cell = &grid->cells[grid->count];
    cell->row = grid->rows;
    cell->column = grid->count++ && cell[-1].row == cell->row ? cell[-1].column + 1 : 0;
    if (cell->column >= grid->columns)
        grid->columns = cell->column + 1;

    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cell->text, sizeof cell->text, format, arguments);
    va_end(arguments);
    text_make_printable(cell->text);
}

void grid_row_of(struct grid *grid, const char *const *titles)
{
    grid_row(grid);
    for (; *titles; titles++)
        grid_cell(grid, "%s", *titles);
}

static int *column_widths(const struct grid *grid)
{
    int *widths = allocate(grid->columns, sizeof *widths);
    for (const struct grid_cell *cell = grid->cells; cell < grid->cells + grid->count; cell++)
        if (text_length(cell->text) > widths[cell->column])
            widths[cell->column] = text_length(cell->text);
    return widths;
}

static bool ends_row(const struct grid *grid, size_t index)
{
    return index + 1 == grid->count || grid->cells[index + 1].column == 0;
}

static void empty(struct grid *grid)
{
    free(grid->cells);
    *grid = (struct grid){.text_columns = grid->text_columns};
}

struct block {
    size_t first, end; /* the columns that it shows after the text columns */
    int gap;
};

static void write_block(const struct grid *grid, const int *widths, struct block block,
                        FILE *stream)
{
    int owed = 0; /* spaces, held back so that no line ends with them */
    for (size_t i = 0; i < grid->count; i++) {
        const struct grid_cell *cell = &grid->cells[i];
        const bool is_text = cell->column < grid->text_columns;
        if (is_text || (cell->column >= block.first && cell->column < block.end)) {
            int length = (int)strlen(cell->text);
            while (length && cell->text[length - 1] == ' ')
                length--;
            const int padding = widths[cell->column] - text_length(cell->text);
            owed += is_text ? 0 : padding;
            if (length) {
                fprintf(stream, "%*s%.*s", owed, "", length, cell->text);
                owed = 0;
            }
            owed += (int)strlen(cell->text) - length + (is_text ? padding : 0) + block.gap;
        }
        if (ends_row(grid, i)) {
            fputc('\n', stream);
            owed = 0;
        }
    }
}

static struct block fit_block(const struct grid *grid, const int *widths, size_t first, int gap)
{
    int used = -gap;
    for (size_t column = 0; column < grid->text_columns && column < grid->columns; column++)
        used += widths[column] + gap;
    size_t end = first;
    while (end < grid->columns && ((used += widths[end] + gap) <= PAGE_WIDTH || end == first))
        end++;
    return (struct block){first, end, gap};
}

void grid_write(struct grid *grid, FILE *stream)
{
    int *widths = column_widths(grid);
    const int gap = fit_block(grid, widths, grid->text_columns, 2).end < grid->columns ? 1 : 2;
    struct block block = {.end = grid->text_columns};
    do {
        fputs(block.gap ? "\n" : "", stream);
        block = fit_block(grid, widths, block.end, gap);
        write_block(grid, widths, block, stream);
    } while (block.end < grid->columns);
    free(widths);
    empty(grid);
}

void grid_write_markdown(struct grid *grid, FILE *stream)
{
    int *widths = column_widths(grid);
    for (size_t i = 0; i < grid->count; i++) {
        const struct grid_cell *cell = &grid->cells[i];
        const int width = widths[cell->column];
        fprintf(stream, "| %*s %s", cell->column < grid->text_columns ? -width : width, cell->text,
                ends_row(grid, i) ? "|\n" : "");
        if (cell->row > 1 || !ends_row(grid, i))
            continue;
        for (size_t column = 0; column < grid->columns; column++) {
            fputc('|', stream);
            for (int dash = 0; dash <= widths[column]; dash++)
                fputc('-', stream);
            fputc(column < grid->text_columns ? '-' : ':', stream);
        }
        fputs("|\n", stream);
    }
    free(widths);
    empty(grid);
}
