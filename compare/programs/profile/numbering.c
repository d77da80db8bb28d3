#include "compare/programs/profile/numbering.h"

#include <stdlib.h>

#include "compare/support/memory.h"

static struct numbered *place_for(const struct numbering *numbering, uint64_t digest)
{
    size_t at = (size_t)(digest % numbering->room);
    while (numbering->places[at].number && numbering->places[at].digest != digest)
        at = (at + 1) % numbering->room;
    return &numbering->places[at];
}

uint32_t numbering_get(const struct numbering *numbering, uint64_t digest)
{
    return numbering->room ? place_for(numbering, digest)->number : 0;
}

void numbering_put(struct numbering *numbering, uint64_t digest, uint32_t number)
{
    if (2 * numbering->count >= numbering->room) {
        const struct numbering old = *numbering;
        numbering->room = old.room ? 2 * old.room : 64;
        numbering->places = allocate(numbering->room, sizeof *numbering->places);
        for (size_t i = 0; i < old.room; i++)
            if (old.places[i].number)
                *place_for(numbering, old.places[i].digest) = old.places[i];
        free(old.places);
    }
    *place_for(numbering, digest) = (struct numbered){digest, number};
    numbering->count++;
}

void numbering_destroy(struct numbering *numbering)
{
    free(numbering->places);
    *numbering = (struct numbering){0};
}
