/* lw_dict: the segments of structures/map, with the caller's bytes in their slots.
 *
 * A slot is the key's words and then the value's. The key's last word ends in zeros, or in one of
 * two things that would otherwise need a word of their own:
 *
 *   - A value of up to 7 bytes. Any of up to 8 changes in one store.
 *   - For a longer value, the slot's version, in the top byte. It is odd while the value is being
 *     written. Each time that it wraps, the group's version advances too.
 *
 * A key of varying length has three words, with its length in the last byte but one. If it is too
 * long for them, they hold its hash, the address of a record (records.h), and its length. */
#ifndef STRUCTURES_DICT_DICT_H
#define STRUCTURES_DICT_DICT_H

#include <lockwork/dict.h>

#include "structures/dict/records.h"
#include "structures/map/cursor.h"

#define LWI_LARGEST_PART 1024 /* a key of fixed size, or a value */

#define LWI_LONGEST_SHORT_KEY 22
#define LWI_LENGTH_SHIFT 48
#define LWI_LONG_KEY (UINT64_C(0xff) << LWI_LENGTH_SHIFT)
enum { LWI_HASH_WORD, LWI_RECORD_WORD, LWI_LENGTH_WORD, LWI_VARYING_KEY_WORDS };

/* The model has a larger one, to reach the wrap. */
#ifndef LWI_SLOT_STEP
#define LWI_SLOT_STEP (UINT64_C(1) << 56)
#endif

typedef bool lwi_get_fn(lw_dict *dict, const void *key, size_t length, void *value);
/* For a key that fits. Sets up the cursor and returns `found`. If that is true and the key is to be
 * written, lwi_cursor_expect_lock has been done, and only the lock makes it certain. */
typedef bool lwi_find_fn(lw_dict *dict, const void *key, size_t length, lwi_cursor *cursor,
                         lwi_intent intent);

struct lw_dict {
    lwi_segments segments;
    lwi_get_fn *get;
    lwi_find_fn *find;
    lwi_secrets secrets;
    uint64_t key_mask;            /* the key's bits of its last word */
    uint16_t key_size, key_words; /* the size is 0 if it varies */
    uint16_t value_size, value_words;
    uint16_t value_at; /* among the words; the version is in the one before */
    uint8_t spare_bits, value_shift, key_form, value_form;
    /* For keys that are too long for a slot: */
    _Atomic(bool) has_had_huge_keys;
    lwi_get_fn *get_long;
    lwi_depot depot;
};

/* lookups.c. Sets the three functions. */
void lwi_dict_choose_code(lw_dict *dict);
/* A find by a cursor that has its hash already. */
bool lwi_dict_search(lw_dict *dict, const void *key, size_t length, lwi_cursor *cursor);

typedef struct {
    lwi_segment segment;
    lwi_shelf shelf; /* only where keys vary */
} lwi_dict_segment;

static inline lwi_shelf *lwi_shelf_of(void *segment)
{
    lwi_dict_segment *whole = segment;
    return &whole->shelf;
}

static inline bool lwi_has_record(const lw_dict *dict, lwi_word *slot)
{
    return dict->key_size == 0 &&
           (lwi_word_get(&slot[LWI_LENGTH_WORD]) & LWI_LONG_KEY) == LWI_LONG_KEY;
}

static inline lwi_word *lwi_record_in(lwi_word *slot)
{
    return lwi_word_as_pointer(lwi_word_get(&slot[LWI_RECORD_WORD]));
}

static inline size_t lwi_key_length_in(const lw_dict *dict, lwi_word *slot)
{
    if (dict->key_size)
        return dict->key_size;
    const uint64_t word = lwi_word_get(&slot[LWI_LENGTH_WORD]) & dict->key_mask;
    return (size_t)(word >= LWI_LONG_KEY ? word - LWI_LONG_KEY : word >> LWI_LENGTH_SHIFT);
}

/* Under the lock: removes the entry at the cursor's place, and its record. */
static LWI_FAST_PATH void lwi_dict_erase(lw_dict *dict, const lwi_cursor *cursor)
{
    lwi_word *slot = cursor->place.slot;
    lwi_cursor_erase(cursor);
    if (lwi_has_record(dict, slot))
        lwi_record_give(cursor->map, &dict->depot, lwi_shelf_of(cursor->segment),
                        lwi_record_in(slot), lwi_words_for(lwi_key_length_in(dict, slot)));
}

#endif
