/* A table from keys to values that only grows, in the process's own memory. It takes no lock: a
 * thread may be stopped anywhere, and does not come along into a forked child. */
#ifndef COMPARE_PROGRAMS_PRELOAD_RECORDER_INDEX_H
#define COMPARE_PROGRAMS_PRELOAD_RECORDER_INDEX_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct index {
    struct index_entry {
        _Atomic(uint64_t) key, value;
    } * entries;
    uint32_t bits;
};

enum { INDEX_PROBES = 16 };

/* One `for_process` is empty again in a forked child. */
struct index index_create(uint32_t bits, bool for_process);

static inline uint64_t mix(uint64_t one, uint64_t other)
{
    const uint64_t product =
        (one ^ other * UINT64_C(0xc2b2ae3d27d4eb4f)) * UINT64_C(0x9e3779b97f4a7c15);
    return product ^ product >> 32;
}

static inline struct index_entry *index_probe(const struct index *index, uint64_t key,
                                              uint64_t probe)
{
    const uint64_t home = key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - index->bits);
    return &index->entries[(home + probe) & ((UINT64_C(1) << index->bits) - 1)];
}

/* 0 if the key, which is not 0, has no value yet. */
static inline uint64_t index_get(const struct index *index, uint64_t key)
{
    for (uint64_t probe = 0; probe < INDEX_PROBES; probe++) {
        struct index_entry *entry = index_probe(index, key, probe);
        const uint64_t found = atomic_load_explicit(&entry->key, memory_order_relaxed);
        if (found == key || !found)
            return found ? atomic_load_explicit(&entry->value, memory_order_acquire) : 0;
    }
    return 0;
}

/* The key's value, to be set with release. NULL if there is no room. */
_Atomic(uint64_t) *index_place(const struct index *index, uint64_t key);

/* Sets a value that is still 0. Returns the one that stands. */
uint64_t index_settle(_Atomic(uint64_t) *place, uint64_t value);

#endif
