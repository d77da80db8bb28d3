/* lw_index itself, and the way down it: see tree/coupling.h.
 *
 * Pages come in sizes that double. Nearly all have the usual size; a larger one holds long keys or
 * large values, and a smaller one is a small index's root. */
#ifndef STRUCTURES_INDEX_INDEX_H
#define STRUCTURES_INDEX_INDEX_H

#include <lockwork/index.h>

#include "locks/runtime/sanitizer.h"
#include "structures/frame.h"
#include "structures/index/page.h"
#include "structures/tree/pool.h"

#define LWI_SMALLEST_PAGE ((size_t)256)
#define LWI_SIZE_CLASSES 10
#ifndef LWI_MOST_KEYS
#define LWI_MOST_KEYS 128 /* in a page */
#define LWI_USUAL_CLASS 3
#endif

/* A height grows only by many splits of the one below. */
#define LWI_MOST_HEIGHT 64

/* The frame's one record is the pools. Its lock is taken after those of pages. */
struct lw_index {
    lwi_frame frame;
    lwi_page *anchor; /* always the same page, whose only child is the root */
    size_t value_size, value_words;
    lwi_node_kind kinds[LWI_SIZE_CLASSES];
    lwi_tree_size size;
};

typedef struct {
    lwi_pool of_class[LWI_SIZE_CLASSES];
} lwi_page_pools;

static inline size_t lwi_payload_words(const lw_index *index, lwi_shape shape)
{
    return shape.height ? 1 : index->value_words;
}

/* A page's class never changes. */
static inline void *lwi_lock_of_page(lw_index *index, lwi_page *page)
{
    lwi_announce_acquire(index); /* another thread may have run the lock's init */
    return page ? lwi_at(page, index->kinds[lwi_shape_of(page).size_class].layout.lock_offset)
                : NULL;
}

/* Ends a change that may have brought a new value or page to light. */
static inline void lwi_page_publish(lw_index *index, lwi_page *page)
{
    lwi_announce_release(index);
    lwi_end_change(&page->versions);
}

/* A page, as it was while it had that version. */
typedef struct {
    lwi_page *page;
    uint64_t version;
    lwi_shape shape;
} lwi_sight;

static inline bool lwi_sight_holds(const lwi_sight *sight)
{
    return lwi_version_is(&sight->page->versions.version, sight->version);
}

static LWI_FAST_PATH lwi_sight lwi_sight_of(lw_index *index, lwi_page *page)
{
    uint64_t version = lwi_version_read(&page->versions.version);
    if (LWI_RARELY(version & 1))
        version =
            lwi_await_version(index->frame.type, &page->versions, lwi_lock_of_page(index, page));
    const lwi_sight sight = {page, version, lwi_shape_of(page)};
    return sight;
}

/* The lines that usually hold a page's prefix and slots. */
#define LWI_SEARCHED_LINES 8

/* False if the walk must start again. The first check shows that the child is a page, the second
 * that it was still the child when its version was read. */
static LWI_FAST_PATH bool lwi_step_down(lw_index *index, const lwi_sight *parent, size_t number,
                                        lwi_sight *below)
{
    lwi_page *child = lwi_child_at(parent->page, parent->shape, number);
    if (LWI_RARELY(!lwi_sight_holds(parent)))
        return false;
#pragma GCC unroll 8
    for (size_t line = 1; line < LWI_SEARCHED_LINES; line++)
        __builtin_prefetch(lwi_word_as_pointer((uintptr_t)child + line * LWI_CACHE_LINE));
    const lwi_sight sight = lwi_sight_of(index, child);
    if (LWI_RARELY(!lwi_sight_holds(parent)))
        return false;
    *below = sight;
    return true;
}

static LWI_FAST_PATH size_t lwi_child_for(const lwi_sight *inner, const lwi_probe *key)
{
    const lwi_spot spot = lwi_page_search(inner->page, inner->shape, 1, key);
    return spot.position + spot.found;
}

/* shape.c. The caller holds no page's lock. */

/* Takes one step towards a leaf that accepts the key. ENOMEM, or the error of a lock's init. */
int lwi_index_make_room(lw_index *index, const lwi_probe *key);
/* Whether a page is worth joining to a neighbour. */
bool lwi_page_is_sparse(lwi_page *page);
/* Joins the key's leaf to a neighbour if they fit one page, and likewise those above. */
void lwi_index_compact(lw_index *index, const lwi_probe *key);

#endif
