#include "structures/map/cursor.h"

/* So many waits for the first segment's lock show that the map has several writers. */
#define MOST_COLLISIONS 8

/* With the first segment's lock, after the map has spread. */
static lwi_address change_locks(lwi_segments *map, uint64_t hash)
{
    const lwi_address address = {lwi_directory_of(map), (size_t)(hash % LWI_SEGMENTS)};
    lwi_unlock(&map->frame, map->frame.records);
    lwi_lock(&map->spread->frame, lwi_segment_at(map, address));
    return address;
}

lwi_address lwi_lock_unspread(lwi_segments *map, uint64_t hash)
{
    if (!map->frame.type->try_acquire(lwi_lock_of(&map->frame, map->frame.records))) {
        lwi_lock(&map->frame, map->frame.records);
        if (!map->spread && !map->kind->divide && ++map->collisions % MOST_COLLISIONS == 0)
            lwi_spread_out(map);
    }
    const lwi_address first = {(uintptr_t)&map->first_view, 0};
    return map->spread ? change_locks(map, hash) : first;
}

int lwi_cursor_grow(lwi_cursor *cursor)
{
    const int error = lwi_segment_grow(cursor->map, cursor->address);
    if (!lwi_is_spread(cursor->address.directory) && cursor->map->spread) {
        cursor->address = change_locks(cursor->map, cursor->hash);
        lwi_cursor_expect_lock(cursor);
    }
    return error;
}

lwi_cursor lwi_cursor_on(lwi_segments *map, lwi_word *slot)
{
    lwi_cursor cursor = lwi_cursor_at(map, map->slot_words, map->kind->hash_in(map, slot));
    lwi_cursor_aim(&cursor);
    lwi_cursor_expect_lock(&cursor);
    const size_t index =
        (size_t)(slot - lwi_slot_at(cursor.table, cursor.words, 0, 0)) / cursor.words;
    cursor.found = true;
    cursor.place.group = lwi_group_at(cursor.table, index / LWI_GROUP_SLOTS);
    cursor.place.slot = slot;
    cursor.place.number = (uint32_t)(index % LWI_GROUP_SLOTS);
    return cursor;
}
