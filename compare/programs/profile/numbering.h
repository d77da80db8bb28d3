/* A table from digests to numbers. Starts as {0}. */
#ifndef COMPARE_PROGRAMS_PROFILE_NUMBERING_H
#define COMPARE_PROGRAMS_PROFILE_NUMBERING_H

#include <stddef.h>
#include <stdint.h>

#include "compare/support/random.h"

struct numbering {
    struct numbered {
        uint64_t digest;
        uint32_t number;
    } * places;
    size_t count, room;
};

/* Adds a part to a digest, which starts as 0. */
static inline uint64_t digest_with(uint64_t digest, uint64_t part)
{
    return scramble(scramble(digest + 1) + part);
}

/* 0 if it has none. */
uint32_t numbering_get(const struct numbering *numbering, uint64_t digest);
/* For a digest that has none. The number is not 0. */
void numbering_put(struct numbering *numbering, uint64_t digest, uint32_t number);
void numbering_destroy(struct numbering *numbering);

#endif
