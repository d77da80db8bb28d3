/* Hashing of 64-bit keys. */
#ifndef STRUCTURES_HASH_H
#define STRUCTURES_HASH_H

#include <stdint.h>

/* Every bit of the key reaches every bit of the hash, so patterned keys spread like random ones.
 * The multipliers are those of MurmurHash3's finaliser. */
static inline uint64_t lwi_hash(uint64_t key, uint64_t seed)
{
    uint64_t hash = key ^ seed;
    hash = (hash ^ (hash >> 32)) * UINT64_C(0xff51afd7ed558ccd);
    hash = (hash ^ (hash >> 32)) * UINT64_C(0xc4ceb9fe1a85ec53);
    return hash ^ (hash >> 32);
}

#endif
