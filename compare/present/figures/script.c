#include "compare/present/figures/script.h"

#include <math.h>
#include <string.h>

#include "compare/present/figures/palette.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

/* Sizes are in pixels, and label lengths in characters. */
enum { HEIGHT = 350, CHARACTER = 7, LINE = 18, TITLE_ROOM = 40, AXIS_ROOM = 54 };
enum { LONGEST_KEY = 22, LONGEST_ROW = 48, LONGEST_NARROW_ROW = 18, LONGEST_TITLE = 72 };

/* A curve is flattened when a linear axis would keep it within this share of the height. */
#define FLAT 0.06

static const int widths[] = {[SHAPE_NARROW] = 396, [SHAPE_USUAL] = 560, [SHAPE_WIDE] = 1120};

struct script {
    FILE *stream;
    const struct chart *chart;
    enum shape shape;
    bool log_y;
    struct labels labels;
};

struct margins {
    int left, right, top, bottom;
};

static int length_of(const char *text, int longest)
{
    return (int)fmin(text_length(text), longest);
}

/* Writes `before`, a quoted stand-in for `text`, and a space. */
static void put_label(struct script *script, const char *before, const char *text, int longest)
{
    struct labels *labels = &script->labels;
    labels->texts = grow(labels->texts, labels->count, sizeof *labels->texts);
    text_shorten(labels->texts[labels->count], sizeof *labels->texts, text, longest);
    fprintf(script->stream, "%s '", before);
    int written = fprintf(script->stream, STAND_IN "%zu" STAND_IN, labels->count++);
    for (; written < length_of(text, longest); written++)
        fputs(STAND_IN, script->stream);
    fputs("' ", script->stream);
}

static void put_tic(struct script *script, const char *axis, const char *text, int longest,
                    double position)
{
    fprintf(script->stream, "\nset %stics add", axis);
    put_label(script, " (", text, longest);
    fprintf(script->stream, "%.17g)", position);
}

static int row_label_room(const struct chart *chart, int longest)
{
    int length = 0;
    for (size_t i = 0; i < chart->row_count; i++)
        length = (int)fmax(length, length_of(chart->rows[i].label, longest));
    return CHARACTER * length;
}

/* How many bytes of `text` go into a line of `room`. It breaks at a space if it can. */
static size_t line_end(const char *text, size_t room)
{
    if (strlen(text) <= room)
        return strlen(text);
    const char *space = memrchr(text, ' ', room + 1);
    return space ? (size_t)(space - text) : strcspn(text, " ");
}

/* Wraps the title and the subtitle, and returns their lines. With no `height` it only counts. */
static int put_heading(struct script *script, int width, int height)
{
    const struct {
        const char *text, *style;
        double character;
    } parts[] = {{script->chart->title, "font 'Helvetica Bold,13'", 7.2},
                 {script->chart->subtitle, "font 'Helvetica,12' textcolor rgb '#555555'", 6.1}};
    int lines = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const size_t room = (size_t)((width - 20) / parts[i].character);
        for (const char *text = parts[i].text; *(text += strspn(text, " ")); lines++) {
            char line[2 * LABEL_SIZE];
            const size_t length = line_end(text, room);
            text_set(line, sizeof line, "%.*s", (int)length, text);
            text += length;
            if (!height)
                continue;
            put_label(script, "\nset label", line, (int)room);
            fprintf(script->stream, "at screen %f,%f %s", 10.0 / width,
                    1 - (16.0 + LINE * lines) / height, parts[i].style);
        }
    }
    return lines;
}

