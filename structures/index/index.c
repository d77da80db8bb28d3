/* lw_index's calls on one key: each finds its leaf, and reads it or changes it under its lock. */
#include <errno.h>

#include "structures/index/build.h"

void lw_index_destroy(lw_index *index)
{
    if (!index)
        return;
    lwi_page_pools *pools = index->frame.records;
    for (size_t size_class = 0; size_class < LWI_SIZE_CLASSES; size_class++)
        lwi_pool_destroy(&pools->of_class[size_class], &index->kinds[size_class]);
    lwi_frame_destroy(&index->frame);
}

lw_index *lw_index_create(const lw_lock_type *type, size_t value_size)
{
    if (value_size > LWI_LARGEST_PART)
        return lwi_fail(EINVAL);
    lw_index *index =
        lwi_frame_create(type, sizeof *index, sizeof(lwi_page_pools), LWI_CACHE_LINE, 1);
    if (!index)
        return NULL;
    index->value_size = value_size;
    index->value_words = lwi_words_for(value_size);
    /* The lock has a line to itself, which readers never fetch. */
    for (size_t size_class = 0; size_class < LWI_SIZE_CLASSES; size_class++) {
        const size_t bytes = (LWI_SMALLEST_PAGE << size_class) - LWI_CACHE_LINE;
        const lwi_node_kind kind = {index->frame.type,
                                    lwi_lay_out(index->frame.type, bytes, LWI_CACHE_LINE),
                                    offsetof(lwi_page, first_child)};
        index->kinds[size_class] = kind;
    }
    lwi_page *root;
    int error = lwi_page_take(index, 0, LWI_MOST_HEIGHT, &index->anchor);
    if (error || (error = lwi_page_take(index, 0, 0, &root))) {
        lw_index_destroy(index);
        return lwi_fail(error);
    }
    lwi_page_set_child(index->anchor, 0, root);
    return index;
}

typedef struct {
    lwi_probe key;
    lwi_sight leaf;
    lwi_spot spot;
} index_cursor;

/* What it finds counts only if the leaf holds afterwards. */
static LWI_FAST_PATH void seek(lw_index *index, index_cursor *at)
{
    lwi_sight sight = lwi_sight_of(index, index->anchor);
    for (size_t number = 0;;) {
        if (LWI_RARELY(!lwi_step_down(index, &sight, number, &sight))) {
            sight = lwi_sight_of(index, index->anchor);
            number = 0;
            continue;
        }
        at->spot = lwi_page_search(sight.page, sight.shape, lwi_payload_words(index, sight.shape),
                                   &at->key);
        if (sight.shape.height == 0)
            break;
        number = at->spot.position + at->spot.found;
    }
    at->leaf = sight;
}

static lwi_word *value_at(const lw_index *index, const index_cursor *at)
{
    return lwi_payload_at(at->leaf.page, at->leaf.shape, at->spot.position, index->value_words);
}

LWI_SLOW_PATH static bool try_read_words(const lw_index *index, const index_cursor *at,
                                         lwi_word *words, void *value)
{
    unsigned char copy[LWI_LARGEST_PART];
    lwi_words_read(words, copy, index->value_size);
    if (!lwi_sight_holds(&at->leaf))
        return false;
    memcpy(value, copy, index->value_size);
    return true;
}

/* Whether the leaf holds. Only then does `value`, which may be NULL, get what was found. */
static LWI_FAST_PATH bool try_read(const lw_index *index, const index_cursor *at, void *value)
{
    lwi_word *words = at->spot.found && value && index->value_size ? value_at(index, at) : NULL;
    if (words && index->value_size > 8)
        return try_read_words(index, at, words, value);
    const uint64_t word = words ? lwi_word_look_up(words) : 0;
    if (LWI_RARELY(!lwi_sight_holds(&at->leaf)))
        return false;
    if (words)
        lwi_store_short(value, index->value_size, word);
    return true;
}

bool lw_index_get(lw_index *index, const void *key, size_t length, void *value)
{
    index_cursor at;
    lwi_probe_set(&at.key, key, length);
    if (LWI_RARELY(length > LWI_LONGEST_KEY))
        return false;
    do
        seek(index, &at);
    while (!try_read(index, &at, value));
    lwi_announce_acquire(index);
    return at.spot.found;
}

/* The cases in which a write may change something. In any other it needs no lock. */
enum { IF_ABSENT = 1, IF_PRESENT = 2 };

static bool applies(uint32_t cases, lwi_spot spot)
{
    return cases & (spot.found ? IF_PRESENT : IF_ABSENT);
}

/* Finds the key's place. If `cases` applies to it, returns its leaf's lock, held. Else returns
 * NULL, and `present` gets any value that is there. */
static void *lock_leaf(lw_index *index, index_cursor *at, uint32_t cases, void *present)
{
    for (;;) {
        seek(index, at);
        lwi_page *leaf = at->leaf.page;
        const uint64_t range = lwi_version_read(&leaf->versions.range_version);
        const bool must_lock = applies(cases, at->spot);
        if (!try_read(index, at, must_lock ? NULL : present))
            continue;
        if (!must_lock)
            return NULL;

        void *lock = lwi_lock_of_page(index, leaf);
        if (at->spot.found)
            lwi_prefetch_to_write(value_at(index, at));
        index->frame.type->acquire(lock);
        if (lwi_sight_holds(&at->leaf))
            return lock;
        if (lwi_version_is(&leaf->versions.range_version, range)) {
            at->leaf.shape = lwi_shape_of(leaf);
            at->spot = lwi_page_search(leaf, at->leaf.shape, index->value_words, &at->key);
            if (applies(cases, at->spot))
                return lock;
        }
        index->frame.type->release(lock);
    }
}

