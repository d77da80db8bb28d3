/* A map's many segments: where their tables lie, and when they grow and shrink.
 *
 * A table shrinks as soon as it is sparse, unless it has just had to grow back. A map that is
 * filled and drained in batches then keeps its size, until that has not been needed for a while. */
#include <errno.h>

#include "locks/runtime/sanitizer.h"
#include "structures/map/segments.h"

/* The least whose slots are aligned. */
#define FIRST_LEVEL 2

#ifndef LWI_LEAST_DISCARDED
#define LWI_LEAST_DISCARDED ((size_t)16 << 10)
#endif
#define LEAST_MAPPED ((size_t)256 << 10)

/* A map that gets no more calls would keep its size for good, so a large one never does. */
#define MOST_KEPT ((size_t)20 << 20)
#define KEEPING_TIME_NS LWI_SECOND
#define REMOVALS_PER_REVIEW 16

/* Segments share cache lines. That costs little, since hashing sends every CPU to every segment. */
#define RECORD_ALIGN 32

static size_t level_bytes(const lwi_spread *spread, uint32_t level)
{
    return lwi_array_size(0, (size_t)1 << level, LWI_SEGMENTS * spread->group_bytes);
}

static char *place_of(const lwi_spread *spread, size_t index, uint32_t level)
{
    return spread->levels[level] + index * (spread->group_bytes << level);
}

static bool make_level(lwi_spread *spread, uint32_t level)
{
    if (!spread->levels[level])
        spread->levels[level] = level_bytes(spread, level) >= LEAST_MAPPED
                                    ? lwi_map_pages(level_bytes(spread, level))
                                    : lwi_allocate(level_bytes(spread, level), LWI_TABLE_ALIGN);
    return spread->levels[level] != NULL;
}

void lwi_spread_destroy(lwi_spread *spread)
{
    for (uint32_t level = FIRST_LEVEL; level < LWI_LEVELS; level++) {
        if (spread->levels[level] && level_bytes(spread, level) >= LEAST_MAPPED)
            lwi_unmap_pages(spread->levels[level], level_bytes(spread, level));
        else
            lwi_free(spread->levels[level]);
    }
    lwi_frame_destroy(&spread->frame);
}

void lwi_commons_lock(lwi_segments *map)
{
    if (map->spread)
        lwi_lock(&map->spread->frame, lwi_record_at(&map->spread->frame, LWI_SEGMENTS));
}

void lwi_commons_unlock(lwi_segments *map)
{
    if (map->spread)
        lwi_unlock(&map->spread->frame, lwi_record_at(&map->spread->frame, LWI_SEGMENTS));
}

static uint32_t level_for(uint64_t entries)
{
    uint32_t level = FIRST_LEVEL;
    while (level < LWI_LEVELS && lwi_most_entries(level) < entries)
        level++;
    return level;
}

/* Below an eighth full. */
static void set_fewest(lwi_segment *segment, const lwi_sizing *sizing, uint32_t level)
{
    const bool may_shrink = level > FIRST_LEVEL && level > sizing->reserved_level;
    segment->fewest = may_shrink ? ((size_t)LWI_GROUP_SLOTS << level) / 8 : 0;
}

static bool settle(lwi_spread *spread, size_t index)
{
    lwi_segment *segment = lwi_record_at(&spread->frame, index);
    const uint32_t level = level_for(lwi_entries_in(segment));
    if (!make_level(spread, level))
        return false;
    spread->residents[level]++;
    segment->most = (size_t)lwi_most_entries(level);
    set_fewest(segment, &spread->sizings[index], level);
    const lwi_table table = lwi_table_from(place_of(spread, index, level), level);
    lwi_groups_clear(table);
    atomic_store_explicit(&spread->views[index].table, table, memory_order_relaxed);
    atomic_store_explicit(&spread->views[index].version, LWI_FIRST_VERSION, memory_order_relaxed);
    return true;
}

/* The first segment stays as it was, for the readers that are still in it. */
int lwi_spread_out(lwi_segments *map)
{
    const int saved = errno;
    lwi_spread *spread = lwi_frame_create(map->frame.type, sizeof *spread, map->kind->record_size,
                                          RECORD_ALIGN, LWI_SEGMENTS + 1);
    const int error = errno;
    errno = saved;
    if (!spread)
        return error;
    spread->group_bytes = lwi_group_bytes(map->slot_words);
    const lwi_sweep start = lwi_sweep_all(map, &map->first_view);
    lwi_word *slot;
    for (lwi_sweep sweep = start; (slot = lwi_sweep_next(&sweep));) {
        lwi_segment *segment =
            lwi_record_at(&spread->frame, (size_t)(map->kind->hash_in(map, slot) % LWI_SEGMENTS));
        lwi_set_entries(segment, lwi_entries_in(segment) + 1);
    }
    for (size_t index = 0; index < LWI_SEGMENTS; index++) {
        if (!settle(spread, index)) {
            lwi_spread_destroy(spread);
            return ENOMEM;
        }
    }
    for (lwi_sweep sweep = start; (slot = lwi_sweep_next(&sweep));) {
        const uint64_t hash = map->kind->hash_in(map, slot);
        lwi_groups_preload(lwi_table_in(&spread->views[hash % LWI_SEGMENTS]), map->slot_words, hash,
                           slot);
    }
    if (map->kind->divide && map->kind->divide(map, spread) != 0) {
        lwi_spread_destroy(spread);
        return ENOMEM;
    }
    map->spread = spread;
    lwi_announce_release(&map->directory);
    /* Beyond the model: see lwi_directory_of. */
    atomic_store_explicit(&map->directory, (uintptr_t)spread->views + LWI_SEGMENTS - 1,
                          memory_order_seq_cst);
    return 0;
}