/* Returns the height, which grows if the heading has several lines. */
static int put_frame(struct script *script, int width, int height, struct margins margins)
{
    const int more = LINE * (put_heading(script, width, 0) - 1);
    height += more;
    margins.top += more;
    fprintf(
        script->stream,
        "set terminal svg size %d,%d dynamic noenhanced font 'Helvetica,12' background 'white'\n"
        "set lmargin at screen %f; set rmargin at screen %f\n"
        "set tmargin at screen %f; set bmargin at screen %f\n"
        "set border 3 linecolor rgb '#888888'\n"
        "set tics nomirror out scale 0.5,0 textcolor rgb '#333333'\n"
        "set style line 100 linecolor rgb '#e6e6e6' dashtype solid\n"
        "set errorbars 0.4 dashtype solid\n"
        "unset key",
        width, height, (double)margins.left / width, 1 - (double)margins.right / width,
        1 - (double)margins.top / height, (double)margins.bottom / height);
    put_heading(script, width, height);
    return height;
}

static void put_axis_names(struct script *script, const char *x_name, const char *y_name)
{
    put_label(script, "\nset xlabel", x_name, LONGEST_TITLE);
    /* gnuplot's own label for this axis is dropped when long tics push it off the edge. */
    put_label(script, "\nset label", y_name, LONGEST_TITLE);
    fputs("at screen 0, graph 0.5 center rotate by 90 offset 1.8,0", script->stream);
}

/* Labelled as plain numbers: at each decade, and if there are few also at 2 and 5. */
static void put_log_axis(struct script *script, double least, double greatest)
{
    static const double steps[] = {1, 2, 5};
    const int first = (int)floor(log10(least)), last = (int)floor(log10(greatest)) + 1;
    const size_t per_decade = greatest / least < 1000 ? COUNT_OF(steps) : 1;
    double from = pow(10, first), to = pow(10, last);
    for (size_t i = 1; i < per_decade; i++) {
        from = steps[i] * pow(10, first) < least ? steps[i] * pow(10, first) : from;
        to = steps[i] * pow(10, last - 1) > greatest ? fmin(to, steps[i] * pow(10, last - 1)) : to;
    }
    fprintf(script->stream, "\nset logscale y; set yrange [%.17g:%.17g]; set ytics ()",
            from * 0.999, to * 1.001);
    for (int power = first; power <= last; power += 1 + (last - first) / 12) {
        for (size_t i = 0; i < per_decade; i++) {
            const double value = steps[i] * pow(10, power);
            struct figure text = format_duration(value);
            if (!script->chart->durations)
                snprintf(text.text, sizeof text.text, "%g", value);
            put_tic(script, "y", text.text, LONGEST_KEY, value);
        }
    }
}

/* Whether a linear axis would flatten a whole curve, or a third of all points. */
static bool needs_log_axis(const struct chart *chart, double greatest)
{
    size_t all_points = 0, all_flat = 0;
    for (const struct row *row = chart->rows; row < chart->rows + chart->row_count; row++) {
        size_t points = 0, flat = 0;
        for (const struct cell *cell = row->cells; cell < row->cells + chart->column_count;
             cell++) {
            points += cell->value.median > 0;
            flat += cell->value.median > 0 && cell->value.median < FLAT * greatest;
        }
        if (points && flat == points)
            return true;
        all_points += points;
        all_flat += flat;
    }
    return all_flat && 3 * all_flat >= all_points;
}

/* From 0 at the first column to 1 at the last. */
static double place_of(const struct chart *chart, size_t column)
{
    size_t last = chart->column_count - 1;
    double x = chart->columns[column].x, from = chart->columns[0].x, to = chart->columns[last].x;
    if (chart->kind == CHART_DOTS || from == to)
        return last ? (double)column / (double)last : 0.5;
    return chart->log_x && from > 0 ? log(x / from) / log(to / from) : (x - from) / (to - from);
}

/* Labels the columns, but for those that would run into the one before. */
static void put_column_tics(struct script *script, double pixels)
{
    const struct chart *chart = script->chart;
    double taken = -INFINITY;
    fputs("\nset xtics ()", script->stream);
    for (size_t j = 0; j < chart->column_count; j++) {
        double middle = place_of(chart, j) * pixels;
        double half = length_of(chart->columns[j].label, LONGEST_KEY) * CHARACTER / 2.0;
        if (middle - half < taken)
            continue;
        put_tic(script, "x", chart->columns[j].label, LONGEST_KEY, place_of(chart, j));
        taken = middle + half;
    }
}

