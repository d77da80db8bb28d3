/* The memory of the keys that are too long for a dict's slots. A reader may still be in a record
 * that has been freed, so it stays the dict's until destroy. Its pages can go back to the system.
 *
 * Each segment takes records from chunks of its own, and keeps those that are freed by size. A huge
 * record has a chunk to itself. */
#ifndef STRUCTURES_DICT_RECORDS_H
#define STRUCTURES_DICT_RECORDS_H

#include "structures/map/segments.h"

#ifndef LWI_LARGE_CHUNK_BYTES
#define LWI_LARGE_CHUNK_BYTES ((size_t)64 << 10)
#define LWI_CHUNKS_PER_SLAB (LWI_HUGE_PAGE / LWI_LARGE_CHUNK_BYTES)
#endif
#define LWI_LONGEST_SHELVED_RECORD (LWI_LARGE_CHUNK_BYTES / 4 / sizeof(uint64_t)) /* in words */

typedef struct lwi_record_chunk lwi_chunk;

/* One segment's, under its lock. */
typedef struct {
    lwi_chunk *chunks; /* the newest first */
    lwi_word *fresh;
    size_t fresh_words;
    lwi_word *freed; /* a record that holds the first of a list for each size; or NULL */
} lwi_shelf;

/* The chunks that no segment has. Under the commons' lock. */
typedef struct {
    lwi_chunk *small, *large, *huge;
} lwi_depot;

/* NULL if there is no memory. */
lwi_word *lwi_record_take(lwi_segments *map, lwi_depot *depot, lwi_shelf *shelf, size_t words);
void lwi_record_give(lwi_segments *map, lwi_depot *depot, lwi_shelf *shelf, lwi_word *record,
                     size_t words);

/* Empties a shelf whose records are all out of use, and that no lookup can still trust. */
void lwi_shelf_clear(lwi_segments *map, lwi_depot *depot, lwi_shelf *shelf);
/* Leaves its chunks with another instead. */
void lwi_shelf_merge(lwi_shelf *into, lwi_shelf *from);

/* For destroy. */
void lwi_chunks_free(lwi_chunk *chunks);
void lwi_huge_record_free(lwi_word *record);
void lwi_depot_free(lwi_depot *depot);

#endif
