/* Keeping a shard's table, policy and timers in step. */
#include <errno.h>

#include "structures/cache/cache.h"

static lwi_shard *shard_at(void *segment)
{
    return segment;
}

static void settle_in(lwi_stay *stay)
{
    stay->shard = shard_at(stay->cursor.segment);
    stay->weight_before = lwi_weight_in(&stay->shard->policy);
}

void lwi_stay_begin(lwi_stay *stay, lw_cache *cache, uint64_t hash)
{
    lwi_cursor *cursor = &stay->cursor;
    stay->cache = cache;
    stay->removed = 0;
    stay->departed = NULL;
    *cursor = lwi_cursor_at(&cache->segments, 1, hash);
    lwi_cursor_aim(cursor);
    lwi_cursor_expect_lock(cursor);
    for (size_t offset = 0; offset < sizeof(lwi_shard); offset += LWI_CACHE_LINE)
        lwi_prefetch_to_write(lwi_at(cursor->segment, offset));
    lwi_cursor_expect_insert(cursor);
    lwi_cursor_lock(cursor);
    lwi_cursor_aim(cursor);
    settle_in(stay);
}

uint64_t lwi_stay_weight(const lwi_stay *stay)
{
    return atomic_load_explicit(&stay->cache->weight, memory_order_relaxed) +
           lwi_weight_in(&stay->shard->policy) - stay->weight_before;
}

/* An eviction for an entry of the same weight, as most are, writes nothing that shards share. */
void lwi_stay_end(lwi_stay *stay)
{
    lw_cache *cache = stay->cache;
    lwi_shard *shard = stay->shard;
    const uint64_t change = lwi_weight_in(&shard->policy) - stay->weight_before;
    if (change != 0)
        atomic_fetch_add_explicit(&cache->weight, change, memory_order_relaxed);
    if (shard->unreleased >
        cache->most_unreleased / 4 / lwi_segment_count(stay->cursor.address.directory)) {
        atomic_fetch_add_explicit(&cache->unreleased, shard->unreleased, memory_order_relaxed);
        shard->unreleased = 0;
    }
    if (stay->removed) {
        lwi_cursor_tidy(&stay->cursor, stay->removed);
        if (shard->timers.room)
            lwi_timers_trim(&shard->timers);
    }
    lwi_cursor_unlock(&stay->cursor);
    if (stay->departed)
        lwi_estate_retire(cache->estate, stay->departed);
}

typedef struct {
    const unsigned char *bytes;
    size_t length;
} cache_key;

static bool has_key(lwi_word *slot, const void *wanted)
{
    const cache_key *key = wanted;
    return lwi_is_entry_of(lwi_entry_in(slot), key->bytes, key->length);
}

lwi_cached *lwi_stay_find(lwi_stay *stay, const void *key, size_t length)
{
    lwi_cursor *cursor = &stay->cursor;
    const cache_key wanted = {key, length};
    cursor->found =
        lwi_groups_find(cursor->table, 1, cursor->hash, has_key, &wanted, &cursor->place);
    return cursor->found ? lwi_entry_in(cursor->place.slot) : NULL;
}

/* It comes before any change, as the shard may be another afterwards. */
int lwi_stay_reserve(lwi_stay *stay, const lwi_cached *entry, lwi_cached **old)
{
    for (;;) {
        *old = lwi_stay_find(stay, lwi_key_of(entry), lwi_length_of(entry));
        if (lwi_cursor_has_room(&stay->cursor))
            break;
        const int error = lwi_cursor_grow(&stay->cursor);
        if (error)
            return error;
        lwi_cursor_aim(&stay->cursor);
        settle_in(stay);
    }
    lwi_timers *timers = &stay->shard->timers;
    return entry->extras & LWI_HAS_EXPIRY && !lwi_timers_reserve(timers, timers->count + 1) ? ENOMEM
                                                                                            : 0;
}

