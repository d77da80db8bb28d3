/* One key's place in a map's segments, from lwi_cursor_at through whatever the call does with it.
 * The common paths are inlined, so that a cursor lives in registers; the rest work on a copy. */
#ifndef STRUCTURES_MAP_CURSOR_H
#define STRUCTURES_MAP_CURSOR_H

#include "locks/runtime/sanitizer.h"
#include "structures/map/segments.h"

typedef struct {
    lwi_segments *map;
    size_t words; /* of a slot; a constant, where the caller knows it */
    uint64_t hash;
    /* The outcome of the last lookup: */
    lwi_address address;
    uint64_t version; /* of the view */
    lwi_table table;
    bool found;
    lwi_place place; /* means nothing unless found */
    /* While it is locked: */
    lwi_segment *segment;
    const lwi_frame *frame;
} lwi_cursor;

static inline lwi_cursor lwi_cursor_at(lwi_segments *map, size_t words, uint64_t hash)
{
    const lwi_cursor cursor = {map,  words, hash, {0, 0}, 0, 0, false, {NULL, NULL, 0, 0},
                               NULL, NULL};
    return cursor;
}

/* A field at a time, or the compiler would keep both in memory. */
static LWI_FAST_PATH void lwi_cursor_copy_lookup(lwi_cursor *to, const lwi_cursor *from)
{
    to->map = from->map;
    to->words = from->words;
    to->hash = from->hash;
    to->address.directory = from->address.directory;
    to->address.index = from->address.index;
    to->version = from->version;
    to->table = from->table;
    to->found = from->found;
    to->place.group = from->place.group;
    to->place.slot = from->place.slot;
    to->place.version = from->place.version;
    to->place.number = from->place.number;
}

/* Finds the key's segment and its table as they are now. */
static LWI_FAST_PATH void lwi_cursor_aim(lwi_cursor *cursor)
{
    cursor->address.directory = lwi_directory_of(cursor->map);
    cursor->address.index = (size_t)(cursor->hash & cursor->address.directory % LWI_TABLE_ALIGN);
    lwi_view *view = lwi_view_at(cursor->address);
    cursor->version = lwi_version_read(&view->version);
    cursor->table = atomic_load_explicit(&view->table, memory_order_acquire);
}

/* Without the lock, a key is absent only if this is so afterwards. */
static inline bool lwi_cursor_table_holds(const lwi_cursor *cursor)
{
    return lwi_version_is(&lwi_view_at(cursor->address)->version, cursor->version);
}

/* Likewise for all that was read from the slot that was found. */
static inline bool lwi_cursor_holds(const lwi_cursor *cursor)
{
    return !LWI_RARELY(!lwi_place_holds(&cursor->place)) &&
           !LWI_RARELY(!lwi_cursor_table_holds(cursor));
}

/* A quick look without the lock. LWI_ABSENT is certain. */
static LWI_FAST_PATH lwi_sighting lwi_cursor_glance(lwi_cursor *cursor)
{
    lwi_cursor_aim(cursor);
    const lwi_sighting sighting =
        lwi_groups_glance(cursor->table, cursor->words, cursor->hash, &cursor->place);
    return sighting == LWI_ABSENT && LWI_RARELY(!lwi_cursor_table_holds(cursor)) ? LWI_UNSURE
                                                                                 : sighting;
}

/* A whole lookup, which returns `found`. False is certain, and true if the cursor then holds. */
static LWI_FAST_PATH bool lwi_cursor_search(lwi_cursor *cursor, lwi_match_fn *matches,
                                            const void *key)
{
    do {
        lwi_cursor_aim(cursor);
        cursor->found = lwi_groups_find(cursor->table, cursor->words, cursor->hash, matches, key,
                                        &cursor->place);
    } while (!cursor->found && !lwi_cursor_table_holds(cursor));
    return cursor->found;
}

/* After a lookup without the lock. A miss also comes after what removed the key. */
static inline void lwi_cursor_announce_lookup(const lwi_cursor *cursor)
{
    lwi_announce_acquire(&cursor->map->directory);
    lwi_announce_acquire(lwi_view_at(cursor->address));
}

static inline void lwi_cursor_announce_write(const lwi_cursor *cursor)
{
    lwi_announce_release(lwi_view_at(cursor->address));
}

/* A write needs up to three lines that another CPU may have: the lock's, the slot's and the head's.
 * The next calls ask for them, so that they come together and before the lock is held. */

static LWI_FAST_PATH void lwi_cursor_expect_lock(lwi_cursor *cursor)
{
    lwi_announce_acquire(&cursor->map->directory);
    cursor->frame = lwi_frame_at(cursor->map, cursor->address);
    cursor->segment = lwi_record_at(cursor->frame, cursor->address.index);
    lwi_prefetch_to_write(lwi_lock_of(cursor->frame, cursor->segment));
}

static LWI_FAST_PATH void lwi_expect_slot(const lwi_word *slot, size_t words)
{
    lwi_prefetch_to_write(slot);
    if (words > 2)
        lwi_prefetch_to_write(slot + words - 1);
}

typedef enum { LWI_TO_READ, LWI_TO_REPLACE, LWI_TO_REMOVE } lwi_intent;

