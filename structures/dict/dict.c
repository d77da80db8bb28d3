/* A dict as a whole: the form of its slots, and its making and unmaking. */
#include <errno.h>

#include "structures/dict/key.h"
#include "structures/dict/value.h"

static uint64_t hash_of_large_key(const lw_dict *dict, lwi_word *slot)
{
    unsigned char bytes[LWI_LARGEST_PART];
    lwi_words_read(slot, bytes, dict->key_size);
    const lwi_key key = lwi_key_read(dict, LWI_MANY_WORDS, bytes, dict->key_size);
    return lwi_key_hash(dict, &key);
}

static uint64_t hash_in_slot(const lwi_segments *segments, lwi_word *slot)
{
    const lw_dict *dict = (const lw_dict *)segments;
    const size_t words = dict->key_words;
    if (lwi_has_record(dict, slot))
        return lwi_word_get(&slot[LWI_HASH_WORD]);
    if (words >= LWI_MANY_WORDS)
        return hash_of_large_key(dict, slot);
    const lwi_key key = {(lwi_key_form)words,
                         words > 1 ? lwi_word_get(&slot[0]) : 0,
                         words > 2 ? lwi_word_get(&slot[1]) : 0,
                         words > 3 ? lwi_word_get(&slot[2]) : 0,
                         lwi_word_get(&slot[words - 1]) & dict->key_mask,
                         NULL,
                         0};
    return lwi_key_hash(dict, &key);
}

static size_t record_words_in(const lw_dict *dict, lwi_word *slot)
{
    return lwi_has_record(dict, slot) ? lwi_words_for(lwi_key_length_in(dict, slot)) : 0;
}

/* Moves the records that are left to new chunks, so that the old can go back to the system. */
static void compact(lwi_segments *segments, lwi_segment *segment, lwi_view *view)
{
    lw_dict *dict = (lw_dict *)segments;
    lwi_shelf old = *lwi_shelf_of(segment), *shelf = lwi_shelf_of(segment);
    const lwi_shelf empty = {NULL, NULL, 0, NULL};
    *shelf = empty;
    lwi_word *slot;
    for (lwi_sweep sweep = lwi_sweep_all(segments, view); (slot = lwi_sweep_next(&sweep));) {
        const size_t words = record_words_in(dict, slot);
        if (words == 0 || words > LWI_LONGEST_SHELVED_RECORD)
            continue;
        lwi_word *record = lwi_record_take(segments, &dict->depot, shelf, words);
        if (!record)
            break;
        lwi_words_copy(record, lwi_record_in(slot), words);
        lwi_word_set(&slot[LWI_RECORD_WORD], (uintptr_t)record);
    }
    lwi_view_advance(view);
    if (slot)
        lwi_shelf_merge(shelf, &old);
    else
        lwi_shelf_clear(segments, &dict->depot, &old);
}

static const lwi_map_kind fixed_keys = {
    sizeof(lw_dict), sizeof(lwi_segment), hash_in_slot, NULL, NULL, LWI_LAST_SMALL_LEVEL};
static const lwi_map_kind varying_keys = {
    sizeof(lw_dict), sizeof(lwi_dict_segment), hash_in_slot, compact, NULL, LWI_LAST_SMALL_LEVEL};

lw_dict *lw_dict_create(const lw_lock_type *type, size_t key_size, size_t value_size)
{
    if (key_size > LWI_LARGEST_PART || value_size > LWI_LARGEST_PART)
        return lwi_fail(EINVAL);
    const size_t key_bytes = key_size ? key_size : 8 * LWI_VARYING_KEY_WORDS - 1;
    const size_t key_words = lwi_words_for(key_bytes), spare_bytes = 8 * key_words - key_bytes;
    const bool shares_word = value_size <= spare_bytes;
    const size_t value_at = shares_word                          ? key_words - 1
                            : value_size > 8 && spare_bytes == 0 ? key_words + 1
                                                                 : key_words;
    lw_dict *dict = lwi_segments_create(type, key_size ? &fixed_keys : &varying_keys,
                                        value_at + lwi_larger(lwi_words_for(value_size), 1));
    if (!dict)
        return NULL;
    dict->secrets = lwi_secrets_from(dict->segments.seed);
    dict->key_mask = UINT64_MAX >> 8 * spare_bytes;
    dict->key_size = (uint16_t)key_size;
    dict->key_words = (uint16_t)key_words;
    dict->value_size = (uint16_t)value_size;
    dict->value_words = (uint16_t)lwi_words_for(value_size);
    dict->value_at = (uint16_t)value_at;
    dict->spare_bits = (uint8_t)(8 * spare_bytes);
    dict->key_form =
        (uint8_t)(key_size ? lwi_earlier(key_words, LWI_MANY_WORDS) : (uint64_t)LWI_SHORT_STRING);
    dict->value_form = (uint8_t)lwi_form_of_value(value_size);
    dict->value_shift = (uint8_t)(shares_word && value_size ? 64 - 8 * spare_bytes : 0);
    lwi_dict_choose_code(dict);
    return dict;
}

static void free_records(lw_dict *dict)
{
    lwi_segments *segments = &dict->segments;
    for (lwi_address address = {lwi_directory_of(segments), 0};
         address.index < lwi_segment_count(address.directory); address.index++) {
        lwi_sweep sweep = lwi_sweep_all(segments, lwi_view_at(address));
        for (lwi_word *slot; atomic_load_explicit(&dict->has_had_huge_keys, memory_order_relaxed) &&
                             (slot = lwi_sweep_next(&sweep));)
            if (record_words_in(dict, slot) > LWI_LONGEST_SHELVED_RECORD)
                lwi_huge_record_free(lwi_record_in(slot));
        if (segments->spread)
            lwi_chunks_free(lwi_shelf_of(lwi_segment_at(segments, address))->chunks);
    }
    lwi_chunks_free(lwi_shelf_of(segments->frame.records)->chunks);
    lwi_depot_free(&dict->depot);
}

void lw_dict_destroy(lw_dict *dict)
{
    if (!dict)
        return;
    if (dict->key_size == 0)
        free_records(dict);
    lwi_segments_destroy(&dict->segments);
}

int lw_dict_reserve(lw_dict *dict, size_t entries)
{
    return lwi_segments_reserve(&dict->segments, entries);
}

size_t lw_dict_size(lw_dict *dict)
{
    return lwi_segments_size(&dict->segments);
}
