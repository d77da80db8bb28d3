/* A chart drawn by gnuplot. */
#ifndef COMPARE_PRESENT_FIGURES_SVG_H
#define COMPARE_PRESENT_FIGURES_SVG_H

#include "compare/present/figures/script.h"

enum drawing { DRAWING_DONE, DRAWING_NO_GNUPLOT, DRAWING_FAILED };

/* Draws the first `shapes` shapes, each as an <svg> element that is valid both as a file and within
 * a page. The caller frees them; after a failure they are NULL. Figures with different numbers
 * share no element ids. The chart must have a cell. */
enum drawing svg_draw(const struct chart *chart, size_t shapes, size_t number, char *svgs[SHAPES]);

#endif
