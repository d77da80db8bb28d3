/* lw_dict's calls that change one entry. Each looks first without the lock, so that the lock is
 * held for little more than the copy, and not at all by a call that would change nothing. */
#include <errno.h>

#include "structures/dict/key.h"
#include "structures/dict/value.h"

static const unsigned char zeros[LWI_LARGEST_PART] = {0};

void lwi_value_read(const lw_dict *dict, lwi_word *slot, void *to)
{
    if (to)
        lwi_value_read_as(dict, LWI_ANY_VALUE, slot, to);
}

/* The first advance stops the readers that began before this write. The second stops one that began
 * in between: it saw the last odd version, and would accept the last even one of the next turn. */
LWI_SLOW_PATH void lwi_version_wrap(lwi_group *group, lwi_word *version, uint64_t after)
{
    lwi_group_advance(group);
    lwi_word_set(version, after);
    lwi_group_advance(group);
}

/* After a find. */
static LWI_FAST_PATH bool lock_and_find(lw_dict *dict, const void *key, size_t length,
                                        lwi_cursor *cursor)
{
    if (lwi_cursor_lock(cursor))
        return true;
    cursor->found = false;
    return lwi_cursor_glance(cursor) != LWI_ABSENT && lwi_dict_search(dict, key, length, cursor);
}

/* After a find. Leaves the key found, or with room to be added. It locks even on ENOMEM. */
static LWI_FAST_PATH int lock_with_room(lw_dict *dict, const void *key, size_t length,
                                        lwi_cursor *cursor)
{
    if (!cursor->found) {
        lwi_cursor_expect_lock(cursor);
        lwi_cursor_expect_insert(cursor);
    }
    if (lock_and_find(dict, key, length, cursor))
        return 0;
    int error = 0;
    while (!lwi_cursor_has_room(cursor) && !(error = lwi_cursor_grow(cursor)))
        lwi_dict_search(dict, key, length, cursor);
    return error;
}

/* Gives a long string its record. ENOMEM. */
static LWI_FAST_PATH int make_key(lw_dict *dict, const void *bytes, size_t length,
                                  const lwi_cursor *cursor, lwi_key *key)
{
    *key = lwi_key_read(dict, lwi_form_of_key(dict, length), bytes, length);
    if (key->form != LWI_LONG_STRING)
        return 0;
    const size_t words = lwi_words_for(length);
    if (words > LWI_LONGEST_SHELVED_RECORD)
        atomic_store_explicit(&dict->has_had_huge_keys, true, memory_order_relaxed);
    lwi_word *record =
        lwi_record_take(&dict->segments, &dict->depot, lwi_shelf_of(cursor->segment), words);
    if (!record)
        return ENOMEM;
    lwi_words_write(record, bytes, length);
    key->first = cursor->hash;
    key->second = (uintptr_t)record;
    return 0;
}

static LWI_FAST_PATH void fill_slot(lw_dict *dict, const lwi_key *key, const void *value,
                                    lwi_cursor *cursor)
{
    lwi_word *slot = lwi_cursor_claim(cursor);
    lwi_key_write(dict, key, slot);
    lwi_value_fill(dict, slot, value);
    lwi_cursor_show(cursor);
}

static int add(lw_dict *dict, const void *bytes, size_t length, const void *value,
               lwi_cursor *cursor)
{
    lwi_key key;
    const int error = make_key(dict, bytes, length, cursor, &key);
    if (!error)
        fill_slot(dict, &key, value ? value : zeros, cursor);
    return error;
}

static void erase(lw_dict *dict, const lwi_cursor *cursor)
{
    lwi_dict_erase(dict, cursor);
    lwi_cursor_tidy(cursor, 1);
}

int lw_dict_insert(lw_dict *dict, const void *key, size_t length, const void *value, void *winner)
{
    if (LWI_RARELY(!lwi_key_fits(dict, length)))
        return EINVAL;
    lwi_cursor cursor;
    if (dict->find(dict, key, length, &cursor, LWI_TO_READ) &&
        (!winner || lwi_value_try_read(dict, &cursor, LWI_ANY_VALUE, winner))) {
        lwi_cursor_announce_lookup(&cursor);
        return EEXIST;
    }
    cursor.found = false; /* even if a writer has only kept the winner from being read */
    int error = lock_with_room(dict, key, length, &cursor);
    if (cursor.found) {
        lwi_value_read(dict, cursor.place.slot, winner);
        error = EEXIST;
    } else if (!error) {
        error = add(dict, key, length, value, &cursor);
    }
    lwi_cursor_unlock(&cursor);
    return error;
}