static void enrol(lw_cache *cache, lwi_shard *shard, size_t index, lwi_cached *entry)
{
    lwi_policy_add(&shard->policy, entry);
    if (entry->extras & LWI_HAS_EXPIRY) {
        lwi_timers_add(&shard->timers, entry);
        lwi_cache_note_expiry(cache, index, lwi_expiry_of(entry));
    }
}

void lwi_stay_discard(lwi_stay *stay, lwi_cached *entry)
{
    /* The limit keeps sums of the largest weights from wrapping. */
    stay->shard->unreleased = lwi_earlier(
        stay->shard->unreleased + lwi_earlier(lwi_weight_of(entry), stay->cache->most_unreleased),
        stay->cache->most_unreleased);
    entry->has_left = true;
    if (!entry->is_awaited) {
        entry->newer = stay->departed;
        stay->departed = entry;
    }
}

static void strike_off(lwi_stay *stay, lwi_cached *entry)
{
    lwi_policy_remove(&stay->shard->policy, entry);
    if (entry->extras & LWI_HAS_EXPIRY)
        lwi_timers_remove(&stay->shard->timers, entry);
    lwi_stay_discard(stay, entry);
}

void lwi_stay_add(lwi_stay *stay, lwi_cached *entry, lwi_cached *old)
{
    if (old) {
        strike_off(stay, old);
        lwi_cursor_announce_write(&stay->cursor);
        lwi_word_commit(stay->cursor.place.slot, (uintptr_t)entry);
    } else {
        lwi_word_set(lwi_cursor_claim(&stay->cursor), (uintptr_t)entry);
        lwi_cursor_show(&stay->cursor);
    }
    enrol(stay->cache, stay->shard, stay->cursor.address.index, entry);
}

static bool points_to(lwi_word *slot, const void *entry)
{
    return lwi_entry_in(slot) == entry;
}

void lwi_stay_remove(lwi_stay *stay, lwi_cached *entry, uint64_t hash)
{
    lwi_cursor cursor = stay->cursor;
    cursor.hash = hash;
    lwi_groups_find(cursor.table, 1, hash, points_to, entry, &cursor.place);
    lwi_cursor_erase(&cursor);
    stay->removed++;
    strike_off(stay, entry);
}

static bool reserve_timers(const lw_cache *cache, const lwi_timers *all, lwi_spread *spread)
{
    size_t counts[LWI_SEGMENTS] = {0};
    for (size_t place = 0; place < all->count; place++)
        counts[lwi_hash_of_entry(cache, all->entries[place]) % LWI_SEGMENTS]++;
    size_t ready = 0;
    while (
        ready < LWI_SEGMENTS &&
        lwi_timers_reserve(&shard_at(lwi_record_at(&spread->frame, ready))->timers, counts[ready]))
        ready++;
    for (size_t index = 0; ready < LWI_SEGMENTS && index < ready; index++)
        lwi_timers_free(&shard_at(lwi_record_at(&spread->frame, index))->timers);
    return ready == LWI_SEGMENTS;
}

/* The first shard keeps only its counts. */
int lwi_shard_divide(lwi_segments *map, lwi_spread *spread)
{
    lw_cache *cache = (lw_cache *)map;
    lwi_shard *whole = shard_at(map->frame.records);
    if (!reserve_timers(cache, &whole->timers, spread))
        return ENOMEM;
    for (lwi_cached *entry; (entry = lwi_policy_first(&whole->policy));) {
        const size_t index = (size_t)(lwi_hash_of_entry(cache, entry) % LWI_SEGMENTS);
        lwi_policy_remove(&whole->policy, entry);
        enrol(cache, shard_at(lwi_record_at(&spread->frame, index)), index, entry);
    }
    for (lwi_loading *load; (load = whole->loads);) {
        lwi_shard *part =
            shard_at(lwi_record_at(&spread->frame, (size_t)(load->hash % LWI_SEGMENTS)));
        whole->loads = load->next;
        load->next = part->loads;
        part->loads = load;
    }
    lwi_policy_forget_ghosts(&whole->policy);
    lwi_timers_free(&whole->timers);
    return 0;
}
