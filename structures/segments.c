#include "structures/segments.h"

#include <errno.h>

#define SHAPE_VERSION_STEP (LWI_SHAPE_LEVEL_MASK + UINT64_C(1))
/* Keeps the shape of a table from being 0 when its version wraps. */
#define SHAPE_HAS_TABLE (UINT64_C(1) << 63)

/* Segments share cache lines. That costs little, since hashing sends every CPU to every segment,
 * and it keeps an empty map small. */
#define RECORD_ALIGN 32

typedef struct {
    size_t entries;
    uint32_t lowest_level; /* as reserved */
} segment_state;

static segment_state *state_of(const lwi_segments *map, size_t segment)
{
    return lwi_record_at(&map->frame, segment);
}

static uint64_t shape_of(lwi_segments *map, size_t segment)
{
    return atomic_load_explicit(&map->shapes[segment], memory_order_relaxed);
}

static lwi_groups table_of(lwi_segments *map, size_t segment)
{
    return lwi_table_at(map, segment, lwi_level_of(shape_of(map, segment)));
}

/* A table grows beyond four fifths full, and shrinks below one fifth. */
static uint64_t fewest_entries(uint32_t level)
{
    return ((uint64_t)LWI_GROUP_SLOTS << level) / 5;
}

static uint64_t most_entries(uint32_t level)
{
    return ((uint64_t)LWI_GROUP_SLOTS << level) - fewest_entries(level);
}

static size_t level_bytes(uint32_t level)
{
    return lwi_array_size(0, (size_t)1 << level, LWI_SEGMENTS * sizeof(lwi_group));
}

static bool enter_level(lwi_segments *map, uint32_t level)
{
    lwi_lock(&map->frame, state_of(map, LWI_SEGMENTS));
    if (!map->levels[level])
        map->levels[level] = lwi_map_pages(level_bytes(level));
    const bool mapped = map->levels[level] != NULL;
    if (mapped)
        map->residents[level]++;
    lwi_unlock(&map->frame, state_of(map, LWI_SEGMENTS));
    return mapped;
}

/* Tables smaller than a page can only go back together, when the last has left. */
static void leave_level(lwi_segments *map, size_t segment, uint32_t level)
{
    lwi_discard_pages(lwi_table_at(map, segment, level).groups, sizeof(lwi_group) << level);
    lwi_lock(&map->frame, state_of(map, LWI_SEGMENTS));
    if (--map->residents[level] == 0)
        lwi_discard_pages(map->levels[level], level_bytes(level));
    lwi_unlock(&map->frame, state_of(map, LWI_SEGMENTS));
}

/* Readers go on in the old table, which nobody changes, until the shape does. */
LWI_SLOW_PATH static int move_to_level(lwi_segments *map, size_t segment, uint32_t level)
{
    if (level >= LWI_LEVELS || !enter_level(map, level))
        return ENOMEM;

    const uint64_t old_shape = shape_of(map, segment);
    const lwi_groups table = lwi_table_at(map, segment, level);
    lwi_groups_clear(table);
    if (old_shape != 0)
        lwi_groups_copy(table, table_of(map, segment), map->seed);

    const uint64_t version =
        old_shape != 0 ? old_shape / SHAPE_VERSION_STEP + 1 : LWI_FIRST_VERSION;
    atomic_store_explicit(&map->shapes[segment],
                          SHAPE_HAS_TABLE | version * SHAPE_VERSION_STEP | level,
                          memory_order_seq_cst);
    if (old_shape != 0)
        leave_level(map, segment, lwi_level_of(old_shape));
    return 0;
}

/* Failing to shrink loses nothing, and the next removal tries again. */
static void shrink_if_sparse(lwi_segments *map, size_t segment)
{
    const segment_state *state = state_of(map, segment);
    const uint32_t current = lwi_level_of(shape_of(map, segment));
    uint32_t level = current;
    while (state->entries < fewest_entries(level) && level > state->lowest_level)
        level--;
    if (level != current)
        move_to_level(map, segment, level);
}

bool lwi_cursor_search(lwi_cursor *cursor, lwi_match_fn *matches, const void *context)
{
    do {
        cursor->shape = lwi_version_read(lwi_cursor_shape(cursor));
        cursor->found =
            cursor->shape != 0 && lwi_groups_find(lwi_cursor_table(cursor), cursor->hash,
                                                  cursor->key, matches, context, &cursor->place);
    } while (cursor->found ? !lwi_cursor_holds(cursor)
                           : !lwi_version_is(lwi_cursor_shape(cursor), cursor->shape));
    return cursor->found;
}

int lwi_cursor_make_room(const lwi_cursor *cursor)
{
    if (cursor->found)
        return 0;
    const uint64_t shape = shape_of(cursor->map, cursor->segment);
    if (shape == 0)
        return move_to_level(cursor->map, cursor->segment, 0);
    if (state_of(cursor->map, cursor->segment)->entries >= most_entries(lwi_level_of(shape)))
        return move_to_level(cursor->map, cursor->segment, lwi_level_of(shape) + 1);
    return 0;
}

