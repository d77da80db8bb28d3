/* The keys and values that stand for numbers in the maps of the caller's own bytes. */
#ifndef COMPARE_MEASURE_SUBJECTS_RECORD_H
#define COMPARE_MEASURE_SUBJECTS_RECORD_H

#include <stdint.h>
#include <string.h>

/* The size of a network flow's addresses and ports. It begins with its number, as a text key does.
 */
struct record_key {
    char bytes[20];
};

static inline struct record_key record_key_of(uint64_t number)
{
    const uint64_t spread = number * UINT64_C(0x9e3779b97f4a7c15);
    const uint32_t tail = (uint32_t)(spread >> 32);
    struct record_key key;
    memcpy(key.bytes, &number, sizeof number);
    memcpy(key.bytes + sizeof number, &spread, sizeof spread);
    memcpy(key.bytes + sizeof number + sizeof spread, &tail, sizeof tail);
    return key;
}

/* A bounded cache's key is the start of that. */
enum { CACHE_KEY_SIZE = 16 };

/* A value is a number, then words that count its writes, then a weighted sum of all those. So every
 * write changes it, and parts of two values do not add up. Zero bytes are the number 0. */
enum { RECORD_WORDS = 3, TEXT_RECORD_WORDS = 4 };

#define RECORD_WEIGHT UINT64_C(0xbf58476d1ce4e5b9)

/* The sum is adjusted and not made afresh, so that no write hides earlier damage. */
static inline void record_write(uint64_t *value, size_t words, uint64_t number)
{
    value[words - 1] += (number - value[0]) * RECORD_WEIGHT + (words - 2);
    value[0] = number;
    for (size_t i = 1; i < words - 1; i++)
        value[i]++;
}

/* A torn value gives a wrong number, which the run's validation then meets. */
static inline uint64_t record_read(const uint64_t *value, size_t words)
{
    uint64_t sum = value[0] * RECORD_WEIGHT;
    for (size_t i = 1; i < words - 1; i++)
        sum += value[i];
    return sum == value[words - 1] ? value[0] : ~value[0];
}

#endif
