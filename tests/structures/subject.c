#include "tests/structures/subject.h"

#include <endian.h>
#include <string.h>

enum { DICT_KEY_SIZE = 20, MOST_VALUE_WORDS = 9 };

static size_t value_words(int kind)
{
    return kind == INDEX ? 1 : kind == DICT || kind == INDEX_WIDE ? 3 : MOST_VALUE_WORDS;
}

static void *create(int kind, const lw_lock_type *type)
{
    switch (kind) {
    case BARE_LOCK:
        return lw_lock_create(type);
    case COUNTER:
        return lw_counter_create(type);
    case COUNTER_SLOPPY:
        return lw_counter_create_sloppy(type, 4, 3);
    case CHANNEL:
        return lw_channel_create(type, CHANNEL_CAPACITY);
    case QUEUE:
        return lw_queue_create(type);
    case QUEUE_SINGLE:
        return lw_queue_create_single_lock(type);
    case LIST:
        return lw_list_create(type);
    case LIST_COUPLED:
        return lw_list_create_coupled(type, 1);
    case LIST_HYBRID:
        return lw_list_create_coupled(type, 3);
    case TABLE:
        return lw_table_create(type, 7);
    case MAP:
        return lw_map_create(type);
    case STRMAP:
        return lw_strmap_create(type);
    case DICT:
    case DICT_VARYING:
        return lw_dict_create(type, kind == DICT ? DICT_KEY_SIZE : 0, 8 * value_words(kind));
    case INDEX:
    case INDEX_WIDE:
        return lw_index_create(type, 8 * value_words(kind));
    case BTREE:
        return lw_btree_create(type);
    default:
        return lw_btree_create_single_lock(type);
    }
}

int end_of_kinds(void)
{
    const char *name = tested_lock()->name;
    return !strcmp(name, "two-phase") || !strcmp(name, "rw") || !strcmp(name, "mcs") ? KINDS
                                                                                     : INDEX;
}

subject subject_try_create(int kind, const lw_lock_type *type)
{
    return (subject){kind, create(kind, type)};
}

subject subject_create(int kind)
{
    const subject self = subject_try_create(kind, tested_lock());
    require(self.handle);
    return self;
}

/* The first of the kinds that share a kind's calls. */
static int family_of(subject self)
{
    static const int families[KINDS] = {BARE_LOCK, COUNTER, COUNTER, CHANNEL, QUEUE, QUEUE,
                                        LIST,      LIST,    LIST,    TABLE,   MAP,   STRMAP,
                                        DICT,      DICT,    BTREE,   BTREE,   INDEX, INDEX};
    return families[self.kind];
}

void subject_destroy(subject self)
{
    const int family = family_of(self);
    if (family == BARE_LOCK)
        lw_lock_destroy(self.handle);
    else if (family == COUNTER)
        lw_counter_destroy(self.handle);
    else if (family == CHANNEL)
        lw_channel_destroy(self.handle);
    else if (family == QUEUE)
        lw_queue_destroy(self.handle);
    else if (family == LIST)
        lw_list_destroy(self.handle);
    else if (family == TABLE)
        lw_table_destroy(self.handle);
    else if (family == MAP)
        lw_map_destroy(self.handle);
    else if (family == STRMAP)
        lw_strmap_destroy(self.handle);
    else if (family == DICT)
        lw_dict_destroy(self.handle);
    else if (family == INDEX)
        lw_index_destroy(self.handle);
    else
        lw_btree_destroy(self.handle);
}

/* A key as a string is its bytes and then some zeros, so that lengths differ. */
typedef struct {
    uint64_t bytes[5];
    size_t length;
} spelling;

/* Its own inverse. An index gets the most significant byte first, so that the order is the same. */
static uint64_t arrange(int kind, uint64_t key)
{
    return kind >= INDEX ? htobe64(key) : key;
}

static spelling spell(int kind, uint64_t key)
{
    const size_t zeros = (size_t)(kind == STRMAP ? key % 13 : key % 29);
    return (spelling){{arrange(kind, key)}, kind == DICT ? DICT_KEY_SIZE : sizeof key + zeros};
}

/* A value of bytes is odd multiples of the pointer, so that a mix of two shows. */
typedef struct {
    uint64_t words[MOST_VALUE_WORDS];
} wide_value;

static void *widen(int kind, void *value, void *to)
{
    uint64_t *words = to;
    for (size_t index = 0; index < value_words(kind); index++)
        words[index] = as_number(value) * (2 * index + 1);
    return to;
}