static void write_value(const lw_index *index, lwi_word *words, const unsigned char *value)
{
    if (index->value_size > 8)
        lwi_words_write(words, value, index->value_size);
    else if (index->value_size > 0)
        lwi_word_set(words, lwi_load_short(value, index->value_size));
}

/* Carries out an edit's decision on a locked leaf that accepts the key. */
static void apply(lw_index *index, const index_cursor *at, bool keeps, const unsigned char *value)
{
    lwi_page *leaf = at->leaf.page;
    if (keeps == at->spot.found && (!keeps || index->value_size <= 8)) {
        lwi_announce_release(index);
        if (keeps && index->value_size > 0)
            lwi_word_commit(value_at(index, at), lwi_load_short(value, index->value_size));
        return;
    }
    if (keeps != at->spot.found)
        lwi_size_change(&index->size, lwi_current_cpu(), keeps ? 1 : -1);
    lwi_begin_change(&leaf->versions);
    if (!keeps)
        lwi_page_erase(leaf, at->spot.position, index->value_words);
    else
        write_value(index,
                    at->spot.found
                        ? value_at(index, at)
                        : lwi_page_insert(leaf, at->spot.position, &at->key, index->value_words),
                    value);
    lwi_page_publish(index, leaf);
}

/* Every write. `edit` is called once if `cases` applies. Returns 0, EINVAL or an allocation's
 * error, and says whether the key was there. */
static int write_key(lw_index *index, const void *key, size_t length, uint32_t cases,
                     lw_edit_fn *edit, void *context, void *present, bool *found)
{
    *found = false;
    if (LWI_RARELY(length > LWI_LONGEST_KEY))
        return EINVAL;
    index_cursor at;
    lwi_probe_set(&at.key, key, length);
    void *lock;
    while ((lock = lock_leaf(index, &at, cases, present)) && !at.spot.found &&
           !lwi_page_accepts(at.leaf.page, &at.key, index->value_words)) {
        index->frame.type->release(lock);
        const int error = lwi_index_make_room(index, &at.key);
        if (error)
            return error;
    }
    lwi_announce_acquire(index);
    *found = at.spot.found;
    if (!lock)
        return 0;

    lwi_value_room room;
    void *value = lwi_value_in(&room);
    if (at.spot.found)
        lwi_words_read(value_at(index, &at), value, index->value_size);
    else
        memset(value, 0, index->value_size);
    lwi_page *leaf = at.leaf.page;
    const bool keeps = LWI_CALL_BACK(edit(value, at.spot.found, context));
    const bool was_sparse = !keeps && lwi_page_is_sparse(leaf);
    apply(index, &at, keeps, value);
    /* One that could not be joined is left to its neighbours, until it is empty. */
    const bool may_join =
        !keeps && (was_sparse ? lwi_shape_of(leaf).count == 0 : lwi_page_is_sparse(leaf));
    index->frame.type->release(lock);
    if (may_join)
        lwi_index_compact(index, &at.key);
    return 0;
}

/* `old` gets what was there once the call is over, as it may be the caller's value or hold its key.
 */
typedef struct {
    size_t size;
    const void *fresh;
    bool keeps, wants_old;
    unsigned char old[LWI_LARGEST_PART];
} exchange;

static bool exchange_values(void *value, bool present, void *context)
{
    (void)present;
    exchange *values = context;
    if (values->wants_old)
        lwi_bytes_copy(values->old, value, values->size);
    if (values->fresh)
        lwi_bytes_copy(value, values->fresh, values->size);
    else
        memset(value, 0, values->size);
    return values->keeps;
}

static int write_bytes(lw_index *index, const void *key, size_t length, uint32_t cases,
                       const void *value, void *old, bool *found)
{
    exchange values;
    values.size = index->value_size;
    values.fresh = value;
    values.keeps = cases & IF_ABSENT;
    values.wants_old = old && cases & IF_PRESENT;
    const int error = write_key(index, key, length, cases, exchange_values, &values, old, found);
    if (!error && old && values.wants_old && (*found || values.keeps))
        lwi_bytes_copy(old, values.old, values.size);
    return error;
}

int lw_index_insert(lw_index *index, const void *key, size_t length, const void *value,
                    void *winner)
{
    bool found;
    const int error = write_bytes(index, key, length, IF_ABSENT, value, winner, &found);
    return found ? EEXIST : error;
}

int lw_index_put(lw_index *index, const void *key, size_t length, const void *value, void *old)
{
    bool found;
    return write_bytes(index, key, length, IF_ABSENT | IF_PRESENT, value, old, &found);
}

bool lw_index_remove(lw_index *index, const void *key, size_t length, void *value)
{
    bool found;
    write_bytes(index, key, length, IF_PRESENT, NULL, value, &found);
    return found;
}

int lw_index_update(lw_index *index, const void *key, size_t length, lw_edit_fn *edit,
                    void *context)
{
    bool found;
    return edit ? write_key(index, key, length, IF_ABSENT | IF_PRESENT, edit, context, NULL, &found)
                : EINVAL;
}

size_t lw_index_size(lw_index *index)
{
    return lwi_size_sum(&index->size);
}