/* After a glance that found a candidate, and before the slot is read. */
static LWI_FAST_PATH void lwi_cursor_expect(const lwi_cursor *cursor, lwi_intent intent)
{
    if (intent == LWI_TO_REPLACE)
        lwi_expect_slot(cursor->place.slot, cursor->words);
    else if (intent == LWI_TO_REMOVE)
        lwi_prefetch_to_write(cursor->place.group);
}

/* After a glance that did not find the key. */
static LWI_FAST_PATH void lwi_cursor_expect_insert(const lwi_cursor *cursor)
{
    const size_t home = lwi_home_group(cursor->table, cursor->hash);
    lwi_group *group = lwi_group_at(cursor->table, home);
    const uint64_t free_flags = lwi_used_slots(lwi_tags_of(group)) ^ LWI_TAG_FLAGS;
    lwi_prefetch_to_write(group);
    if (free_flags)
        lwi_expect_slot(lwi_slot_at(cursor->table, cursor->words, home,
                                    lwi_choose_slot(cursor->table, free_flags, cursor->hash)),
                        cursor->words);
}

/* Locks the first segment, or the key's if the map has spread by then. Returns which. */
lwi_address lwi_lock_unspread(lwi_segments *map, uint64_t hash);

/* After lwi_cursor_expect_lock. Returns whether the key was found and is still there. If not, a
 * lookup must follow. */
static LWI_FAST_PATH bool lwi_cursor_lock(lwi_cursor *cursor)
{
    if (lwi_is_spread(cursor->address.directory)) {
        lwi_lock(cursor->frame, cursor->segment);
    } else {
        const lwi_address address = lwi_lock_unspread(cursor->map, cursor->hash);
        if (LWI_RARELY(lwi_is_spread(address.directory))) {
            cursor->address = address;
            lwi_cursor_expect_lock(cursor);
            return false;
        }
    }
    return cursor->found && lwi_cursor_holds(cursor);
}

static LWI_FAST_PATH void lwi_cursor_unlock(const lwi_cursor *cursor)
{
    lwi_unlock(cursor->frame, cursor->segment);
}

/* The quick way, for a caller that has a general one to fall back on. False, with no lock held, if
 * the first segment's is taken or is no longer the right one. */
static LWI_FAST_PATH bool lwi_cursor_lock_quickly(const lwi_cursor *cursor)
{
    if (lwi_is_spread(cursor->address.directory)) {
        lwi_lock(cursor->frame, cursor->segment);
        return true;
    }
    if (LWI_RARELY(!cursor->frame->type->try_acquire(lwi_lock_of(cursor->frame, cursor->segment))))
        return false;
    if (!LWI_RARELY(cursor->map->spread))
        return true;
    lwi_cursor_unlock(cursor);
    return false;
}

/* Likewise false if the place has changed. */
static LWI_FAST_PATH bool lwi_cursor_lock_if_it_holds(const lwi_cursor *cursor)
{
    if (!lwi_cursor_lock_quickly(cursor))
        return false;
    if (lwi_cursor_holds(cursor))
        return true;
    lwi_cursor_unlock(cursor);
    return false;
}

/* For a slot in use whose lock the caller holds. */
lwi_cursor lwi_cursor_on(lwi_segments *map, lwi_word *slot);

/* The rest needs a lookup that was made, or found to hold, under the lock. */

static inline bool lwi_cursor_has_room(const lwi_cursor *cursor)
{
    return cursor->found || !LWI_RARELY(lwi_entries_in(cursor->segment) >= cursor->segment->most);
}

/* Grows once. It may change locks on the way, so a lookup must follow. ENOMEM. */
int lwi_cursor_grow(lwi_cursor *cursor);

/* Sets the place for a key that is absent. The caller fills the slot, and then shows it. */
static LWI_FAST_PATH lwi_word *lwi_cursor_claim(lwi_cursor *cursor)
{
    lwi_groups_claim(cursor->table, cursor->words, cursor->hash, true, &cursor->place);
    return cursor->place.slot;
}

static LWI_FAST_PATH void lwi_cursor_show(const lwi_cursor *cursor)
{
    lwi_cursor_announce_write(cursor);
    lwi_set_entries(cursor->segment, lwi_entries_in(cursor->segment) + 1);
    lwi_commit_tags(cursor->place.group, lwi_tags_with(&cursor->place, cursor->hash));
}

/* Removes the entry that was found. lwi_cursor_tidy must follow. */
static LWI_FAST_PATH void lwi_cursor_erase(const lwi_cursor *cursor)
{
    lwi_set_entries(cursor->segment, lwi_entries_in(cursor->segment) - 1);
    lwi_cursor_announce_write(cursor);
    lwi_groups_erase(cursor->table, cursor->hash, cursor->place.group, cursor->place.number);
}

static LWI_FAST_PATH void lwi_cursor_tidy(const lwi_cursor *cursor, size_t removed)
{
    if (LWI_RARELY(lwi_entries_in(cursor->segment) < cursor->segment->fewest))
        lwi_spread_review(cursor->map, cursor->address, removed);
}

#endif