/* Each group of dots needs its label, so one that is too long for its place gets two lines. */
static void put_group_tics(struct script *script, double pixels_each)
{
    const struct chart *chart = script->chart;
    fputs("\nset xtics ()", script->stream);
    for (size_t j = 0; j < chart->column_count; j++) {
        const char *label = chart->columns[j].label;
        const int length = (int)line_end(label, (size_t)(pixels_each / CHARACTER));
        char first[NAME_SIZE];
        text_set(first, sizeof first, "%.*s", length, label);
        put_tic(script, "x", first, LONGEST_KEY, place_of(chart, j));
        if (!label[length])
            continue;
        put_label(script, "\nset label", label + length + 1, LONGEST_KEY);
        fprintf(script->stream, "at first %f, graph 0 center offset 0,-1.9 textcolor rgb '#333333'",
                place_of(chart, j));
    }
}

static struct look row_look(const struct chart *chart, size_t index)
{
    const struct row *row = &chart->rows[index];
    return strcmp(row->label, row->lock) == 0 ? look_of(row->lock) : look_of_series(index);
}

static bool can_draw(const struct script *script, const struct cell *cell)
{
    return cell->state == CELL_MEASURED && (!script->log_y || cell->value.median > 0);
}

/* The rows stand `step` apart within a column, so that their whiskers do not hide each other. */
static void put_series(struct script *script, double step)
{
    const struct chart *chart = script->chart;
    for (size_t i = 0; i < chart->row_count; i++) {
        double shift = ((double)i - (double)(chart->row_count - 1) / 2) * step;
        /* The first point is out of sight: a row with no other still gets its line in the key. */
        fprintf(script->stream, "\n$row%zu << END\n-9 1 1 1\n\n", i);
        for (size_t j = 0; j < chart->column_count; j++) {
            const struct cell *cell = &chart->rows[i].cells[j];
            if (can_draw(script, cell))
                fprintf(script->stream, "%f %g %g %g\n", place_of(chart, j) + shift,
                        cell->value.median, cell->value.min, cell->value.max);
        }
        fputs("END", script->stream);
    }
    for (size_t i = 0; i < chart->row_count; i++) {
        struct look look = row_look(chart, i);
        fprintf(
            script->stream,
            "%s $row%zu with yerrorbars pointtype -1 linecolor rgb '%s' notitle, $row%zu with %s "
            "linecolor rgb '%s' linewidth 1.7 pointtype %d pointsize 0.75 dashtype %d",
            i ? "," : "\nplot", i, look.colour, i,
            chart->kind == CHART_DOTS ? "points" : "linespoints", look.colour, look.marker,
            look.dash);
        put_label(script, " title", chart->rows[i].label, LONGEST_KEY);
    }
}

/* With the key beside the plot, or in a narrow figure below it. Returns the plot's width. */
static int put_frame_with_key(struct script *script)
{
    const int key = row_label_room(script->chart, LONGEST_KEY) + 64, width = widths[script->shape];
    const int rows = (int)script->chart->row_count;
    struct margins margins = {78, key, TITLE_ROOM, AXIS_ROOM};
    /* gnuplot drops the entries of a key that is taller than the plot. */
    const int tall =
        (int)fmax(HEIGHT - TITLE_ROOM - AXIS_ROOM + (script->shape == SHAPE_WIDE ? 70 : 0),
                  LINE * (rows + 2));
    if (script->shape != SHAPE_NARROW) {
        const int plot = (int)fmax(width - margins.left - key, 320);
        put_frame(script, margins.left + plot + key, margins.top + tall + margins.bottom, margins);
        fputs("\nset key at graph 1.01,1 maxcols 1", script->stream);
        return plot;
    }
    const int columns = (int)fmax(1, floor((width - 10.0) / (key + 12))),
              lines = (rows + columns - 1) / columns;
    const int below = LINE * lines + 20;
    margins.right = 10;
    margins.bottom += below;
    const int height = put_frame(script, width, margins.top + tall + margins.bottom, margins);
    fprintf(script->stream, "\nset key at screen 0.01,%f maxrows %d", (below - 10.0) / height,
            lines);
    return width - margins.left - margins.right;
}