bool lw_dict_remove(lw_dict *dict, const void *key, size_t length, void *value)
{
    if (LWI_RARELY(!lwi_key_fits(dict, length)))
        return false;
    lwi_cursor cursor;
    if (!dict->find(dict, key, length, &cursor, LWI_TO_REMOVE)) {
        lwi_cursor_announce_lookup(&cursor);
        return false;
    }
    if (lock_and_find(dict, key, length, &cursor)) {
        lwi_value_read(dict, cursor.place.slot, value);
        erase(dict, &cursor);
    }
    lwi_cursor_unlock(&cursor);
    return cursor.found;
}

/* Inlined with a constant form, each of the next two is straight code. */
static LWI_FAST_PATH void replace_as(lw_dict *dict, lwi_value_form form, const lwi_cursor *cursor,
                                     const void *value, void *old)
{
    if (old)
        lwi_value_read_as(dict, form, cursor->place.slot, old);
    lwi_value_replace(dict, form, cursor, value ? value : zeros);
}

static LWI_FAST_PATH void edit_as(lw_dict *dict, lwi_value_form form, const lwi_cursor *cursor,
                                  void *value, lw_edit_fn *edit, void *context)
{
    lwi_value_read_as(dict, form, cursor->place.slot, value);
    if (LWI_RARELY(!LWI_CALL_BACK(edit(value, true, context))))
        erase(dict, cursor);
    else
        lwi_value_replace(dict, form, cursor, value);
}

int lw_dict_put(lw_dict *dict, const void *key, size_t length, const void *value, void *old)
{
    if (LWI_RARELY(!lwi_key_fits(dict, length)))
        return EINVAL;
    unsigned char copy[LWI_LARGEST_PART];
    if (old && old == value)
        value = memcpy(copy, value, dict->value_size);
    lwi_cursor cursor;
    dict->find(dict, key, length, &cursor, LWI_TO_REPLACE);
    int error = lock_with_room(dict, key, length, &cursor);
    if (!cursor.found) {
        error = error ? error : add(dict, key, length, value, &cursor);
        if (!error && old)
            memset(old, 0, dict->value_size);
    } else if (dict->value_form == LWI_WORD_VALUE) {
        replace_as(dict, LWI_WORD_VALUE, &cursor, value, old);
    } else if (dict->value_form == LWI_TWO_WORD_VALUE) {
        replace_as(dict, LWI_TWO_WORD_VALUE, &cursor, value, old);
    } else if (dict->value_form == LWI_THREE_WORD_VALUE) {
        replace_as(dict, LWI_THREE_WORD_VALUE, &cursor, value, old);
    } else if (dict->value_form == LWI_FOUR_WORD_VALUE) {
        replace_as(dict, LWI_FOUR_WORD_VALUE, &cursor, value, old);
    } else {
        replace_as(dict, LWI_ANY_VALUE, &cursor, value, old);
    }
    lwi_cursor_unlock(&cursor);
    return error;
}

/* The record comes first, so that `edit` is not called in vain. */
LWI_SLOW_PATH static int edit_absent(lw_dict *dict, const void *bytes, size_t length,
                                     lwi_cursor *cursor, void *value, lw_edit_fn *edit,
                                     void *context)
{
    lwi_key key;
    const int error = make_key(dict, bytes, length, cursor, &key);
    if (error)
        return error;
    if (LWI_CALL_BACK(edit(memset(value, 0, dict->value_size), false, context)))
        fill_slot(dict, &key, value, cursor);
    else if (key.form == LWI_LONG_STRING)
        lwi_record_give(&dict->segments, &dict->depot, lwi_shelf_of(cursor->segment),
                        lwi_word_as_pointer(key.second), lwi_words_for(length));
    return 0;
}

int lw_dict_update(lw_dict *dict, const void *key, size_t length, lw_edit_fn *edit, void *context)
{
    if (LWI_RARELY(!edit || !lwi_key_fits(dict, length)))
        return EINVAL;
    lwi_value_room room;
    void *value = lwi_value_in(&room);
    lwi_cursor cursor;
    dict->find(dict, key, length, &cursor, LWI_TO_REPLACE);
    int error = lock_with_room(dict, key, length, &cursor);
    if (!cursor.found)
        error = error ? error : edit_absent(dict, key, length, &cursor, value, edit, context);
    else if (dict->value_form == LWI_WORD_VALUE)
        edit_as(dict, LWI_WORD_VALUE, &cursor, value, edit, context);
    else if (dict->value_form == LWI_TWO_WORD_VALUE)
        edit_as(dict, LWI_TWO_WORD_VALUE, &cursor, value, edit, context);
    else if (dict->value_form == LWI_THREE_WORD_VALUE)
        edit_as(dict, LWI_THREE_WORD_VALUE, &cursor, value, edit, context);
    else if (dict->value_form == LWI_FOUR_WORD_VALUE)
        edit_as(dict, LWI_FOUR_WORD_VALUE, &cursor, value, edit, context);
    else
        edit_as(dict, LWI_ANY_VALUE, &cursor, value, edit, context);
    lwi_cursor_unlock(&cursor);
    return error;
}
