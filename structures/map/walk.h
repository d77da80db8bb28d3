/* Visiting copies of a map's entries, with no lock held. */
#ifndef STRUCTURES_MAP_WALK_H
#define STRUCTURES_MAP_WALK_H

#include "structures/map/segments.h"

/* The start of the caller's own struct. */
typedef struct lwi_walker {
    lwi_segments *map;
    size_t align; /* of each copy, whose size is a multiple of it; at most 1024 */
    /* Under the lock. Returns the copy's size, and makes it if there is room. */
    size_t (*copy)(const struct lwi_walker *walker, lwi_word *slot, void *to, size_t room);
    /* Returns that size again, or 0 to stop. */
    size_t (*visit)(const struct lwi_walker *walker, const void *copy);
} lwi_walker;

/* ENOMEM. */
int lwi_segments_walk(const lwi_walker *walker);

#endif