static void *narrow(int kind, const void *from)
{
    const uint64_t *words = from;
    for (size_t index = 1; index < value_words(kind); index++)
        require(words[index] == words[0] * (2 * index + 1));
    return as_value(words[0]);
}

static bool fetch(subject self, bool removes, uint64_t key, void **value)
{
    const spelling string = spell(self.kind, key);
    wide_value wide;
    void *out = value ? &wide : NULL;
    const bool found = self.kind >= INDEX
                           ? (removes ? lw_index_remove : lw_index_get)(self.handle, string.bytes,
                                                                        string.length, out)
                           : (removes ? lw_dict_remove : lw_dict_get)(self.handle, string.bytes,
                                                                      string.length, out);
    if (found && value)
        *value = narrow(self.kind, &wide);
    return found;
}

int subject_insert(subject self, uint64_t key, void *value)
{
    const spelling string = spell(self.kind, key);
    switch (family_of(self)) {
    case BARE_LOCK:
        lw_lock_acquire(self.handle);
        lw_lock_release(self.handle);
        return 0;
    case COUNTER:
        lw_counter_add(self.handle, 1);
        return 0;
    case CHANNEL:
        return lw_channel_send(self.handle, value, 0);
    case QUEUE:
        return lw_queue_push(self.handle, value);
    case LIST:
        return lw_list_insert(self.handle, key, value);
    case TABLE:
        return lw_table_insert(self.handle, key, value);
    case MAP:
        return lw_map_insert(self.handle, key, value);
    case STRMAP:
        return lw_strmap_insert(self.handle, string.bytes, string.length, value);
    case DICT:
    case INDEX: {
        wide_value wide;
        widen(self.kind, value, &wide);
        const int error =
            self.kind >= INDEX
                ? lw_index_insert(self.handle, string.bytes, string.length, &wide, &wide)
                : lw_dict_insert(self.handle, string.bytes, string.length, &wide, &wide);
        narrow(self.kind, &wide); /* a winner is whole too */
        return error;
    }
    default:
        return lw_btree_insert(self.handle, key, value);
    }
}

bool subject_remove(subject self, uint64_t key, void **value)
{
    const spelling string = spell(self.kind, key);
    switch (family_of(self)) {
    case BARE_LOCK:
        lw_lock_acquire_shared(self.handle);
        lw_lock_release_shared(self.handle);
        return true;
    case COUNTER:
        lw_counter_add(self.handle, -1);
        return lw_counter_get_exact(self.handle) >= 0;
    case CHANNEL:
        return lw_channel_receive(self.handle, value, 0) == 0;
    case QUEUE:
        return lw_queue_pop(self.handle, value);
    case LIST:
        return lw_list_remove(self.handle, key, value);
    case TABLE:
        return lw_table_remove(self.handle, key, value);
    case MAP:
        return lw_map_remove(self.handle, key, value);
    case STRMAP:
        return lw_strmap_remove(self.handle, string.bytes, string.length, value);
    case DICT:
    case INDEX:
        return fetch(self, true, key, value);
    default:
        return lw_btree_remove(self.handle, key, value);
    }
}

bool subject_get(subject self, uint64_t key, void **value)
{
    const spelling string = spell(self.kind, key);
    const int family = family_of(self);
    return family == LIST     ? lw_list_get(self.handle, key, value)
           : family == TABLE  ? lw_table_get(self.handle, key, value)
           : family == MAP    ? lw_map_get(self.handle, key, value)
           : family == DICT   ? fetch(self, false, key, value)
           : family == INDEX  ? fetch(self, false, key, value)
           : family == STRMAP ? lw_strmap_get(self.handle, string.bytes, string.length, value)
                              : lw_btree_get(self.handle, key, value);
}

typedef struct {
    int kind;
    lw_visit_fn *visit;
    void *context;
    uint64_t last;
} string_walk;

static bool visit_string(const void *bytes, size_t length, void *value, void *context)
{
    const string_walk *walk = context;
    uint64_t key;
    memcpy(&key, bytes, sizeof key);
    key = arrange(walk->kind, key);
    const bool go_on = key <= walk->last && walk->visit(key, value, walk->context);
    /* Afterwards, as the string must outlive a removal by the callback. */
    const spelling expected = spell(walk->kind, key);
    require(length == expected.length && memcmp(bytes, expected.bytes, length) == 0);
    return go_on;
}

static bool visit_wide(const void *bytes, size_t length, const void *value, void *context)
{
    const string_walk *walk = context;
    return visit_string(bytes, length, narrow(walk->kind, value), context);
}

