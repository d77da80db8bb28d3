/* The hash map behind lw_map and lw_strmap. The top bits of a key's hash choose a segment: a table
 * (groups.h) with a lock for its writers, which grows and shrinks by itself.
 *
 * A table of level L has 2^L groups. The tables of one level stand side by side in one mapping, so
 * that a large map gets huge pages. To resize, a segment copies itself to its place in another
 * level, changes its `shape`, and gives the old place's pages back. Mappings last until destroy,
 * so a reader that is still in the old place reads zeros, or a later table, but never faults; it
 * finds the shape changed and starts again. Readers thus need not announce themselves. */
#ifndef STRUCTURES_SEGMENTS_H
#define STRUCTURES_SEGMENTS_H

#include <lockwork/callbacks.h>

#include "locks/sanitizer.h"
#include "structures/frame.h"
#include "structures/groups.h"
#include "structures/hash.h"

#ifndef LWI_MAP_SEGMENT_BITS
#define LWI_MAP_SEGMENT_BITS 6
#endif
#define LWI_SEGMENTS ((size_t)1 << LWI_MAP_SEGMENT_BITS)
#define LWI_LEVELS 32

/* A shape is 0 until the segment has a table. Then it is the level, under a version. */
#define LWI_SHAPE_LEVEL_MASK 63

/* The frame has a record for each segment, and one more whose lock guards `residents` and the
 * making of `levels`. That one is taken last. */
typedef struct {
    lwi_frame frame;
    uint64_t seed;
    lwi_version shapes[LWI_SEGMENTS];
    lwi_group *levels[LWI_LEVELS]; /* each set once, before any shape names it */
    uint32_t residents[LWI_LEVELS];
} lwi_segments;

/* `struct_size` is that of a struct which starts with an lwi_segments. */
void *lwi_segments_create(const lw_lock_type *type, size_t struct_size);
/* `drop`, unless NULL, gets each value. */
void lwi_segments_destroy(lwi_segments *map, void (*drop)(void *value));
int lwi_segments_reserve(lwi_segments *map, size_t entries);
size_t lwi_segments_size(lwi_segments *map);

/* Visits a copy of each segment in turn, with no lock held. Unless they are NULL, `hold` gets each
 * value as it is copied, under the lock, and `drop` gets it afterwards. */
int lwi_segments_walk(lwi_segments *map, void (*hold)(void *value), void (*drop)(void *value),
                      lw_visit_fn *visit, void *context);

static inline size_t lwi_segment_of(uint64_t hash)
{
    return (size_t)(hash >> 32 >> (32 - LWI_MAP_SEGMENT_BITS));
}

static inline uint32_t lwi_level_of(uint64_t shape)
{
    return (uint32_t)(shape & LWI_SHAPE_LEVEL_MASK);
}

static inline lwi_groups lwi_table_at(const lwi_segments *map, size_t segment, uint32_t level)
{
    const lwi_groups table = {map->levels[level] + (segment << level), ((size_t)1 << level) - 1};
    return table;
}

/* One key's place in a map, from lwi_cursor_at through whatever the call does with it. */
typedef struct {
    lwi_segments *map;
    uint64_t key, hash;
    size_t segment;
    /* The outcome of the last lookup: */
    bool found;
    uint64_t shape;
    lwi_place place; /* means nothing unless found */
} lwi_cursor;

static inline lwi_cursor lwi_cursor_at(lwi_segments *map, uint64_t key)
{
    const uint64_t hash = lwi_hash(key, map->seed);
    const lwi_cursor cursor = {map, key, hash, lwi_segment_of(hash), false, 0, {NULL, 0, 0, NULL}};
    return cursor;
}

static inline lwi_version *lwi_cursor_shape(const lwi_cursor *cursor)
{
    return &cursor->map->shapes[cursor->segment];
}

static inline lwi_groups lwi_cursor_table(const lwi_cursor *cursor)
{
    return lwi_table_at(cursor->map, cursor->segment, lwi_level_of(cursor->shape));
}

/* Whether a lookup that reached a group is still good. */
static inline bool lwi_cursor_holds(const lwi_cursor *cursor)
{
    return lwi_place_holds(&cursor->place) &&
           lwi_version_is(lwi_cursor_shape(cursor), cursor->shape);
}

/* A quick lookup without the lock. False if it could not tell. */
static LWI_FAST_PATH bool lwi_cursor_glance(lwi_cursor *cursor)
{
    cursor->shape = lwi_version_read(lwi_cursor_shape(cursor));
    return !LWI_RARELY(cursor->shape == 0) &&
           !LWI_RARELY(!lwi_groups_glance(lwi_cursor_table(cursor), cursor->hash, cursor->key,
                                          &cursor->found, &cursor->place)) &&
           !LWI_RARELY(!lwi_cursor_holds(cursor));
}

/* A whole lookup, which returns `found`. It needs no lock unless there is a `matches`, and tries
 * again only when a writer has finished a change. */
bool lwi_cursor_search(lwi_cursor *cursor, lwi_match_fn *matches, const void *context);

static LWI_FAST_PATH bool lwi_cursor_find(lwi_cursor *cursor)
{
    return lwi_cursor_glance(cursor) ? cursor->found : lwi_cursor_search(cursor, NULL, NULL);
}

/* The record whose lock the calls below need. */
static inline void *lwi_cursor_record(const lwi_cursor *cursor)
{
    return lwi_record_at(&cursor->map->frame, cursor->segment);
}

static inline void lwi_cursor_lock(const lwi_cursor *cursor)
{
    /* Where a lookup came first, claims its group while the lock's own cache line is on its way. */
    if (cursor->place.group)
        lwi_prefetch_to_write(cursor->place.group);
    lwi_lock(&cursor->map->frame, lwi_cursor_record(cursor));
}

static inline void lwi_cursor_unlock(const lwi_cursor *cursor)
{
    lwi_unlock(&cursor->map->frame, lwi_cursor_record(cursor));
}

/* Makes sure that a store will succeed. ENOMEM. */
int lwi_cursor_make_room(const lwi_cursor *cursor);
/* Replaces the value if the key was found, else adds the entry. */
void lwi_cursor_store(const lwi_cursor *cursor, void *value);
/* Removes the entry that was found. */
void lwi_cursor_erase(const lwi_cursor *cursor);

#endif
