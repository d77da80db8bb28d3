/* lw_map itself, for the files that hold its calls. */
#ifndef STRUCTURES_MAP_MAP_H
#define STRUCTURES_MAP_MAP_H

#include <lockwork/map.h>

#include "structures/map/cursor.h"

struct lw_map {
    lwi_segments segments;
};

/* A slot's words. */
enum { LWI_MAP_KEY, LWI_MAP_VALUE, LWI_MAP_WORDS };

static LWI_FAST_PATH lwi_cursor lwi_map_cursor(lw_map *map, uint64_t key)
{
    return lwi_cursor_at(&map->segments, LWI_MAP_WORDS, lwi_hash(key, map->segments.seed));
}

static inline void *lwi_map_value(lwi_word *slot)
{
    return lwi_word_as_pointer(lwi_word_look_up(&slot[LWI_MAP_VALUE]));
}

#endif
