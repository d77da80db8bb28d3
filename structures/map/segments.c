/* The map as a whole, and its first segment. */
#include "structures/map/segments.h"

#include <errno.h>

#include "locks/runtime/sanitizer.h"

/* With larger slots, the first table is only heads, and has room for nothing. */
#define MOST_INLINE_WORDS 8

void *lwi_segments_create(const lw_lock_type *type, const lwi_map_kind *kind, size_t slot_words)
{
    const size_t heads = 2 * sizeof(lwi_group);
    const size_t table_at = lwi_round_up(kind->struct_size + heads, LWI_TABLE_ALIGN) - heads;
    const bool has_slots = slot_words <= MOST_INLINE_WORDS;
    lwi_segments *map =
        lwi_frame_create(type, table_at + 2 * lwi_group_bytes(has_slots ? slot_words : 0),
                         kind->record_size, _Alignof(uint64_t), 1);
    if (!map)
        return NULL;
    map->kind = kind;
    map->slot_words = slot_words;
    map->seed = lwi_random_seed();
    lwi_segment *first = map->frame.records;
    first->most = has_slots ? (size_t)lwi_most_entries(1) : 0;
    atomic_store_explicit(&map->first_view.table, lwi_table_from(lwi_at(map, table_at), 1),
                          memory_order_relaxed);
    atomic_store_explicit(&map->directory, (uintptr_t)&map->first_view, memory_order_relaxed);
    return map;
}

void lwi_segments_destroy(lwi_segments *map)
{
    if (map->spread)
        lwi_spread_destroy(map->spread);
    while (map->small_tables) {
        void **link = map->small_tables;
        map->small_tables = *link;
        lwi_free(link);
    }
    lwi_frame_destroy(&map->frame);
}

void lwi_view_advance(lwi_view *view)
{
    atomic_store_explicit(&view->version, lwi_version_next(&view->version), memory_order_seq_cst);
}

/* Readers go on in the old table, which nobody changes, until the version does. */
void lwi_segment_move(lwi_segments *map, lwi_address address, lwi_table table)
{
    lwi_view *view = lwi_view_at(address);
    lwi_groups_clear(table);
    lwi_sweep sweep = lwi_sweep_all(map, view);
    for (lwi_word *slot; (slot = lwi_sweep_next(&sweep));)
        lwi_groups_preload(table, map->slot_words, map->kind->hash_in(map, slot), slot);
    atomic_store_explicit(&view->table, table, memory_order_release);
    lwi_view_advance(view);
    lwi_segment_at(map, address)->most = (size_t)lwi_most_entries(lwi_level_of(table));
}

static int grow_first(lwi_segments *map, uint32_t level)
{
    if (level > map->kind->last_small_level)
        return lwi_spread_out(map);
    void **link = lwi_allocate(LWI_TABLE_ALIGN + (lwi_group_bytes(map->slot_words) << level),
                               LWI_TABLE_ALIGN);
    if (!link)
        return ENOMEM;
    *link = map->small_tables;
    map->small_tables = link;
    const lwi_address first = {(uintptr_t)&map->first_view, 0};
    lwi_segment_move(map, first, lwi_table_from(lwi_at(link, LWI_TABLE_ALIGN), level));
    return 0;
}

int lwi_segment_grow(lwi_segments *map, lwi_address address)
{
    return lwi_is_spread(address.directory)
               ? lwi_spread_grow(map, address)
               : grow_first(map, lwi_level_of(lwi_table_in(&map->first_view)) + 1);
}

int lwi_segments_reserve(lwi_segments *map, size_t entries)
{
    uint32_t level = 1;
    while (level <= map->kind->last_small_level && lwi_most_entries(level) < entries)
        level++;
    if (level == 1 && entries > 0 && map->slot_words > MOST_INLINE_WORDS)
        level++;
    lwi_lock(&map->frame, map->frame.records);
    const bool grows = !map->spread && level > lwi_level_of(lwi_table_in(&map->first_view));
    const int error = grows ? grow_first(map, level) : 0;
    const bool is_spread = map->spread != NULL;
    lwi_unlock(&map->frame, map->frame.records);
    return is_spread ? lwi_spread_reserve(map, entries) : error;
}

size_t lwi_segments_size(lwi_segments *map)
{
    lwi_address address = {lwi_directory_of(map), 0};
    lwi_announce_acquire(&map->directory);
    size_t size = 0;
    for (; address.index < lwi_segment_count(address.directory); address.index++)
        size += lwi_entries_in(lwi_segment_at(map, address));
    return size;
}