static void put_curves(struct script *script, double least, double greatest)
{
    const struct chart *chart = script->chart;
    const bool dots = chart->kind == CHART_DOTS;
    const int plot = put_frame_with_key(script), rows = (int)chart->row_count;
    fputs(" left top Left reverse samplen 2.5 vertical\nset grid ytics linestyle 100",
          script->stream);
    script->log_y = chart->log_y || (!chart->is_share && needs_log_axis(chart, greatest));
    char values_are[LABEL_SIZE];
    text_set(values_are, sizeof values_are, "%s%s", chart->values_are,
             script->log_y ? " (log scale)" : "");
    put_axis_names(script, chart->columns_are, values_are);

    double gap = chart->column_count > 1 ? 1 / (double)(chart->column_count - 1) : 1;
    double edge = dots ? gap / 2 : 0.06;
    fprintf(script->stream, "\nset xrange [%f:%f]", -edge, 1 + edge);
    if (dots)
        put_group_tics(script, (double)plot / (double)chart->column_count);
    else
        put_column_tics(script, plot / (1 + 2 * edge));
    for (size_t j = 1; dots && j < chart->column_count; j++)
        fprintf(script->stream,
                "\nset arrow from first %f, graph 0 to first %f, graph 1 nohead linestyle 100",
                gap * ((double)j - 0.5), gap * ((double)j - 0.5));
    if (script->log_y)
        put_log_axis(script, least, greatest);
    else
        fprintf(script->stream, "\nset yrange [0:%g]; set format y '%%g'", greatest * 1.06);
    put_series(script, dots ? 0.8 * gap / rows : fmin(0.005, 0.06 / rows));
}

static void put_row_tics(struct script *script, int longest)
{
    const struct chart *chart = script->chart;
    fprintf(script->stream, "\nset yrange [%f:-0.5]; set ytics () scale 0",
            (double)chart->row_count - 0.5);
    for (size_t i = 0; i < chart->row_count; i++)
        put_tic(script, "y", chart->rows[i].label, longest, (double)i);
}

static void put_bars(struct script *script, double greatest)
{
    const struct chart *chart = script->chart;
    const bool is_narrow = script->shape == SHAPE_NARROW;
    const int longest = is_narrow ? LONGEST_NARROW_ROW : LONGEST_ROW;
    struct margins margins = {row_label_room(chart, longest) + 50, 36, TITLE_ROOM, AXIS_ROOM + 8};
    put_frame(script, (int)fmax(widths[script->shape], is_narrow ? 0 : margins.left + 320),
              margins.top + 25 * (int)chart->row_count + margins.bottom, margins);
    put_axis_names(script, chart->values_are, chart->rows_are);
    put_row_tics(script, longest);
    fprintf(script->stream,
            "\nset xrange [0:%g]; set format x '%%g'; set grid xtics linestyle 100 back",
            greatest * 1.15);
    if (is_narrow)
        fprintf(script->stream, "\nset xtics %.1g", greatest / 3);
    for (size_t i = 0; i < chart->row_count; i++) {
        const struct cell *cell = chart->rows[i].cells;
        put_label(script, "\nset label", chart_cell_text(chart, cell).text, LONGEST_KEY);
        fprintf(script->stream, "at %g,%zu offset 0.7,0 front", cell->value.max, i);
    }
    fputs("\n$bars << END\n", script->stream);
    for (size_t i = 0; i < chart->row_count; i++) {
        struct spread value = chart->rows[i].cells->value;
        fprintf(script->stream, "%g %zu %g %g 0x%s\n", value.median, i, value.min, value.max,
                row_look(chart, i).colour + 1);
    }
    fputs("END\nplot $bars using 1:2:(0):1:($2-0.34):($2+0.34):5 with boxxyerror "
          "fillcolor rgb variable fillstyle solid noborder, "
          "$bars using 1:2:3:($4>$3 ? $4 : NaN) with xerrorbars pointtype -1 linecolor rgb 'black'",
          script->stream);
}

