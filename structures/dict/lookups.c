/* Finding a key in a dict, without the lock.
 *
 * In a large table, the fewer instructions a lookup has, the more of them the CPU overlaps. So
 * there is code for each form of key and of value, and a dict picks its own when it is made. That
 * code tries only the first candidate, and leaves the rest to one general search. */
#include "structures/dict/key.h"
#include "structures/dict/value.h"

/* A reader that writers have thwarted so often takes the lock. */
#ifndef LWI_MOST_READS
#define LWI_MOST_READS 64
#endif

typedef struct {
    const lw_dict *dict;
    lwi_key key;
    const lwi_cursor *cursor;
} wanted_key;

static LWI_FAST_PATH bool is_certain(const lwi_key *key, const lwi_cursor *cursor)
{
    return key->form == LWI_LONG_STRING ? lwi_record_holds(cursor) : lwi_cursor_holds(cursor);
}

/* A record that changed meanwhile may have had the key, so it counts, and then is not certain. */
static bool may_have_key(lwi_word *slot, const void *context)
{
    (void)slot;
    const wanted_key *wanted = context;
    return lwi_key_is_at(wanted->dict, &wanted->key, wanted->cursor) ||
           (wanted->key.form == LWI_LONG_STRING && !lwi_record_holds(wanted->cursor));
}

bool lwi_dict_search(lw_dict *dict, const void *key, size_t length, lwi_cursor *cursor)
{
    const wanted_key wanted = {dict, lwi_key_read(dict, lwi_form_of_key(dict, length), key, length),
                               cursor};
    while (lwi_cursor_search(cursor, may_have_key, &wanted) && !is_certain(&wanted.key, cursor))
        continue;
    return cursor->found;
}

LWI_SLOW_PATH static bool get_under_lock(lw_dict *dict, const void *key, size_t length, void *value,
                                         lwi_cursor *cursor)
{
    lwi_cursor_expect_lock(cursor);
    if (lwi_cursor_lock(cursor) || lwi_dict_search(dict, key, length, cursor))
        lwi_value_read(dict, cursor->place.slot, value);
    lwi_cursor_unlock(cursor);
    return cursor->found;
}

LWI_SLOW_PATH static bool get_by_search(lw_dict *dict, const void *key, size_t length, void *value,
                                        uint64_t hash)
{
    lwi_cursor cursor = lwi_cursor_at(&dict->segments, dict->segments.slot_words, hash);
    const wanted_key wanted = {dict, lwi_key_read(dict, lwi_form_of_key(dict, length), key, length),
                               &cursor};
    /* A spoilt search counts too, since a writer that wraps a version spoils it. */
    for (uint32_t reads = 1; lwi_cursor_search(&cursor, may_have_key, &wanted); reads++) {
        if (is_certain(&wanted.key, &cursor) &&
            (!value || lwi_value_try_read(dict, &cursor, LWI_ANY_VALUE, value)))
            break;
        if (reads >= LWI_MOST_READS && dict->value_size > 8)
            return get_under_lock(dict, key, length, value, &cursor);
        lwi_pause(1);
    }
    lwi_cursor_announce_lookup(&cursor);
    return cursor.found;
}

/* Also the one that tells a sanitizer. */
LWI_SLOW_PATH static bool get_any(lw_dict *dict, const void *bytes, size_t length, void *value)
{
    if (!lwi_key_fits(dict, length))
        return false;
    const lwi_key key = lwi_key_read(dict, lwi_form_of_key(dict, length), bytes, length);
    return get_by_search(dict, bytes, length, value, lwi_key_hash(dict, &key));
}

static LWI_FAST_PATH bool get_as(lw_dict *dict, const void *bytes, size_t length, void *value,
                                 lwi_key_form key_form, lwi_value_form value_form)
{
    if (key_form == LWI_SHORT_STRING && length > LWI_LONGEST_SHORT_KEY)
        return dict->get_long(dict, bytes, length, value);
    if (key_form <= LWI_MANY_WORDS && LWI_RARELY(length != dict->key_size))
        return false;
    lwi_key key = lwi_key_read(dict, key_form, bytes, length);
    lwi_cursor cursor = lwi_cursor_for(dict, &key);
    const lwi_sighting sighting = lwi_cursor_glance(&cursor);
    if (sighting == LWI_ABSENT)
        return false;
    /* Reading it again is cheaper than keeping it in registers. */
    if (key_form < LWI_MANY_WORDS)
        key = lwi_key_read(dict, key_form, bytes, dict->key_size);
    if (LWI_RARELY(sighting == LWI_UNSURE || !lwi_key_is_at(dict, &key, &cursor) ||
                   (key_form == LWI_LONG_STRING &&
                    lwi_directory_of(cursor.map) != cursor.address.directory) ||
                   !(value ? lwi_value_try_read(dict, &cursor, value_form, value)
                           : lwi_cursor_holds(&cursor))))
        return get_any(dict, bytes, key_form <= LWI_MANY_WORDS ? dict->key_size : length, value);
    return true;
}

