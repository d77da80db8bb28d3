/* The caller's bytes as atomic words, which a reader may load while a writer stores them. */
#ifndef STRUCTURES_WORDS_H
#define STRUCTURES_WORDS_H

#include <endian.h>
#include <string.h>

#include "locks/runtime/platform.h"

typedef _Atomic(uint64_t) lwi_word;

/* A release, so that a reader who sees it also sees the version that was changed before. */
static inline void lwi_word_set(lwi_word *word, uint64_t value)
{
    atomic_store_explicit(word, value, memory_order_release);
}

static inline uint64_t lwi_word_get(lwi_word *word)
{
    return atomic_load_explicit(word, memory_order_acquire);
}

/* For a word that is a whole value, which takes effect at its store: see version.h. */
static inline void lwi_word_commit(lwi_word *word, uint64_t value)
{
    atomic_store_explicit(word, value, memory_order_seq_cst);
}

static inline uint64_t lwi_word_look_up(lwi_word *word)
{
    return atomic_load_explicit(word, memory_order_seq_cst);
}

static inline void *lwi_word_as_pointer(uint64_t word)
{
    return (void *)(uintptr_t)word; /* NOLINT(performance-no-int-to-ptr): it was a pointer */
}

static inline size_t lwi_words_for(size_t bytes)
{
    return (bytes + 7) / 8;
}

#define LWI_LARGEST_PART 1024 /* a value, or a key of a fixed size */

/* Somewhere on the stack for a value that a callback gets, aligned for any type. */
typedef struct {
    unsigned char bytes[2 * LWI_LARGEST_PART];
} lwi_value_room;

static inline void *lwi_value_in(lwi_value_room *room)
{
    return room->bytes + -(uintptr_t)room->bytes % LWI_LARGEST_PART;
}

/* In all that follows, the first byte is a word's lowest, and no byte beyond `length` is touched.
 */

static inline uint64_t lwi_load(const unsigned char *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return le64toh(word);
}

static inline void lwi_store(unsigned char *bytes, uint64_t word)
{
    word = htole64(word);
    memcpy(bytes, &word, sizeof word);
}

static inline uint64_t lwi_load_half(const unsigned char *bytes)
{
    uint32_t half;
    memcpy(&half, bytes, sizeof half);
    return le32toh(half);
}

static inline void lwi_store_half(unsigned char *bytes, uint64_t word)
{
    const uint32_t half = htole32((uint32_t)word);
    memcpy(bytes, &half, sizeof half);
}

/* Of up to 8 bytes, by loads that may overlap. The rest of the word is zero. */
static LWI_FAST_PATH uint64_t lwi_load_short(const unsigned char *bytes, size_t length)
{
    if (length == 8)
        return lwi_load(bytes);
    if (length >= 4)
        return lwi_load_half(bytes) | lwi_load_half(bytes + length - 4) << 8 * (length - 4);
    if (length == 0)
        return 0;
    return bytes[0] | (uint64_t)bytes[length / 2] << 8 * (length / 2) |
           (uint64_t)bytes[length - 1] << 8 * (length - 1);
}

static LWI_FAST_PATH void lwi_store_short(unsigned char *bytes, size_t length, uint64_t word)
{
    if (length == 8) {
        lwi_store(bytes, word);
    } else if (length >= 4) {
        lwi_store_half(bytes, word);
        lwi_store_half(bytes + length - 4, word >> 8 * (length - 4));
    } else if (length > 0) {
        bytes[0] = (unsigned char)word;
        bytes[length / 2] = (unsigned char)(word >> 8 * (length / 2));
        bytes[length - 1] = (unsigned char)(word >> 8 * (length - 1));
    }
}

/* The last word of 8 bytes or more, with zeros after their end. */
static inline uint64_t lwi_load_last(const unsigned char *bytes, size_t length)
{
    return lwi_load(bytes + length - 8) >> 8 * (-length % 8);
}

static LWI_FAST_PATH bool lwi_bytes_equal(const unsigned char *one, const unsigned char *other,
                                          size_t length)
{
    if (length < 8)
        return lwi_load_short(one, length) == lwi_load_short(other, length);
    if (length > 16)
        return memcmp(one, other, length) == 0;
    return ((lwi_load(one) ^ lwi_load(other)) |
            (lwi_load(one + length - 8) ^ lwi_load(other + length - 8))) == 0;
}

/* With no call for the sizes of small records. */
static LWI_FAST_PATH void lwi_bytes_copy(void *to, const void *from, size_t length)
{
    unsigned char *out = (unsigned char *)to; /* the models include this as C++ */
    const unsigned char *in = (const unsigned char *)from;
    if (length <= 8) {
        lwi_store_short(out, length, lwi_load_short(in, length));
    } else if (length <= 16) {
        memcpy(out, in, 8);
        memcpy(out + length - 8, in + length - 8, 8);
    } else if (length <= 32) {
        memcpy(out, in, 16);
        memcpy(out + length - 16, in + length - 16, 16);
    } else if (length <= 64) {
        memcpy(out, in, 32);
        memcpy(out + length - 32, in + length - 32, 32);
    } else {
        memcpy(out, in, length);
    }
}

/* The next three are for 8 bytes or more. `mask` has the bits of the last word that are theirs. */

static LWI_FAST_PATH bool lwi_words_equal(lwi_word *words, const unsigned char *bytes,
                                          size_t length, uint64_t mask)
{
    const size_t last = lwi_words_for(length) - 1;
    uint64_t differences = (lwi_word_get(&words[last]) ^ lwi_load_last(bytes, length)) & mask;
    for (size_t index = 0; index < last; index++)
        differences |= lwi_word_get(&words[index]) ^ lwi_load(bytes + 8 * index);
    return differences == 0;
}

static inline void lwi_words_write(lwi_word *words, const unsigned char *bytes, size_t length)
{
    const size_t last = lwi_words_for(length) - 1;
    for (size_t index = 0; index < last; index++)
        lwi_word_set(&words[index], lwi_load(bytes + 8 * index));
    lwi_word_set(&words[last], lwi_load_last(bytes, length));
}

/* Writes whole words. */
static inline void lwi_words_read(lwi_word *words, unsigned char *bytes, size_t length)
{
    for (size_t index = 0; index < lwi_words_for(length); index++)
        lwi_store(bytes + 8 * index, lwi_word_get(&words[index]));
}

static inline void lwi_words_copy(lwi_word *to, lwi_word *from, size_t count)
{
    for (size_t index = 0; index < count; index++)
        lwi_word_set(&to[index], atomic_load_explicit(&from[index], memory_order_relaxed));
}

#endif
