/* Seeded hashing, by folded multiplication. */
#ifndef STRUCTURES_HASH_H
#define STRUCTURES_HASH_H

#include "structures/words.h"

/* 2^64 over the golden ratio. */
#define LWI_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* The two halves of the product, one over the other. */
static inline uint64_t lwi_fold(uint64_t one, uint64_t other)
{
#ifdef __SIZEOF_INT128__
    __extension__ const unsigned __int128 product = (unsigned __int128)one * other;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    const uint64_t low = (one & UINT32_MAX) * (other & UINT32_MAX);
    const uint64_t middle = (one >> 32) * (other & UINT32_MAX) + (low >> 32);
    const uint64_t carried = (one & UINT32_MAX) * (other >> 32) + (middle & UINT32_MAX);
    return one * other ^ ((one >> 32) * (other >> 32) + (middle >> 32) + (carried >> 32));
#endif
}

/* Without the second multiplication, some strides of keys crowd into few groups whatever the seed.
 */
static inline uint64_t lwi_hash(uint64_t key, uint64_t seed)
{
    return lwi_fold(key ^ seed, LWI_GOLDEN) * LWI_GOLDEN;
}

/* Both factors of each product have a secret, so nobody can choose a key that makes one zero. */
typedef struct {
    uint64_t words[4];
} lwi_secrets;

static inline lwi_secrets lwi_secrets_from(uint64_t seed)
{
    lwi_secrets secrets;
    for (uint64_t index = 0; index < 4; index++)
        secrets.words[index] = lwi_hash(lwi_hash(index, seed), seed);
    return secrets;
}

/* A hash of up to four words is lwi_hash_end of one or both of these, one over the other. */
static inline uint64_t lwi_hash_pair(const lwi_secrets *secrets, size_t pair, uint64_t one,
                                     uint64_t other)
{
    return lwi_fold(one ^ secrets->words[2 * pair], other ^ secrets->words[2 * pair + 1]);
}

static inline uint64_t lwi_hash_end(uint64_t pairs)
{
    return lwi_fold(pairs, LWI_GOLDEN);
}

/* Of 16 bytes or more. Up to 64 it takes no branch, by reading some twice. */
static LWI_FAST_PATH uint64_t lwi_hash_bytes(const lwi_secrets *secrets, const unsigned char *bytes,
                                             size_t length)
{
    const unsigned char *second = bytes + (length < 32 ? length - 16 : 16);
    const unsigned char *end = bytes + length, *third = length < 32 ? bytes : end - 32;
    uint64_t one = lwi_hash_pair(secrets, 0, lwi_load(bytes), lwi_load(bytes + 8));
    uint64_t other = lwi_hash_pair(secrets, 1, lwi_load(second), lwi_load(second + 8)) + length;
    for (size_t done = 32; done + 32 < length; done += 32) {
        one = lwi_hash_pair(secrets, 0, lwi_load(bytes + done), lwi_load(bytes + done + 8) ^ one);
        other = lwi_hash_pair(secrets, 1, lwi_load(bytes + done + 16),
                              lwi_load(bytes + done + 24) ^ other);
    }
    return lwi_hash_end(lwi_hash_pair(secrets, 0, lwi_load(third), lwi_load(third + 8) ^ one) ^
                        lwi_hash_pair(secrets, 1, lwi_load(end - 16), lwi_load(end - 8) ^ other));
}

/* Of any length. */
static LWI_FAST_PATH uint64_t lwi_hash_string(const lwi_secrets *secrets,
                                              const unsigned char *bytes, size_t length)
{
    if (length > 16)
        return lwi_hash_bytes(secrets, bytes, length);
    const uint64_t first = length < 8 ? lwi_load_short(bytes, length) : lwi_load(bytes);
    const uint64_t last = length < 8 ? 0 : lwi_load(bytes + length - 8);
    return lwi_hash_end(lwi_hash_pair(secrets, 0, first, last) + length);
}

#endif
