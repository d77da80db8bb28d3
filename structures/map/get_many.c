/* lw_map_get_many: lwi_cursor_glance, with each step taken for a batch of keys before the next, so
 * that their cache misses overlap. Nothing branches on whether a key is present. */
#include "structures/map/map.h"

/* Enough lookups to keep the memory busy, and few enough that their lines stay in the cache. */
#define BATCH 64

typedef struct {
    lwi_view *view;
    uint64_t view_version;
    lwi_table table;
    uint64_t hash;
    lwi_place place;
    void *value;
    bool has_candidate;
} lookup;

static void find_head(lw_map *map, uint64_t key, lookup *each)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    lwi_cursor_aim(&cursor);
    each->view = lwi_view_at(cursor.address);
    each->view_version = cursor.version;
    each->table = cursor.table;
    each->hash = cursor.hash;
    each->place.group = lwi_group_at(cursor.table, lwi_home_group(cursor.table, cursor.hash));
}

/* A key with no candidate reads the table's first slot, and makes nothing of it. */
static void read_head(lookup *each)
{
    lwi_group *group = each->place.group;
    each->place.version = lwi_version_read(&group->version);
    const uint64_t candidates =
        lwi_candidates(atomic_load_explicit(&group->tags, memory_order_seq_cst), each->hash);
    each->has_candidate = candidates != 0;
    const size_t slot = lwi_home_group(each->table, each->hash) * LWI_GROUP_SLOTS +
                        lwi_first_flagged(candidates | UINT64_C(1) << 63);
    each->place.slot = lwi_slot_at(each->table, LWI_MAP_WORDS, 0, 0) +
                       LWI_MAP_WORDS * (slot & -(size_t)each->has_candidate);
}

/* False if it takes a whole search to tell. */
static bool read_slot(lookup *each, uint64_t key)
{
    lwi_place *place = &each->place;
    const bool is_key = lwi_word_get(&place->slot[LWI_MAP_KEY]) == key;
    each->value = lwi_map_value(place->slot);
    const bool holds = lwi_place_holds(place),
               has_overflowed = place->version & lwi_filter_bit(each->hash);
    const bool is_settled =
        (each->has_candidate & is_key & holds) | (!each->has_candidate & !has_overflowed);
    return lwi_version_is(&each->view->version, each->view_version) && is_settled;
}

static LWI_FAST_PATH void fetch_path(const lookup *each)
{
    const size_t home = lwi_home_group(each->table, each->hash);
    const size_t next = (home + 1) & (lwi_group_count(each->table) - 1);
    lwi_prefetch_slots(each->table, LWI_MAP_WORDS, home * LWI_GROUP_SLOTS);
    __builtin_prefetch(lwi_group_at(each->table, next));
    lwi_prefetch_slots(each->table, LWI_MAP_WORDS, next * LWI_GROUP_SLOTS);
}

/* The prefetches have loops to themselves. One that misses the TLB holds up what follows, so only
 * those that stand close together overlap. */
static void look_up(lw_map *map, const uint64_t *keys, size_t count, lookup *batch)
{
    for (size_t index = 0; index < count; index++)
        find_head(map, keys[index], &batch[index]);
    for (size_t index = 0; index < count; index++)
        __builtin_prefetch(batch[index].place.group);
    for (size_t index = 0; index < count; index++)
        read_head(&batch[index]);
    for (size_t index = 0; index < count; index++)
        __builtin_prefetch(batch[index].place.slot);

    uint8_t unsure[BATCH];
    size_t unsure_count = 0;
    for (size_t index = 0; index < count; index++) {
        unsure[unsure_count] = (uint8_t)index;
        unsure_count += lwi_must_announce() || !read_slot(&batch[index], keys[index]);
    }
    for (size_t each = 0; each < unsure_count; each++)
        fetch_path(&batch[unsure[each]]);
    for (size_t each = 0; each < unsure_count; each++)
        batch[unsure[each]].has_candidate =
            lw_map_get(map, keys[unsure[each]], &batch[unsure[each]].value);
}

size_t lw_map_get_many(lw_map *map, const uint64_t *keys, size_t count, void **values, bool *found)
{
    size_t hits = 0;
    for (size_t start = 0; start < count; start += BATCH) {
        lookup batch[BATCH];
        const size_t size = count - start < BATCH ? count - start : BATCH;
        look_up(map, keys + start, size, batch);
        for (size_t index = 0; index < size; index++) {
            const bool is_present = batch[index].has_candidate;
            void **const own = &batch[index].value;
            void **const places[] = {own, values ? &values[start + index] : own};
            *places[is_present] = *own;
            if (found)
                found[start + index] = is_present;
            hits += is_present;
        }
    }
    return hits;
}
