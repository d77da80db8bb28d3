/* A chart as a gnuplot script.
 *
 * gnuplot can run commands from inside a string, so no label ever reaches it. The script holds a
 * stand-in of the same width for each: a tilde, the label's number, and one or more tildes. */
#ifndef COMPARE_PRESENT_FIGURES_SCRIPT_H
#define COMPARE_PRESENT_FIGURES_SCRIPT_H

#include "compare/results/chart.h"

#define STAND_IN "~"

/* For half of a wide page or all of a narrower one, for a phone, and for all of a wide page. */
enum shape { SHAPE_USUAL, SHAPE_NARROW, SHAPE_WIDE, SHAPES };

struct labels {
    char (*texts)[2 * LABEL_SIZE];
    size_t count;
};

/* The script draws SVG on standard output, and another may follow it. The caller frees the labels'
 * texts. */
struct labels script_write(FILE *stream, const struct chart *chart, enum shape shape);

#endif
