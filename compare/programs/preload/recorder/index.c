#include "compare/programs/preload/recorder/index.h"

#include "compare/programs/preload/layer.h"

struct index index_create(uint32_t bits, bool for_process)
{
    const size_t size = sizeof(struct index_entry) << bits;
    return (struct index){for_process ? layer_map_for_process(size) : layer_map(size), bits};
}

_Atomic(uint64_t) *index_place(const struct index *index, uint64_t key)
{
    for (uint64_t probe = 0; probe < INDEX_PROBES; probe++) {
        struct index_entry *entry = index_probe(index, key, probe);
        uint64_t found = atomic_load_explicit(&entry->key, memory_order_relaxed);
        if (!found && atomic_compare_exchange_strong_explicit(
                          &entry->key, &found, key, memory_order_relaxed, memory_order_relaxed))
            found = key;
        if (found == key)
            return &entry->value;
    }
    return NULL;
}

uint64_t index_settle(_Atomic(uint64_t) *place, uint64_t value)
{
    uint64_t known = 0;
    return atomic_compare_exchange_strong_explicit(place, &known, value, memory_order_acq_rel,
                                                   memory_order_acquire)
               ? value
               : known;
}
