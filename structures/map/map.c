/* lw_map: the segments, with the caller's keys and values in their slots. A write that would change
 * nothing finds that out as a lookup does, and takes no lock.
 *
 * Each call has a short way for the usual case, and falls back on a general one. */
#include "structures/map/map.h"

#include <errno.h>

#include "structures/map/walk.h"

static uint64_t hash_in_slot(const lwi_segments *map, lwi_word *slot)
{
    return lwi_hash(lwi_word_get(&slot[LWI_MAP_KEY]), map->seed);
}

static const lwi_map_kind kind = {sizeof(lw_map), sizeof(lwi_segment), hash_in_slot, NULL,
                                  NULL,           LWI_LAST_SMALL_LEVEL};

lw_map *lw_map_create(const lw_lock_type *type)
{
    return lwi_segments_create(type, &kind, LWI_MAP_WORDS);
}

void lw_map_destroy(lw_map *map)
{
    if (map)
        lwi_segments_destroy(&map->segments);
}

int lw_map_reserve(lw_map *map, size_t entries)
{
    return lwi_segments_reserve(&map->segments, entries);
}

static bool has_key(lwi_word *slot, const void *key)
{
    const uint64_t *wanted = key;
    return lwi_word_get(&slot[LWI_MAP_KEY]) == *wanted;
}

LWI_SLOW_PATH static bool get_by_search(lw_map *map, uint64_t key, void **value)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    void *found;
    do
        found = lwi_cursor_search(&cursor, has_key, &key) ? lwi_map_value(cursor.place.slot) : NULL;
    while (cursor.found && !lwi_cursor_holds(&cursor));
    lwi_cursor_announce_lookup(&cursor);
    if (cursor.found)
        lwi_give(value, found);
    return cursor.found;
}

bool lw_map_get(lw_map *map, uint64_t key, void **value)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    const lwi_sighting sighting = lwi_must_announce() ? LWI_UNSURE : lwi_cursor_glance(&cursor);
    if (sighting == LWI_ABSENT)
        return false;
    if (sighting == LWI_UNSURE || LWI_RARELY(!has_key(cursor.place.slot, &key)))
        return get_by_search(map, key, value);
    void *found = lwi_map_value(cursor.place.slot);
    if (LWI_RARELY(!lwi_cursor_holds(&cursor)))
        return get_by_search(map, key, value);
    lwi_give(value, found);
    return true;
}

/* With a `found` that is certain. */
static bool search(lwi_cursor *cursor, uint64_t key)
{
    while (lwi_cursor_search(cursor, has_key, &key) && !lwi_cursor_holds(cursor))
        continue;
    return cursor->found;
}

/* After a search. Leaves the key found, or with room to be added. It locks even on ENOMEM. */
static int lock_with_room(lwi_cursor *cursor, uint64_t key)
{
    lwi_cursor_expect_lock(cursor);
    if (!lwi_cursor_lock(cursor))
        search(cursor, key);
    int error = 0;
    while (!lwi_cursor_has_room(cursor) && !(error = lwi_cursor_grow(cursor)))
        search(cursor, key);
    return error;
}

/* After a glance that found a candidate. False, with no lock held, unless that is the key. */
static LWI_FAST_PATH bool lock_entry(lwi_cursor *cursor, uint64_t key, lwi_intent intent)
{
    lwi_cursor_expect(cursor, intent);
    lwi_cursor_expect_lock(cursor);
    return !LWI_RARELY(!has_key(cursor->place.slot, &key)) && lwi_cursor_lock_if_it_holds(cursor);
}

/* After one that found the key absent. False likewise, unless it still is and there is room. */
static LWI_FAST_PATH bool lock_vacancy(lwi_cursor *cursor)
{
    lwi_cursor_expect_lock(cursor);
    lwi_cursor_expect_insert(cursor);
    if (!lwi_cursor_lock_quickly(cursor))
        return false;
    if (lwi_cursor_glance(cursor) == LWI_ABSENT && lwi_cursor_has_room(cursor))
        return true;
    lwi_cursor_unlock(cursor);
    return false;
}

static LWI_FAST_PATH void replace(const lwi_cursor *cursor, void *value)
{
    lwi_cursor_announce_write(cursor);
    lwi_word_commit(&cursor->place.slot[LWI_MAP_VALUE], (uintptr_t)value);
}

static LWI_FAST_PATH void add(lwi_cursor *cursor, uint64_t key, void *value)
{
    lwi_word *slot = lwi_cursor_claim(cursor);
    lwi_word_set(&slot[LWI_MAP_KEY], key);
    lwi_word_set(&slot[LWI_MAP_VALUE], (uintptr_t)value);
    lwi_cursor_show(cursor);
}

static LWI_FAST_PATH void erase(const lwi_cursor *cursor)
{
    lwi_cursor_erase(cursor);
    lwi_cursor_tidy(cursor, 1);
}

LWI_SLOW_PATH static int insert_any(lw_map *map, uint64_t key, void *value)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    if (search(&cursor, key)) {
        lwi_cursor_announce_lookup(&cursor);
        return EEXIST;
    }
    int error = lock_with_room(&cursor, key);
    if (cursor.found)
        error = EEXIST;
    if (!error)
        add(&cursor, key, value);
    lwi_cursor_unlock(&cursor);
    return error;
}

