/* lw_dict's calls that meet every entry. */
#include <errno.h>

#include "structures/dict/value.h"
#include "structures/map/walk.h"

/* So that a callback may take a key for a struct. */
#define KEY_ALIGN _Alignof(max_align_t)

static lwi_word *key_words_in(const lw_dict *dict, lwi_word *slot)
{
    return lwi_has_record(dict, slot) ? lwi_record_in(slot) : slot;
}

/* A copy is the value, the key's length, and the key. */
typedef struct {
    lwi_walker walker;
    size_t length_at, key_at;
    lw_entry_fn *visit;
    void *context;
} dict_walker;

static size_t size_of_copy(const dict_walker *whole, size_t length)
{
    return lwi_round_up(whole->key_at + length, whole->walker.align);
}

static size_t copy_dict_entry(const lwi_walker *walker, lwi_word *slot, void *to, size_t room)
{
    const dict_walker *whole = (const dict_walker *)walker;
    const lw_dict *dict = (const lw_dict *)walker->map;
    const size_t length = lwi_key_length_in(dict, slot), size = size_of_copy(whole, length);
    if (size <= room) {
        lwi_value_read(dict, slot, to);
        memcpy(lwi_at(to, whole->length_at), &length, sizeof length);
        lwi_words_read(key_words_in(dict, slot), lwi_at(to, whole->key_at), length);
    }
    return size;
}

static size_t visit_dict_entry(const lwi_walker *walker, const void *copy)
{
    const dict_walker *whole = (const dict_walker *)walker;
    const unsigned char *bytes = copy;
    size_t length;
    memcpy(&length, bytes + whole->length_at, sizeof length);
    return whole->visit(bytes + whole->key_at, length, copy, whole->context)
               ? size_of_copy(whole, length)
               : 0;
}

int lw_dict_foreach(lw_dict *dict, lw_entry_fn *visit, void *context)
{
    const size_t align = lwi_larger(lwi_value_align(dict->value_size), KEY_ALIGN);
    const size_t key_at = lwi_round_up(dict->value_size + sizeof(size_t), KEY_ALIGN);
    const dict_walker whole = {{&dict->segments, align, copy_dict_entry, visit_dict_entry},
                               key_at - sizeof(size_t),
                               key_at,
                               visit,
                               context};
    return visit ? lwi_segments_walk(&whole.walker) : EINVAL;
}

/* A key that is too long for the stack is judged where it lies, which nobody changes meanwhile. */
static bool is_condemned(const lw_dict *dict, lwi_word *slot, lw_entry_fn *judge, void *context)
{
    _Alignas(KEY_ALIGN) unsigned char copy[LWI_LARGEST_PART];
    lwi_value_room room;
    void *value = lwi_value_in(&room);
    const void *key = key_words_in(dict, slot);
    const size_t length = lwi_key_length_in(dict, slot);
    lwi_value_read(dict, slot, value);
    if (length <= sizeof copy) {
        lwi_words_read(key_words_in(dict, slot), copy, length);
        key = copy;
    }
    return LWI_CALL_BACK(judge(key, length, value, context));
}

/* With the cursor's segment locked. */
static size_t purge(lw_dict *dict, lwi_cursor *cursor, lw_entry_fn *judge, void *context)
{
    size_t removed = 0;
    lwi_sweep sweep = lwi_sweep_all(cursor->map, lwi_view_at(cursor->address));
    cursor->table = sweep.table;
    for (lwi_word *slot; (slot = lwi_sweep_next(&sweep));) {
        if (judge && !is_condemned(dict, slot, judge, context))
            continue;
        cursor->place = sweep.place;
        cursor->hash = cursor->map->kind->hash_in(cursor->map, slot);
        lwi_dict_erase(dict, cursor);
        removed++;
    }
    if (removed)
        lwi_cursor_tidy(cursor, removed);
    return removed;
}

size_t lw_dict_remove_if(lw_dict *dict, lw_entry_fn *judge, void *context)
{
    size_t removed = 0, index = 0;
    lwi_cursor cursor;
    do {
        /* The hash that leads to that segment. */
        cursor = lwi_cursor_at(&dict->segments, dict->segments.slot_words, index);
        lwi_cursor_aim(&cursor);
        lwi_cursor_expect_lock(&cursor);
        lwi_cursor_lock(&cursor);
        removed += purge(dict, &cursor, judge, context);
        lwi_cursor_unlock(&cursor);
    } while (++index < lwi_segment_count(cursor.address.directory));
    return removed;
}
