/* Making new pages from the keys of old ones, whose locks the caller holds. */
#ifndef STRUCTURES_INDEX_BUILD_H
#define STRUCTURES_INDEX_BUILD_H

#include "structures/index/index.h"

/* Some of a page's keys, with their payloads. */
typedef struct {
    lwi_page *page;
    size_t first, end;
} lwi_run;

/* What a new page is to hold: runs in order, some of which may be empty. */
typedef struct {
    lwi_run runs[3];
    uint8_t height;
    const lwi_probe *awaited; /* a key to leave room for, or NULL */
    /* Set by lwi_plan_measure, with that key counted: */
    size_t count, prefix_length, words;
} lwi_plan;

/* The words of a page of that class. */
static inline size_t lwi_class_words(size_t size_class)
{
    return ((LWI_SMALLEST_PAGE << size_class) - LWI_CACHE_LINE - sizeof(lwi_page)) /
           sizeof(lwi_word);
}

size_t lwi_common_length(const unsigned char *one, size_t length, const unsigned char *other,
                         size_t other_length);

/* Both use the two rooms as they like. */
void lwi_plan_measure(const lw_index *index, lwi_plan *plan, lwi_key_room *rooms);
/* After a measure. The page has at least that class. The caller sets an inner one's first child. */
int lwi_plan_build(lw_index *index, const lwi_plan *plan, uint8_t least_class, lwi_key_room *rooms,
                   lwi_page **page);

/* An empty page. ENOMEM, or the error of a lock's init. */
int lwi_page_take(lw_index *index, uint8_t size_class, uint8_t height, lwi_page **page);
/* It accepts NULL. */
void lwi_page_give(lw_index *index, lwi_page *page);

#endif