int lw_map_insert(lw_map *map, uint64_t key, void *value)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    const lwi_sighting sighting = lwi_cursor_glance(&cursor);
    if (sighting == LWI_CANDIDATE && has_key(cursor.place.slot, &key) &&
        lwi_cursor_holds(&cursor) && !lwi_must_announce())
        return EEXIST;
    if (sighting != LWI_ABSENT || !lock_vacancy(&cursor))
        return insert_any(map, key, value);
    add(&cursor, key, value);
    lwi_cursor_unlock(&cursor);
    return 0;
}

LWI_SLOW_PATH static int update_any(lw_map *map, uint64_t key, lw_update_fn *update, void *context)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    search(&cursor, key);
    const int error = lock_with_room(&cursor, key);
    if (!error) {
        void *value = cursor.found ? lwi_map_value(cursor.place.slot) : NULL;
        if (LWI_CALL_BACK(update(&value, cursor.found, context)))
            cursor.found ? replace(&cursor, value) : add(&cursor, key, value);
        else if (cursor.found)
            erase(&cursor);
    }
    lwi_cursor_unlock(&cursor);
    return error;
}

static bool swap_values(void **value, bool present, void *context)
{
    (void)present;
    void **other = context, *old = *value;
    *value = *other;
    *other = old;
    return true;
}

LWI_SLOW_PATH static int put_any(lw_map *map, uint64_t key, void *value, void **old)
{
    const int error = update_any(map, key, swap_values, &value);
    if (!error)
        lwi_give(old, value);
    return error;
}

int lw_map_put(lw_map *map, uint64_t key, void *value, void **old)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    const lwi_sighting sighting = lwi_cursor_glance(&cursor);
    if (sighting == LWI_CANDIDATE && lock_entry(&cursor, key, LWI_TO_REPLACE)) {
        lwi_give(old, lwi_map_value(cursor.place.slot));
        replace(&cursor, value);
    } else if (sighting == LWI_ABSENT && lock_vacancy(&cursor)) {
        lwi_give(old, NULL);
        add(&cursor, key, value);
    } else {
        return put_any(map, key, value, old);
    }
    lwi_cursor_unlock(&cursor);
    return 0;
}

LWI_SLOW_PATH static void erase_slot(lw_map *map, lwi_word *slot)
{
    const lwi_cursor cursor = lwi_cursor_on(&map->segments, slot);
    erase(&cursor);
}

int lw_map_update(lw_map *map, uint64_t key, lw_update_fn *update, void *context)
{
    if (!update)
        return EINVAL;
    lwi_cursor cursor = lwi_map_cursor(map, key);
    if (lwi_cursor_glance(&cursor) != LWI_CANDIDATE || !lock_entry(&cursor, key, LWI_TO_REPLACE))
        return update_any(map, key, update, context);
    void *value = lwi_map_value(cursor.place.slot);
    if (LWI_CALL_BACK(update(&value, true, context)))
        replace(&cursor, value);
    else
        erase_slot(map, cursor.place.slot);
    lwi_cursor_unlock(&cursor);
    return 0;
}

LWI_SLOW_PATH static bool remove_any(lw_map *map, uint64_t key, void **value)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    if (!search(&cursor, key)) {
        lwi_cursor_announce_lookup(&cursor);
        return false;
    }
    lwi_cursor_expect_lock(&cursor);
    if (lwi_cursor_lock(&cursor) || search(&cursor, key)) {
        lwi_give(value, lwi_map_value(cursor.place.slot));
        erase(&cursor);
    }
    lwi_cursor_unlock(&cursor);
    return cursor.found;
}

bool lw_map_remove(lw_map *map, uint64_t key, void **value)
{
    lwi_cursor cursor = lwi_map_cursor(map, key);
    const lwi_sighting sighting = lwi_cursor_glance(&cursor);
    if (sighting == LWI_ABSENT && !lwi_must_announce())
        return false;
    if (sighting != LWI_CANDIDATE || !lock_entry(&cursor, key, LWI_TO_REMOVE))
        return remove_any(map, key, value);
    lwi_give(value, lwi_map_value(cursor.place.slot));
    erase(&cursor);
    lwi_cursor_unlock(&cursor);
    return true;
}

typedef struct {
    uint64_t key;
    void *value;
} entry_copy;

typedef struct {
    lwi_walker walker;
    lw_visit_fn *visit;
    void *context;
} entry_walker;

static size_t copy_entry(const lwi_walker *walker, lwi_word *slot, void *to, size_t room)
{
    (void)walker;
    entry_copy *copy = to;
    if (room >= sizeof *copy) {
        copy->key = lwi_word_get(&slot[LWI_MAP_KEY]);
        copy->value = lwi_map_value(slot);
    }
    return sizeof *copy;
}

static size_t visit_entry(const lwi_walker *walker, const void *copied)
{
    const entry_walker *whole = (const entry_walker *)walker;
    const entry_copy *copy = copied;
    return whole->visit(copy->key, copy->value, whole->context) ? sizeof *copy : 0;
}

int lw_map_foreach(lw_map *map, lw_visit_fn *visit, void *context)
{
    const entry_walker whole = {
        {&map->segments, _Alignof(entry_copy), copy_entry, visit_entry}, visit, context};
    return visit ? lwi_segments_walk(&whole.walker) : EINVAL;
}

size_t lw_map_size(lw_map *map)
{
    return lwi_segments_size(&map->segments);
}