static void put_heat(struct script *script)
{
    const struct chart *chart = script->chart;
    int rows = (int)chart->row_count, columns = (int)chart->column_count, cell_width = 80;
    for (size_t j = 0; j < chart->column_count; j++)
        cell_width = (int)fmax(cell_width,
                               CHARACTER * (length_of(chart->columns[j].label, LONGEST_KEY) + 1));
    struct margins margins = {row_label_room(chart, LONGEST_ROW) + 50, 0, TITLE_ROOM + 40, 70};
    int width = (int)fmax(widths[script->shape], margins.left + cell_width * columns + 16);
    int height = margins.top + (int)fmax(25 * rows, 60) + margins.bottom;
    margins.right = width - margins.left - cell_width * columns;
    height = put_frame(script, width, height, margins);
    put_label(script, "\nset x2label", chart->columns_are, LONGEST_TITLE);
    put_label(script, "\nset ylabel", chart->rows_are, LONGEST_TITLE);
    put_label(script, "\nset cblabel", chart->shades_are, LONGEST_TITLE);
    put_row_tics(script, LONGEST_ROW);
    fprintf(script->stream,
            "\nunset border; unset xtics; set x2tics () scale 0 offset 0,-0.3"
            "\nset xrange [-0.5:%d.5]; set x2range [-0.5:%d.5]; set cbrange [0:1]"
            "\nset palette defined (0 '#f7f7f2', 1 '#b9d3e6', 2 '#1f5a8c') maxcolors 20"
            "\nset cbtics () scale 0 offset 0,0.4; set cblabel offset 0,0.8"
            "\nset colorbox horizontal user origin %f,%f size %f,%f noborder",
            columns - 1, columns - 1, 0.5 - 140.0 / width, 46.0 / height, 280.0 / width,
            10.0 / height);
    for (size_t j = 0; j < chart->column_count; j++)
        put_tic(script, "x2", chart->columns[j].label, LONGEST_KEY, (double)j);
    put_tic(script, "cb", chart->shade_ends[0], LONGEST_KEY, 0);
    put_tic(script, "cb", chart->shade_ends[1], LONGEST_KEY, 1);

    for (size_t i = 0; i < chart->row_count; i++) {
        for (size_t j = 0; j < chart->column_count; j++) {
            const struct cell *cell = &chart->rows[i].cells[j];
            if (cell->state == CELL_EMPTY)
                continue;
            put_label(script, "\nset label", chart_cell_text(chart, cell).text, LONGEST_KEY);
            fprintf(script->stream,
                    "at %zu,%zu center front textcolor rgb '%s' font 'Helvetica%s,12'"
                    "\nset object rectangle center %zu,%zu size 0.97,0.92 "
                    "fillcolor palette cb %f fillstyle solid noborder",
                    j, i, cell->shade >= 0.8 ? "white" : "black", cell->best ? " Bold" : "", j, i,
                    fmin(cell->shade, 1));
        }
    }
    /* The colour key appears only if the plot itself uses the palette. */
    fputs("\n$unseen << END\n-9 -9 0\nEND\nplot $unseen with points palette", script->stream);
}

struct labels script_write(FILE *stream, const struct chart *chart, enum shape shape)
{
    struct script script = {.stream = stream, .chart = chart, .shape = shape};
    double least, greatest;
    if (!chart_range(chart, &least, &greatest))
        least = greatest = 1;
    if (chart->kind == CHART_HEAT)
        put_heat(&script);
    else if (chart->kind == CHART_BARS)
        put_bars(&script, greatest);
    else
        put_curves(&script, least, greatest);
    fputs("\nreset\n", stream);
    return script.labels;
}
