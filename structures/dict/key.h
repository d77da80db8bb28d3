/* A caller's key, made ready to be hashed and compared. dict.h has its form in a slot. */
#ifndef STRUCTURES_DICT_KEY_H
#define STRUCTURES_DICT_KEY_H

#include "structures/dict/dict.h"

/* Tests keep only a few bits, to make keys collide. */
#ifndef LWI_DICT_HASH_MASK
#define LWI_DICT_HASH_MASK UINT64_MAX
#endif

/* The first four are keys of a fixed size with so many words. A constant form makes straight code
 * of each call below. */
typedef enum {
    LWI_ONE_WORD = 1,
    LWI_TWO_WORDS,
    LWI_THREE_WORDS,
    LWI_FOUR_WORDS,
    LWI_MANY_WORDS,
    LWI_SHORT_STRING,
    LWI_LONG_STRING
} lwi_key_form;

typedef struct {
    lwi_key_form form;
    uint64_t first, second, third, last; /* those that it lacks are zero; it always has the last */
    const unsigned char *bytes;
    size_t length;
} lwi_key;

static inline bool lwi_key_fits(const lw_dict *dict, size_t length)
{
    return dict->key_size == 0 || dict->key_size == length;
}

static inline lwi_key_form lwi_form_of_key(const lw_dict *dict, size_t length)
{
    return dict->key_size == 0 && length > LWI_LONGEST_SHORT_KEY ? LWI_LONG_STRING
                                                                 : (lwi_key_form)dict->key_form;
}

static LWI_FAST_PATH size_t lwi_words_of_form(const lw_dict *dict, lwi_key_form form)
{
    return form > LWI_MANY_WORDS    ? (size_t)LWI_VARYING_KEY_WORDS
           : form == LWI_MANY_WORDS ? dict->key_words
                                    : (size_t)form;
}

/* With only one branch on the length, which cannot be foreseen. */
static LWI_FAST_PATH void lwi_read_short_string(lwi_key *key)
{
    const size_t length = key->length;
    key->last = (uint64_t)length << LWI_LENGTH_SHIFT;
    if (length < 8) {
        key->first = lwi_load_short(key->bytes, length);
        return;
    }
    const uint64_t rest = lwi_load(key->bytes + length - 8) >> 8 >> (56 - 8 * (length % 8));
    const uint64_t has_two = -(uint64_t)(length / 16);
    key->first = lwi_load(key->bytes);
    key->second = (lwi_load(key->bytes + length / 16 * 8) & has_two) | (rest & ~has_two);
    key->last |= rest & has_two;
}

static LWI_FAST_PATH lwi_key lwi_key_read(const lw_dict *dict, lwi_key_form form, const void *bytes,
                                          size_t length)
{
    lwi_key key = {form, 0, 0, 0, 0, bytes, length};
    if (form == LWI_ONE_WORD) {
        key.last = lwi_load_short(key.bytes, length);
    } else if (form < LWI_MANY_WORDS) {
        key.first = lwi_load(key.bytes);
        key.second = form > LWI_TWO_WORDS ? lwi_load(key.bytes + 8) : 0;
        key.third = form > LWI_THREE_WORDS ? lwi_load(key.bytes + 16) : 0;
        key.last = lwi_load(key.bytes + length - 8) >> dict->spare_bits;
    } else if (form == LWI_SHORT_STRING) {
        lwi_read_short_string(&key);
    } else if (form == LWI_LONG_STRING) {
        key.last = LWI_LONG_KEY | length;
    }
    return key;
}

static LWI_FAST_PATH uint64_t lwi_key_hash(const lw_dict *dict, const lwi_key *key)
{
    if (key->form == LWI_MANY_WORDS || key->form == LWI_LONG_STRING)
        return lwi_hash_bytes(&dict->secrets, key->bytes, key->length) & LWI_DICT_HASH_MASK;
    uint64_t pairs = lwi_hash_pair(&dict->secrets, 0, key->first, key->last);
    if (key->form > LWI_TWO_WORDS)
        pairs ^= lwi_hash_pair(&dict->secrets, 1, key->second, key->third);
    return lwi_hash_end(pairs) & LWI_DICT_HASH_MASK;
}

static LWI_FAST_PATH lwi_cursor lwi_cursor_for(lw_dict *dict, const lwi_key *key)
{
    return lwi_cursor_at(&dict->segments, dict->segments.slot_words, lwi_key_hash(dict, key));
}

/* The first segment's table stays as it was when the map spread, but its records go on being
 * freed. */
static LWI_FAST_PATH bool lwi_record_holds(const lwi_cursor *cursor)
{
    return lwi_cursor_holds(cursor) && lwi_directory_of(cursor->map) == cursor->address.directory;
}

/* Whether the cursor's slot has the key. A record is read only once the slot is known to have named
 * it, and is freed only after that has ceased; so for a long string, either answer is certain only
 * if lwi_record_holds. */
static LWI_FAST_PATH bool lwi_key_is_at(const lw_dict *dict, const lwi_key *key,
                                        const lwi_cursor *cursor)
{
    lwi_word *slot = cursor->place.slot;
    const size_t words = lwi_words_of_form(dict, key->form);
    if (key->form == LWI_MANY_WORDS)
        return lwi_words_equal(slot, key->bytes, key->length, dict->key_mask);
    uint64_t differences = (lwi_word_get(&slot[words - 1]) ^ key->last) & dict->key_mask;
    if (key->form == LWI_LONG_STRING) {
        lwi_word *record = lwi_record_in(slot);
        return !differences && lwi_word_get(&slot[LWI_HASH_WORD]) == cursor->hash &&
               lwi_cursor_holds(cursor) &&
               lwi_words_equal(record, key->bytes, key->length, UINT64_MAX);
    }
    if (words > 1)
        differences |= lwi_word_get(&slot[0]) ^ key->first;
    if (words > 2)
        differences |= lwi_word_get(&slot[1]) ^ key->second;
    if (words > 3)
        differences |= lwi_word_get(&slot[2]) ^ key->third;
    return differences == 0;
}

/* A long string's `first` and `second` are its hash and record by now. */
static LWI_FAST_PATH void lwi_key_write(const lw_dict *dict, const lwi_key *key, lwi_word *slot)
{
    const size_t words = lwi_words_of_form(dict, key->form);
    if (key->form == LWI_MANY_WORDS) {
        lwi_words_write(slot, key->bytes, key->length);
        return;
    }
    if (words > 1)
        lwi_word_set(&slot[0], key->first);
    if (words > 2)
        lwi_word_set(&slot[1], key->second);
    if (words > 3)
        lwi_word_set(&slot[2], key->third);
    lwi_word_set(&slot[words - 1], key->last);
}

#endif