LWI_SLOW_PATH static bool find_by_search(lw_dict *dict, const void *key, size_t length,
                                         lwi_cursor *cursor, lwi_intent intent)
{
    if (lwi_dict_search(dict, key, length, cursor) && intent != LWI_TO_READ) {
        lwi_cursor_expect(cursor, intent);
        lwi_cursor_expect_lock(cursor);
    }
    return cursor->found;
}

static lwi_find_fn long_string_find;

static LWI_FAST_PATH bool find_as(lw_dict *dict, const void *bytes, size_t length,
                                  lwi_cursor *found, lwi_intent intent, lwi_key_form form)
{
    if (form == LWI_SHORT_STRING && length > LWI_LONGEST_SHORT_KEY)
        return long_string_find(dict, bytes, length, found, intent);
    const lwi_key key = lwi_key_read(dict, form, bytes, length);
    lwi_cursor cursor = lwi_cursor_for(dict, &key);
    const lwi_sighting sighting = lwi_cursor_glance(&cursor);
    cursor.found = sighting == LWI_CANDIDATE;
    if (cursor.found && intent != LWI_TO_READ) {
        lwi_cursor_expect(&cursor, intent);
        lwi_cursor_expect_lock(&cursor);
        found->frame = cursor.frame;
        found->segment = cursor.segment;
    }
    const bool is_settled = cursor.found ? lwi_key_is_at(dict, &key, &cursor) &&
                                               (intent != LWI_TO_READ || is_certain(&key, &cursor))
                                         : sighting == LWI_ABSENT;
    lwi_cursor_copy_lookup(found, &cursor);
    return LWI_RARELY(!is_settled) ? find_by_search(dict, bytes, length, found, intent)
                                   : cursor.found;
}

typedef struct {
    lwi_find_fn *find;
    lwi_get_fn *gets[LWI_ANY_VALUE + 1];
} key_code;

#define EACH_KEY_FORM(FORM)                                                                        \
    FORM(one_word, LWI_ONE_WORD)                                                                   \
    FORM(two_words, LWI_TWO_WORDS)                                                                 \
    FORM(three_words, LWI_THREE_WORDS)                                                             \
    FORM(four_words, LWI_FOUR_WORDS)                                                               \
    FORM(many_words, LWI_MANY_WORDS)                                                               \
    FORM(short_string, LWI_SHORT_STRING)                                                           \
    FORM(long_string, LWI_LONG_STRING)

#define DEFINE_GET(name, key_form, value_form)                                                     \
    static bool name(lw_dict *dict, const void *key, size_t length, void *value)                   \
    {                                                                                              \
        return get_as(dict, key, length, value, key_form, value_form);                             \
    }

#define DEFINE_CODE(name, form)                                                                    \
    DEFINE_GET(name##_get_0, form, LWI_SMALL_VALUE)                                                \
    DEFINE_GET(name##_get_1, form, LWI_WORD_VALUE)                                                 \
    DEFINE_GET(name##_get_2, form, LWI_TWO_WORD_VALUE)                                             \
    DEFINE_GET(name##_get_3, form, LWI_THREE_WORD_VALUE)                                           \
    DEFINE_GET(name##_get_4, form, LWI_FOUR_WORD_VALUE)                                            \
    DEFINE_GET(name##_get_any, form, LWI_ANY_VALUE)                                                \
    static bool name##_find(lw_dict *dict, const void *key, size_t length, lwi_cursor *found,      \
                            lwi_intent intent)                                                     \
    {                                                                                              \
        return find_as(dict, key, length, found, intent, form);                                    \
    }
EACH_KEY_FORM(DEFINE_CODE)

#define LIST_CODE(name, form)                                                                      \
    {name##_find,                                                                                  \
     {name##_get_0, name##_get_1, name##_get_2, name##_get_3, name##_get_4, name##_get_any}},

void lwi_dict_choose_code(lw_dict *dict)
{
    static const key_code codes[] = {EACH_KEY_FORM(LIST_CODE)};
    const key_code *code = &codes[dict->key_form - 1];
    dict->get = lwi_must_announce() ? get_any : code->gets[dict->value_form];
    dict->find = code->find;
    dict->get_long = codes[LWI_LONG_STRING - 1].gets[dict->value_form];
}

bool lw_dict_get(lw_dict *dict, const void *key, size_t length, void *value)
{
    return dict->get(dict, key, length, value);
}
