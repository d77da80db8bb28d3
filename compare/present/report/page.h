/* An HTML page that needs no other file and runs no script. */
#ifndef COMPARE_PRESENT_REPORT_PAGE_H
#define COMPARE_PRESENT_REPORT_PAGE_H

#include "compare/present/figures/markup.h"
#include "compare/results/chart.h"
#include "compare/support/buffer.h"

struct page {
    FILE *body;   /* write here, through markup */
    bool is_long; /* so what is of less interest starts folded */
    bool lacks_gnuplot;
    bool lost_figure; /* gnuplot failed, or a figure could not be saved */

    struct buffer body_text, contents;
    const char *folder;
    char (*figure_names)[LABEL_SIZE];
    size_t figure_count;
    size_t lone_figure; /* the figure_count of one that has its row to itself */
};

/* Figures are also saved in `folder`, unless it is NULL. The struct must not move while open. */
void page_open(struct page *page, const char *folder);

/* Writes the whole page, and releases what it held. */
void page_close(struct page *page, FILE *stream, const struct machine *machine);

/* Begins a section, and lists it in the contents. */
void page_section(struct page *page, const char *id, const char *title);

/* With more structures than this, a part of the page starts folded. */
enum { MOST_UNFOLDED = 4 };

/* Begins a part that the reader can fold and unfold. */
void page_fold(struct page *page, bool open, const char *title);
void page_end_fold(struct page *page);

/* Begins a group of `count` figures, two to a row on a wide page. An odd last one fills its row. */
void page_figures(struct page *page, size_t count);
void page_end_figures(struct page *page);

/* The figure with its numbers folded away beneath it; or, without gnuplot, only the numbers. A heat
 * map is always a table, which stays readable on a small screen, and is drawn only to be saved. */
void page_chart(struct page *page, const struct chart *chart);

/* A lock's name beside its colour. */
void page_lock(struct page *page, const char *lock);

/* Begins a table with these headings, which end with NULL. From `first_number` on, the columns
 * hold numbers. */
void page_table(struct page *page, size_t first_number, const char *const *headings);
void page_end_table(struct page *page);

#endif
