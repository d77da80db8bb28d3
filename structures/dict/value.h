/* Copying a value into its slot and out. dict.h has its form there. Beyond 8 bytes, its last word
 * overlaps the one before, so that no copy needs a shift. */
#ifndef STRUCTURES_DICT_VALUE_H
#define STRUCTURES_DICT_VALUE_H

#include "structures/dict/dict.h"

/* A constant form makes straight code of each call below. */
typedef enum {
    LWI_SMALL_VALUE, /* up to 7 bytes */
    LWI_WORD_VALUE,
    LWI_TWO_WORD_VALUE,
    LWI_THREE_WORD_VALUE,
    LWI_FOUR_WORD_VALUE,
    LWI_ANY_VALUE
} lwi_value_form;

static inline lwi_value_form lwi_form_of_value(size_t size)
{
    return size < 8     ? LWI_SMALL_VALUE
           : size <= 32 ? (lwi_value_form)lwi_words_for(size)
                        : LWI_ANY_VALUE;
}

static LWI_FAST_PATH bool lwi_is_versioned(const lw_dict *dict, lwi_value_form form)
{
    return form == LWI_ANY_VALUE ? dict->value_size > 8 : form > LWI_WORD_VALUE;
}

static LWI_FAST_PATH size_t lwi_words_of_value(const lw_dict *dict, lwi_value_form form)
{
    return form == LWI_ANY_VALUE ? dict->value_words : (size_t)form;
}

static LWI_FAST_PATH void lwi_give_word(const lw_dict *dict, lwi_value_form form, uint64_t word,
                                        void *to)
{
    if (form == LWI_WORD_VALUE)
        lwi_store(to, word);
    else
        lwi_store_short(to, dict->value_size, word >> dict->value_shift);
}

static LWI_FAST_PATH bool lwi_value_try_words(const lw_dict *dict, const lwi_cursor *cursor,
                                              size_t count, uint64_t *room, unsigned char *to)
{
    lwi_word *words = &cursor->place.slot[dict->value_at], *version = words - 1;
    const uint64_t before = lwi_word_look_up(version);
#pragma GCC unroll 4
    for (size_t index = 0; index < count; index++)
        room[index] = lwi_word_get(&words[index]);
    if (LWI_RARELY(lwi_word_get(version) != (before & ~LWI_SLOT_STEP) || !lwi_cursor_holds(cursor)))
        return false;
#pragma GCC unroll 4
    for (size_t index = 0; index < count - 1; index++)
        lwi_store(to + 8 * index, room[index]);
    lwi_store(to + dict->value_size - 8, room[count - 1]);
    return true;
}

/* Without the lock. Gives nothing unless the value is whole and the cursor still holds. */
static LWI_FAST_PATH bool lwi_value_try_read(const lw_dict *dict, const lwi_cursor *cursor,
                                             lwi_value_form form, void *to)
{
    if (form == LWI_ANY_VALUE && lwi_is_versioned(dict, form)) {
        uint64_t room[LWI_LARGEST_PART / 8];
        return lwi_value_try_words(dict, cursor, lwi_larger(dict->value_words, 2), room, to);
    }
    if (lwi_is_versioned(dict, form)) {
        uint64_t room[LWI_FOUR_WORD_VALUE];
        return lwi_value_try_words(dict, cursor, form, room, to);
    }
    const uint64_t word = lwi_word_look_up(&cursor->place.slot[dict->value_at]);
    if (LWI_RARELY(!lwi_cursor_holds(cursor)))
        return false;
    lwi_give_word(dict, form, word, to);
    return true;
}

/* The rest needs the lock. */

static LWI_FAST_PATH void lwi_value_read_as(const lw_dict *dict, lwi_value_form form,
                                            lwi_word *slot, unsigned char *to)
{
    lwi_word *words = &slot[dict->value_at];
    if (!lwi_is_versioned(dict, form)) {
        lwi_give_word(dict, form, lwi_word_get(words), to);
        return;
    }
    const size_t last = lwi_words_of_value(dict, form) - 1, size = dict->value_size;
#pragma GCC unroll 4
    for (size_t index = 0; index < last; index++)
        lwi_store(to + 8 * index, lwi_word_get(&words[index]));
    lwi_store(to + size - 8, lwi_word_get(&words[last]));
}

void lwi_value_read(const lw_dict *dict, lwi_word *slot, void *to);

static LWI_FAST_PATH void lwi_value_write_words(const lw_dict *dict, lwi_value_form form,
                                                lwi_word *words, const unsigned char *from)
{
    const size_t last = lwi_words_of_value(dict, form) - 1, size = dict->value_size;
#pragma GCC unroll 4
    for (size_t index = 0; index < last; index++)
        lwi_word_set(&words[index], lwi_load(from + 8 * index));
    lwi_word_set(&words[last], lwi_load(from + size - 8));
}

/* The word of a value of up to 8 bytes, which may be the key's last too. */
static LWI_FAST_PATH uint64_t lwi_word_with(const lw_dict *dict, lwi_value_form form,
                                            lwi_word *word, const void *value)
{
    if (form == LWI_WORD_VALUE)
        return lwi_load(value);
    const uint64_t of_key = dict->value_shift ? lwi_word_get(word) & dict->key_mask : 0;
    return of_key | lwi_load_short(value, dict->value_size) << dict->value_shift;
}

/* For a slot that has its key, and is not yet shown. */
static inline void lwi_value_fill(const lw_dict *dict, lwi_word *slot, const void *value)
{
    lwi_word *words = &slot[dict->value_at];
    if (dict->value_size > 8) {
        if (dict->spare_bits == 0)
            lwi_word_set(words - 1, 0);
        lwi_value_write_words(dict, LWI_ANY_VALUE, words, value);
    } else if (dict->value_size > 0) {
        lwi_word_set(words, lwi_word_with(dict, LWI_SMALL_VALUE, words, value));
    }
}

/* Ends the write at which a slot's version wraps. */
void lwi_version_wrap(lwi_group *group, lwi_word *version, uint64_t after);

static LWI_FAST_PATH void lwi_value_replace(const lw_dict *dict, lwi_value_form form,
                                            const lwi_cursor *cursor, const void *value)
{
    lwi_word *words = &cursor->place.slot[dict->value_at], *version = words - 1;
    lwi_cursor_announce_write(cursor);
    if (lwi_is_versioned(dict, form)) {
        const uint64_t after = lwi_word_get(version) + 2 * LWI_SLOT_STEP;
        lwi_word_commit(version, after - LWI_SLOT_STEP);
        lwi_value_write_words(dict, form, words, value);
        if (LWI_RARELY(after < LWI_SLOT_STEP))
            lwi_version_wrap(cursor->place.group, version, after);
        else
            lwi_word_set(version, after);
    } else if (form == LWI_WORD_VALUE || dict->value_size > 0) {
        lwi_word_commit(words, lwi_word_with(dict, form, words, value));
    }
}

/* The alignment that any type of the value's size may need. */
static inline size_t lwi_value_align(size_t size)
{
    return size ? size & -size : 1;
}

/* Somewhere on the stack for a value that a callback gets. */
typedef struct {
    unsigned char bytes[2 * LWI_LARGEST_PART];
} lwi_value_room;

static inline void *lwi_value_in(lwi_value_room *room)
{
    return room->bytes + -(uintptr_t)room->bytes % LWI_LARGEST_PART;
}

#endif
