/* An entry's beginning and end. */
#include "structures/cache/cache.h"

lwi_cached *lwi_entry_create(const void *key, size_t length, lw_cache_item item)
{
    const uint64_t words[] = {item.expiry, item.weight, length};
    const uint32_t extras = (item.expiry != LW_FOREVER ? LWI_HAS_EXPIRY : 0) |
                            (item.weight != 1 ? LWI_HAS_WEIGHT : 0) |
                            (length > UINT16_MAX ? LWI_HAS_LENGTH : 0);
    const size_t key_at = sizeof(lwi_cached) + 8 * lwi_extras_before(extras, LWI_BEFORE_KEY);
    lwi_cached *entry = lwi_allocate(lwi_array_size(key_at, length, 1), sizeof(uint64_t));
    if (!entry)
        return NULL;
    entry->timer = 0;
    entry->is_proven = entry->is_awaited = entry->has_left = false;
    atomic_store_explicit(&entry->uses, 0, memory_order_relaxed);
    entry->extras = (uint8_t)extras;
    entry->short_length = (uint16_t)length;
    entry->value = item.value;
    uint64_t *next = lwi_at(entry, sizeof *entry);
    for (uint32_t index = 0; extras >> index; index++)
        if (extras >> index & 1)
            *next++ = words[index];
    if (length)
        memcpy(next, key, length);
    return entry;
}

lwi_estate *lwi_estate_create(lwi_release_fn *release, void *context)
{
    lwi_estate *estate = lwi_allocate_zeroed(sizeof *estate, _Alignof(lwi_estate));
    if (estate && !(estate->batch = lwi_batch_create())) {
        lwi_free(estate);
        return NULL;
    }
    if (estate) {
        estate->release = release;
        estate->context = context;
    }
    return estate;
}

static void release_with(lwi_cached *entry, lwi_release_fn *release, void *context)
{
    void *value = entry->value;
    lwi_free(entry);
    if (release)
        release(value, context);
}

static void release_entry(void *retired)
{
    lwi_cached *entry = retired;
    release_with(entry, entry->release, entry->context);
}

static void strand(lwi_estate *estate, lwi_cached *entry)
{
    lwi_announce_release(&estate->stranded);
    lwi_cached *next = atomic_load_explicit(&estate->stranded, memory_order_relaxed);
    /* Pairs with take_stranded. */
    do
        entry->newer = next;
    while (!atomic_compare_exchange_weak_explicit(&estate->stranded, &next, entry,
                                                  memory_order_release, memory_order_relaxed));
}

static lwi_cached *take_stranded(lwi_estate *estate)
{
    lwi_cached *entries = atomic_exchange_explicit(&estate->stranded, NULL, memory_order_acquire);
    lwi_announce_acquire(&estate->stranded);
    return entries;
}

void lwi_estate_retire(lwi_estate *estate, lwi_cached *entries)
{
    for (lwi_cached *entry; (entry = entries);) {
        entries = entry->newer;
        entry->release = estate->release;
        entry->context = estate->context;
        if (LWI_RARELY(lwi_retire_quietly(entry, release_entry) != 0))
            strand(estate, entry);
    }
}

static void release_chain(const lwi_estate *estate, lwi_cached *entries)
{
    for (lwi_cached *entry; (entry = entries);) {
        entries = entry->newer;
        release_with(entry, estate->release, estate->context);
    }
}

static void release_estate(void *retired)
{
    lwi_estate *estate = retired;
    release_chain(estate, take_stranded(estate));
    release_chain(estate, estate->entries);
    lwi_free(estate);
}

void lwi_estate_settle(lwi_estate *estate)
{
    lwi_retire_in(estate->batch, estate, release_estate);
    lw_retire_collect();
}

/* lw_retire goes by the number of values, which says nothing of their size. */
void lwi_cache_collect_if_due(lw_cache *cache)
{
    if (atomic_load_explicit(&cache->unreleased, memory_order_relaxed) < cache->most_unreleased ||
        atomic_exchange_explicit(&cache->unreleased, 0, memory_order_relaxed) <
            cache->most_unreleased) {
        lwi_collect_if_due();
        return;
    }
    if (LWI_RARELY(atomic_load_explicit(&cache->estate->stranded, memory_order_relaxed)))
        lwi_estate_retire(cache->estate, take_stranded(cache->estate));
    lwi_collect_urgently();
}