static bool enter_level(lwi_segments *map, uint32_t level)
{
    lwi_commons_lock(map);
    const bool made = make_level(map->spread, level);
    map->spread->residents[level] += made;
    lwi_commons_unlock(map);
    return made;
}

/* Small tables go back together, when the last has left. */
static void leave_level(lwi_segments *map, size_t index, uint32_t level)
{
    lwi_spread *spread = map->spread;
    if (spread->group_bytes << level >= LWI_LEAST_DISCARDED)
        lwi_discard_pages(place_of(spread, index, level), spread->group_bytes << level);
    lwi_commons_lock(map);
    if (--spread->residents[level] == 0 && level_bytes(spread, level) >= LWI_LEAST_DISCARDED)
        lwi_discard_pages(spread->levels[level], level_bytes(spread, level));
    lwi_commons_unlock(map);
}

static uint32_t level_at(lwi_address address)
{
    return lwi_level_of(lwi_table_in(lwi_view_at(address)));
}

static int move_to_level(lwi_segments *map, lwi_address address, uint32_t level)
{
    if (level >= LWI_LEVELS || !enter_level(map, level))
        return ENOMEM;
    const uint32_t old_level = level_at(address);
    lwi_segment_move(map, address,
                     lwi_table_from(place_of(map->spread, address.index, level), level));
    set_fewest(lwi_segment_at(map, address), &map->spread->sizings[address.index], level);
    leave_level(map, address.index, old_level);
    return 0;
}

int lwi_spread_grow(lwi_segments *map, lwi_address address)
{
    lwi_sizing *sizing = &map->spread->sizings[address.index];
    const uint32_t level = level_at(address) + 1;
    if (sizing->former_level && lw_now() - sizing->needed_at >= KEEPING_TIME_NS)
        sizing->former_level = 0;
    sizing->keeps_size = sizing->former_level && level <= sizing->former_level + 1U &&
                         level < LWI_LEVELS && level_bytes(map->spread, level) <= MOST_KEPT;
    return move_to_level(map, address, level);
}

/* Failing to shrink loses nothing, and the next removal tries again. */
static void shrink(lwi_segments *map, lwi_address address)
{
    lwi_sizing *sizing = &map->spread->sizings[address.index];
    lwi_segment *segment = lwi_segment_at(map, address);
    const uint32_t old_level = level_at(address);
    const uint32_t level = (uint32_t)lwi_larger(
        level_for(lwi_entries_in(segment) + lwi_entries_in(segment) / 2), sizing->reserved_level);
    sizing->keeps_size = false;
    if (level >= old_level || move_to_level(map, address, level) != 0)
        return;
    sizing->former_level = (uint8_t)lwi_larger(sizing->former_level, old_level);
    if (map->kind->after_shrinking)
        map->kind->after_shrinking(map, segment, lwi_view_at(address));
}

void lwi_spread_review(lwi_segments *map, lwi_address address, size_t removed)
{
    lwi_sizing *sizing = &map->spread->sizings[address.index];
    lwi_segment *segment = lwi_segment_at(map, address);
    if (lwi_entries_in(segment) + removed >= segment->fewest)
        sizing->needed_at = lw_now();
    if (!sizing->keeps_size || (++sizing->removals % REMOVALS_PER_REVIEW == 0 &&
                                lw_now() - sizing->needed_at >= KEEPING_TIME_NS))
        shrink(map, address);
}

/* The level at which a segment holds its share of `entries`, and four standard deviations more. */
static uint32_t level_to_reserve(size_t entries)
{
    const uint64_t share = entries / LWI_SEGMENTS;
    uint64_t deviation = 0;
    while (deviation < UINT16_MAX && deviation * deviation < share)
        deviation++;
    return level_for(share + 4 * deviation);
}

static int grow_all(lwi_segments *map, uint32_t level, bool sets_floor)
{
    int error = 0;
    for (lwi_address address = {lwi_directory_of(map), 0}; address.index < LWI_SEGMENTS && !error;
         address.index++) {
        lwi_sizing *sizing = &map->spread->sizings[address.index];
        lwi_segment *segment = lwi_segment_at(map, address);
        lwi_lock(&map->spread->frame, segment);
        if (level_at(address) < level)
            error = move_to_level(map, address, level);
        if (!error && sets_floor) {
            sizing->reserved_level = (uint8_t)level;
            set_fewest(segment, sizing, level_at(address));
            if (lwi_entries_in(segment) < segment->fewest)
                shrink(map, address);
        }
        lwi_unlock(&map->spread->frame, segment);
    }
    return error;
}

/* Once the level exists, the second round cannot fail half-way. */
int lwi_spread_reserve(lwi_segments *map, size_t entries)
{
    const uint32_t level = level_to_reserve(entries);
    const int error = grow_all(map, level, false);
    return error ? error : grow_all(map, level, true);
}