void lwi_cursor_store(const lwi_cursor *cursor, void *value)
{
    lwi_announce_release(lwi_cursor_shape(cursor));
    if (cursor->found) {
        lwi_groups_replace(&cursor->place, value);
    } else {
        state_of(cursor->map, cursor->segment)->entries++;
        lwi_groups_add(table_of(cursor->map, cursor->segment), cursor->hash, cursor->key, value);
    }
}

void lwi_cursor_erase(const lwi_cursor *cursor)
{
    state_of(cursor->map, cursor->segment)->entries--;
    lwi_groups_erase(table_of(cursor->map, cursor->segment), cursor->hash, &cursor->place);
    shrink_if_sparse(cursor->map, cursor->segment);
}

void *lwi_segments_create(const lw_lock_type *type, size_t struct_size)
{
    lwi_segments *map =
        lwi_frame_create(type, struct_size, sizeof(segment_state), RECORD_ALIGN, LWI_SEGMENTS + 1);
    if (map)
        map->seed = lwi_random_seed();
    return map;
}

static void drop_values(lwi_groups table, void (*drop)(void *value))
{
    for (size_t group = 0; group <= table.mask; group++) {
        lwi_entry entries[LWI_GROUP_SLOTS];
        for (size_t left = lwi_group_read(&table.groups[group], entries); left > 0; left--)
            drop(entries[left - 1].value);
    }
}

void lwi_segments_destroy(lwi_segments *map, void (*drop)(void *value))
{
    for (size_t segment = 0; drop && segment < LWI_SEGMENTS; segment++)
        if (shape_of(map, segment) != 0)
            drop_values(table_of(map, segment), drop);
    for (uint32_t level = 0; level < LWI_LEVELS; level++)
        if (map->levels[level])
            lwi_unmap_pages(map->levels[level], level_bytes(level));
    lwi_frame_destroy(&map->frame);
}

/* The level at which a segment holds its share of `entries`, and four standard deviations more. */
static uint32_t level_to_reserve(size_t entries)
{
    const uint64_t share = entries / LWI_SEGMENTS;
    uint64_t deviation = 0;
    while (deviation < UINT16_MAX && deviation * deviation < share)
        deviation++;
    uint32_t level = 0;
    while (level < LWI_LEVELS &&
           (most_entries(level) < share || most_entries(level) - share < 4 * deviation))
        level++;
    return level;
}

int lwi_segments_reserve(lwi_segments *map, size_t entries)
{
    const uint32_t level = level_to_reserve(entries);
    int error = 0;
    for (size_t segment = 0; segment < LWI_SEGMENTS && !error; segment++) {
        segment_state *state = state_of(map, segment);
        lwi_lock(&map->frame, state);
        const uint64_t shape = shape_of(map, segment);
        if (shape == 0 ? entries != 0 : lwi_level_of(shape) < level)
            error = move_to_level(map, segment, level);
        if (!error) {
            state->lowest_level = level;
            shrink_if_sparse(map, segment);
        }
        lwi_unlock(&map->frame, state);
    }
    return error;
}

size_t lwi_segments_size(lwi_segments *map)
{
    size_t size = 0;
    for (size_t segment = 0; segment < LWI_SEGMENTS; segment++) {
        lwi_lock_shared(&map->frame, state_of(map, segment));
        size += state_of(map, segment)->entries;
        lwi_unlock_shared(&map->frame, state_of(map, segment));
    }
    return size;
}

typedef struct {
    lwi_entry *entries;
    size_t count, capacity;
} segment_copy;

/* Grows the copy outside the lock until the segment fits. */
static int copy_segment(lwi_segments *map, size_t segment, void (*hold)(void *value),
                        segment_copy *copy)
{
    segment_state *state = state_of(map, segment);
    copy->count = 0;
    lwi_lock_shared(&map->frame, state);
    while (state->entries > copy->capacity) {
        copy->capacity = state->entries + state->entries / 4 + LWI_GROUP_SLOTS;
        lwi_unlock_shared(&map->frame, state);
        lwi_free(copy->entries);
        copy->entries =
            lwi_allocate(lwi_array_size(0, copy->capacity, sizeof(lwi_entry)), _Alignof(lwi_entry));
        if (!copy->entries)
            return ENOMEM;
        lwi_lock_shared(&map->frame, state);
    }
    for (size_t group = 0; copy->count < state->entries; group++)
        copy->count +=
            lwi_group_read(&table_of(map, segment).groups[group], copy->entries + copy->count);
    for (size_t index = 0; hold && index < copy->count; index++)
        hold(copy->entries[index].value);
    lwi_unlock_shared(&map->frame, state);
    return 0;
}

int lwi_segments_walk(lwi_segments *map, void (*hold)(void *value), void (*drop)(void *value),
                      lw_visit_fn *visit, void *context)
{
    segment_copy copy = {NULL, 0, 0};
    int error = 0;
    bool going = true;
    for (size_t segment = 0; segment < LWI_SEGMENTS && going && !error; segment++) {
        error = copy_segment(map, segment, hold, &copy);
        for (size_t index = 0; index < copy.count; index++) {
            going = going && visit(copy.entries[index].key, copy.entries[index].value, context);
            if (drop)
                drop(copy.entries[index].value);
        }
    }
    lwi_free(copy.entries);
    return error;
}
