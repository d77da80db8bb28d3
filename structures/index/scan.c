/* A scan copies one entry at a time, checks its leaf, and visits the copy. It keeps its way down,
 * so that the next leaf is a step away. If a page that it needs has changed, it finds the place
 * after the last key that it visited, from the root. */
#include <errno.h>

#include "structures/index/index.h"

/* A step from one position to the next. Below 0 is beyond the count too. */
#define RISING ((size_t)1)
#define FALLING SIZE_MAX

#define MOST_FETCHED_BYTES 2048

typedef struct {
    lwi_page *page;
    uint64_t version;
    size_t number; /* of the child that the scan is under */
} landing;

typedef struct {
    lw_index *index;
    size_t way;
    lw_entry_fn *visit;
    void *context;
    const unsigned char *wanted; /* the prefix */
    size_t wanted_length;

    const void *from; /* NULL is the far end */
    size_t from_length;
    bool is_past; /* `from` has been visited, and lies in one of `keys` */

    landing stairs[LWI_MOST_HEIGHT];
    size_t depth;
    lwi_sight leaf;
    size_t position;

    /* A copy that is thrown away must leave `from` whole, so they take turns. */
    lwi_key_room keys[2];
    size_t turn;
    lwi_value_room value;
} index_scan;

typedef enum { ENDED, GOES_ON, LOST } progress;

/* To the key, or if that is NULL, to the nearer end. False if the walk must start again. */
static bool descend(index_scan *scan, lwi_sight sight, size_t number, const lwi_probe *key)
{
    for (;;) {
        const landing above = {sight.page, sight.version, number};
        if (scan->depth == LWI_MOST_HEIGHT || !lwi_step_down(scan->index, &sight, number, &sight))
            return false;
        scan->stairs[scan->depth++] = above;
        lwi_spot spot = {scan->way == RISING ? 0 : sight.shape.count, false};
        if (key)
            spot = lwi_page_search(sight.page, sight.shape,
                                   lwi_payload_words(scan->index, sight.shape), key);
        number = spot.position + spot.found;
        if (sight.shape.height == 0) {
            scan->leaf = sight;
            scan->position = scan->way == RISING
                                 ? spot.position + (spot.found && scan->is_past)
                                 : spot.position + (spot.found && !scan->is_past) - 1;
            return true;
        }
    }
}

static void find_place(index_scan *scan)
{
    lwi_probe key;
    lwi_probe_set(&key, scan->from, scan->from_length);
    do
        scan->depth = 0;
    while (!descend(scan, lwi_sight_of(scan->index, scan->index->anchor), 0,
                    scan->from ? &key : NULL));
}

/* The leaf's range ended where the next one's begins, if no page on the way between has changed. */
static progress find_next_leaf(index_scan *scan)
{
    while (--scan->depth > 0) {
        const landing *above = &scan->stairs[scan->depth];
        const lwi_sight sight = {above->page, above->version, lwi_shape_of(above->page)};
        const size_t number = above->number + scan->way;
        if (!lwi_sight_holds(&sight))
            return LOST;
        if (number <= sight.shape.count)
            return descend(scan, sight, number, NULL) ? GOES_ON : LOST;
    }
    return ENDED;
}

static LWI_FAST_PATH void fetch_cells(const lwi_sight *leaf)
{
    const size_t bytes =
        (size_t)lwi_earlier(leaf->shape.words * sizeof(lwi_word), MOST_FETCHED_BYTES);
    for (size_t offset = LWI_SEARCHED_LINES * LWI_CACHE_LINE; offset < bytes;
         offset += LWI_CACHE_LINE)
        __builtin_prefetch(lwi_at(leaf->page, offset));
}

static progress visit_leaf(index_scan *scan)
{
    const lwi_sight leaf = scan->leaf;
    const size_t value_words = scan->index->value_words;
    lwi_word *slots = lwi_slots_of(leaf.page, leaf.shape);
    unsigned char *value = lwi_value_in(&scan->value);
    size_t unchecked = scan->wanted_length;
    fetch_cells(&leaf);
    for (size_t position = scan->position, visits = 0; position < leaf.shape.count;
         position += scan->way, visits++) {
        lwi_key_room *key = &scan->keys[scan->turn];
        const uint64_t slot = lwi_word_get(&slots[position]);
        lwi_word *cell = lwi_cell_of(leaf.page, leaf.shape, slot, value_words);
        if (LWI_RARELY(!cell ||
                       leaf.shape.prefix_length + lwi_suffix_length(slot) > LWI_LONGEST_KEY))
            return LOST;
        if (visits < 2)
            lwi_read_prefix(leaf.page, leaf.shape, key);
        const size_t length = lwi_read_suffix(leaf.shape, slot, cell + value_words, key);
        if (value_words == 1)
            lwi_store(value, lwi_word_look_up(cell));
        else
            lwi_words_read(cell, value, 8 * value_words);
        if (LWI_RARELY(!lwi_sight_holds(&leaf)))
            return LOST;
        if (unchecked) {
            if (length < unchecked || !lwi_bytes_equal(key->bytes, scan->wanted, unchecked))
                return ENDED;
            unchecked = unchecked <= leaf.shape.prefix_length ? 0 : unchecked;
        }
        scan->from = key->bytes;
        scan->from_length = length;
        scan->is_past = true;
        scan->turn ^= 1;
        lwi_announce_acquire(scan->index);
        if (!scan->visit(key->bytes, length, value, scan->context))
            return ENDED;
    }
    return lwi_sight_holds(&leaf) ? find_next_leaf(scan) : LOST;
}

static int scan_from(lw_index *index, const void *from, size_t length, size_t way,
                     size_t wanted_length, lw_entry_fn *visit, void *context)
{
    if (!visit)
        return EINVAL;
    index_scan scan;
    scan.index = index;
    scan.way = way;
    scan.visit = visit;
    scan.context = context;
    scan.from = scan.wanted = from;
    scan.from_length = from ? length : 0;
    scan.wanted_length = wanted_length;
    scan.is_past = false;
    scan.turn = 0;
    for (progress state = LOST; state != ENDED; state = visit_leaf(&scan))
        if (state == LOST)
            find_place(&scan);
    lwi_announce_acquire(index);
    return 0;
}

int lw_index_scan(lw_index *index, const void *first, size_t length, lw_entry_fn *visit,
                  void *context)
{
    return scan_from(index, first, length, RISING, 0, visit, context);
}

int lw_index_scan_reverse(lw_index *index, const void *last, size_t length, lw_entry_fn *visit,
                          void *context)
{
    return scan_from(index, last, length, FALLING, 0, visit, context);
}

int lw_index_scan_prefix(lw_index *index, const void *prefix, size_t length, lw_entry_fn *visit,
                         void *context)
{
    return scan_from(index, prefix, length, RISING, length, visit, context);
}
