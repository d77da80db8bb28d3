/* The hash map behind lw_map and lw_dict: segments, each a table (groups.h) with a lock for its
 * writers.
 *
 * A map starts as one segment, in one allocation. When that is full or its lock is fought over, the
 * map spreads, for good, into 64 that grow and shrink by themselves (spread.c). To resize, a
 * segment copies itself, names the copy in its view, advances the view's version, and gives the old
 * pages back. No address is given up until destroy, so a reader that is still in the old table
 * reads zeros, or a later table, but never faults; it finds the version changed and starts again.
 * Readers thus need not announce themselves. */
#ifndef STRUCTURES_MAP_SEGMENTS_H
#define STRUCTURES_MAP_SEGMENTS_H

#include <lockwork/callbacks.h>

#include "structures/frame.h"
#include "structures/hash.h"
#include "structures/map/groups.h"

#ifndef LWI_MAP_SEGMENT_BITS
#define LWI_MAP_SEGMENT_BITS 6
#define LWI_LAST_SMALL_LEVEL 6
#endif
#define LWI_SEGMENTS ((size_t)1 << LWI_MAP_SEGMENT_BITS)

/* All that a reader needs of a segment. */
typedef struct {
    _Atomic(lwi_table) table;
    _Alignas(8) lwi_version version;
} lwi_view;

/* A record of a frame. A dict's may go on with more. */
typedef struct {
    _Atomic(size_t) entries; /* atomic for size, which takes no lock */
    size_t most, fewest;     /* beyond which the table is resized */
} lwi_segment;

typedef struct lwi_segments lwi_segments;
struct lwi_spread;

/* How the maps differ. */
typedef struct {
    size_t struct_size, record_size; /* which start with an lwi_segments and an lwi_segment */
    uint64_t (*hash_in)(const lwi_segments *map, lwi_word *slot);
    /* Optional; under the lock, once a segment has shrunk. */
    void (*after_shrinking)(lwi_segments *map, lwi_segment *segment, lwi_view *view);
    /* Optional; shares out what else the first segment has, as the last step of spreading. ENOMEM.
     * A map that has this spreads only when it is full. */
    int (*divide)(lwi_segments *map, struct lwi_spread *spread);
    uint32_t last_small_level;
} lwi_map_kind;

/* The first table follows the map's own struct. */
struct lwi_segments {
    lwi_frame frame;     /* of the first segment */
    void *small_tables;  /* its later tables, chained; they never change once left */
    uint32_t collisions; /* at its lock */
    _Atomic(uint32_t) stopped_walks;

    _Alignas(LWI_TABLE_ALIGN) lwi_view first_view;
    _Atomic(uintptr_t) directory; /* the address of the views, plus their number less one */
    _Alignas(8) uint64_t seed;
    struct lwi_spread *spread; /* set before the directory names it */
    const lwi_map_kind *kind;
    size_t slot_words;
};

#define LWI_LEVELS 32

typedef struct {
    uint8_t reserved_level;
    uint8_t former_level; /* the highest from which it has shrunk of late */
    bool keeps_size;      /* as it had to grow back */
    uint8_t removals;
    uint64_t needed_at;
} lwi_sizing;

/* The frame has a record for each segment, and one more whose lock, the commons', guards what they
 * share. That one is taken last. */
typedef struct lwi_spread {
    lwi_frame frame;
    _Alignas(LWI_TABLE_ALIGN) lwi_view views[LWI_SEGMENTS];
    size_t group_bytes;
    lwi_sizing sizings[LWI_SEGMENTS];
    /* The tables of one level stand side by side, so that a large map gets huge pages. */
    char *levels[LWI_LEVELS];
    uint32_t residents[LWI_LEVELS];
} lwi_spread;

void *lwi_segments_create(const lw_lock_type *type, const lwi_map_kind *kind, size_t slot_words);
void lwi_segments_destroy(lwi_segments *map);
int lwi_segments_reserve(lwi_segments *map, size_t entries);
size_t lwi_segments_size(lwi_segments *map);

/* A segment, as a directory names it. */
typedef struct {
    uintptr_t directory;
    size_t index;
} lwi_address;

static inline uintptr_t lwi_directory_of(lwi_segments *map)
{
    /* Beyond the model, whose scripts have one map: with acquire alone, two threads could each add
     * a key to a map that spreads, and then each miss the other's. */
    return atomic_load_explicit(&map->directory, memory_order_seq_cst);
}

static inline bool lwi_is_spread(uintptr_t directory)
{
    return directory % LWI_TABLE_ALIGN != 0;
}

static inline size_t lwi_segment_count(uintptr_t directory)
{
    return directory % LWI_TABLE_ALIGN + 1;
}

static inline lwi_view *lwi_view_at(lwi_address address)
{
    lwi_view *views = lwi_untagged(address.directory);
    return &views[address.index];
}

static inline const lwi_frame *lwi_frame_at(const lwi_segments *map, lwi_address address)
{
    return lwi_is_spread(address.directory) ? &map->spread->frame : &map->frame;
}

static inline lwi_segment *lwi_segment_at(const lwi_segments *map, lwi_address address)
{
    return lwi_record_at(lwi_frame_at(map, address), address.index);
}

static inline size_t lwi_entries_in(lwi_segment *segment)
{
    return atomic_load_explicit(&segment->entries, memory_order_relaxed);
}

/* The rest needs the segment's lock. */

static inline void lwi_set_entries(lwi_segment *segment, size_t entries)
{
    atomic_store_explicit(&segment->entries, entries, memory_order_relaxed);
}

static inline lwi_table lwi_table_in(lwi_view *view)
{
    return atomic_load_explicit(&view->table, memory_order_relaxed);
}

/* A table grows beyond four fifths full. */
static inline uint64_t lwi_most_entries(uint32_t level)
{
    return ((uint64_t)LWI_GROUP_SLOTS << level) - ((uint64_t)LWI_GROUP_SLOTS << level) / 5;
}

static inline lwi_sweep lwi_sweep_all(const lwi_segments *map, lwi_view *view)
{
    const lwi_table table = lwi_table_in(view);
    return lwi_sweep_over(table, map->slot_words, 0, lwi_group_count(table));
}

/* Makes every lookup that is under way in the segment start again, before memory is reused. */
void lwi_view_advance(lwi_view *view);

/* Copies the segment into `table`, and has readers use that. */
void lwi_segment_move(lwi_segments *map, lwi_address address, lwi_table table);

/* ENOMEM. If the map spreads instead, the caller's lock is no longer the one that it needs. */
int lwi_segment_grow(lwi_segments *map, lwi_address address);

/* spread.c. Spreading needs the first segment's lock. ENOMEM, or the error of a lock's init. */
int lwi_spread_out(lwi_segments *map);
int lwi_spread_grow(lwi_segments *map, lwi_address address);
/* After some removals that left fewer than `fewest`. */
void lwi_spread_review(lwi_segments *map, lwi_address address, size_t removed);
/* These two take the locks that they need. */
int lwi_spread_reserve(lwi_segments *map, size_t entries);
void lwi_spread_destroy(lwi_spread *spread);

/* For a holder of a segment's lock. While there is one segment, that lock is enough. */
void lwi_commons_lock(lwi_segments *map);
void lwi_commons_unlock(lwi_segments *map);

#endif
