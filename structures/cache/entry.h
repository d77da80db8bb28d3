/* One entry of a cache, in one allocation: this struct, the words that only some entries need, and
 * the key. Readers reach it inside guards, and change nothing but `uses`. */
#ifndef STRUCTURES_CACHE_ENTRY_H
#define STRUCTURES_CACHE_ENTRY_H

#include <lockwork/cache.h>

#include "structures/words.h"

typedef void lwi_release_fn(void *value, void *context);

/* The optional words, in their order. */
enum { LWI_HAS_EXPIRY = 1, LWI_HAS_WEIGHT = 2, LWI_HAS_LENGTH = 4, LWI_BEFORE_KEY = 8 };

#define LWI_TIMER_BITS 29

typedef struct lwi_cached {
    /* Under its shard's lock. Once it is retired, these say how to release it instead, so that it
     * may outlive the cache. */
    union {
        struct lwi_cached *newer;
        lwi_release_fn *release;
    };
    union {
        struct lwi_cached *older;
        void *context;
    };
    uint32_t timer : LWI_TIMER_BITS; /* its place among those that expire */
    uint32_t is_proven : 1;          /* which queue it is in */
    uint32_t is_awaited : 1;         /* by a load's waiters, who must enter their guards first */
    uint32_t has_left : 1;

    _Atomic(uint8_t) uses;
    uint8_t extras;
    uint16_t short_length;
    _Alignas(8) void *value; /* so that the words after it are aligned, on 32 bits too */
} lwi_cached;

_Static_assert(sizeof(lwi_cached) % 8 == 0, "the optional words are aligned");

/* The number of optional words before that one. */
static inline size_t lwi_extras_before(uint32_t extras, uint32_t which)
{
    const uint32_t before = extras & (which - 1);
    return before - before / 2 - before / 4;
}

static inline const uint64_t *lwi_extra(const lwi_cached *entry, uint32_t which)
{
    const void *words = entry + 1;
    return (const uint64_t *)words + lwi_extras_before(entry->extras, which);
}

static inline uint64_t lwi_expiry_of(const lwi_cached *entry)
{
    return entry->extras & LWI_HAS_EXPIRY ? *lwi_extra(entry, LWI_HAS_EXPIRY) : LW_FOREVER;
}

static inline bool lwi_has_expired(const lwi_cached *entry)
{
    return entry->extras & LWI_HAS_EXPIRY && lwi_expiry_of(entry) <= lw_now();
}

static inline uint64_t lwi_weight_of(const lwi_cached *entry)
{
    return entry->extras & LWI_HAS_WEIGHT ? *lwi_extra(entry, LWI_HAS_WEIGHT) : 1;
}

static inline size_t lwi_length_of(const lwi_cached *entry)
{
    return LWI_RARELY(entry->extras & LWI_HAS_LENGTH) ? (size_t)*lwi_extra(entry, LWI_HAS_LENGTH)
                                                      : entry->short_length;
}

static inline const unsigned char *lwi_key_of(const lwi_cached *entry)
{
    const void *key = lwi_extra(entry, LWI_BEFORE_KEY);
    return key;
}

static LWI_FAST_PATH bool lwi_is_entry_of(const lwi_cached *entry, const unsigned char *key,
                                          size_t length)
{
    return lwi_length_of(entry) == length && lwi_bytes_equal(lwi_key_of(entry), key, length);
}

#endif