int subject_scan(subject self, uint64_t first, uint64_t last, lw_visit_fn *visit, void *context)
{
    if (family_of(self) == BTREE)
        return lw_btree_scan(self.handle, first, last, visit, context);
    string_walk walk = {self.kind, visit, context, last};
    const uint64_t start = arrange(self.kind, first);
    return lw_index_scan(self.handle, &start, sizeof start, visit ? visit_wide : NULL, &walk);
}

int subject_foreach(subject self, lw_visit_fn *visit, void *context)
{
    string_walk walk = {self.kind, visit, context, UINT64_MAX};
    const int family = family_of(self);
    return family == LIST     ? lw_list_foreach(self.handle, visit, context)
           : family == TABLE  ? lw_table_foreach(self.handle, visit, context)
           : family == MAP    ? lw_map_foreach(self.handle, visit, context)
           : family == DICT   ? lw_dict_foreach(self.handle, visit ? visit_wide : NULL, &walk)
           : family == INDEX  ? subject_scan(self, 0, UINT64_MAX, visit, context)
           : family == STRMAP ? lw_strmap_foreach(self.handle, visit ? visit_string : NULL, &walk)
                              : lw_btree_foreach(self.handle, visit, context);
}

size_t subject_size(subject self)
{
    const int family = family_of(self);
    return family == LIST     ? lw_list_size(self.handle)
           : family == TABLE  ? lw_table_size(self.handle)
           : family == MAP    ? lw_map_size(self.handle)
           : family == DICT   ? lw_dict_size(self.handle)
           : family == INDEX  ? lw_index_size(self.handle)
           : family == STRMAP ? lw_strmap_size(self.handle)
                              : lw_btree_size(self.handle);
}

int subject_put(subject self, uint64_t key, void *value, void **old)
{
    const spelling string = spell(self.kind, key);
    if (family_of(self) == DICT || family_of(self) == INDEX) {
        wide_value wide;
        void *out = old ? &wide : NULL;
        widen(self.kind, value, &wide);
        const int error = self.kind >= INDEX
                              ? lw_index_put(self.handle, string.bytes, string.length, &wide, out)
                              : lw_dict_put(self.handle, string.bytes, string.length, &wide, out);
        if (!error && old)
            *old = narrow(self.kind, &wide);
        return error;
    }
    if (self.kind == STRMAP)
        return lw_strmap_put(self.handle, string.bytes, string.length, value, old);
    return self.kind == MAP ? lw_map_put(self.handle, key, value, old)
                            : lw_btree_put(self.handle, key, value, old);
}

typedef struct {
    int kind;
    lw_update_fn *update;
    void *context;
} wide_update;

static bool edit_wide(void *wide, bool present, void *context)
{
    const wide_update *call = context;
    void *value = narrow(call->kind, wide);
    const bool stays = call->update(&value, present, call->context);
    widen(call->kind, value, wide);
    return stays;
}

int subject_update(subject self, uint64_t key, lw_update_fn *update, void *context)
{
    const spelling string = spell(self.kind, key);
    wide_update call = {self.kind, update, context};
    if (family_of(self) == DICT)
        return lw_dict_update(self.handle, string.bytes, string.length, update ? edit_wide : NULL,
                              &call);
    if (family_of(self) == INDEX)
        return lw_index_update(self.handle, string.bytes, string.length, update ? edit_wide : NULL,
                               &call);
    if (self.kind == STRMAP)
        return lw_strmap_update(self.handle, string.bytes, string.length, update, context);
    return self.kind == MAP ? lw_map_update(self.handle, key, update, context)
                            : lw_btree_update(self.handle, key, update, context);
}

int subject_reserve(subject self, size_t entries)
{
    if (family_of(self) == DICT)
        return lw_dict_reserve(self.handle, entries);
    if (family_of(self) == INDEX)
        return 0;
    if (self.kind == STRMAP)
        return lw_strmap_reserve(self.handle, entries);
    return self.kind == MAP ? lw_map_reserve(self.handle, entries)
                            : lw_btree_reserve(self.handle, entries);
}

void subject_fill(subject self, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++)
        require_equal(subject_insert(self, key, as_value(key)), 0);
}

void subject_drain(subject self, uint64_t first, uint64_t end)
{
    for (uint64_t key = first; key < end; key++) {
        void *value = NULL;
        require(subject_remove(self, key, &value));
        require(self.kind < FIRST_WITH_VALUES || value == as_value(key));
    }
}
