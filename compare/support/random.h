/* Random numbers cheap enough for a measured loop: SplitMix64, where any state is a good seed. */
#ifndef COMPARE_SUPPORT_RANDOM_H
#define COMPARE_SUPPORT_RANDOM_H

#include <stdint.h>

/* A one-to-one mix in which each bit depends on every bit of `value`. */
static inline uint64_t scramble(uint64_t value)
{
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

static inline uint64_t random_next(uint64_t *state)
{
    return scramble(*state += UINT64_C(0x9e3779b97f4a7c15));
}

/* Maps the high half of `random` below `bound`, which is at most 2^32, without dividing. */
static inline uint64_t random_below(uint64_t random, uint64_t bound)
{
    return (random >> 32) * bound >> 32;
}

#endif
