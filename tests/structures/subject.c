#include "tests/structures/subject.h"

#include <string.h>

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
    case BTREE:
        return lw_btree_create(type);
    default:
        return lw_btree_create_single_lock(type);
    }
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
    static const int families[KINDS] = {BARE_LOCK, COUNTER, COUNTER, CHANNEL, QUEUE,  QUEUE, LIST,
                                        LIST,      LIST,    TABLE,   MAP,     STRMAP, BTREE, BTREE};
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
    else
        lw_btree_destroy(self.handle);
}

/* A key as a string is its bytes and then some zeros, so that lengths differ. */
typedef struct {
    uint64_t bytes[3];
    size_t length;
} spelling;

static spelling spell(uint64_t key)
{
    return (spelling){{key}, sizeof key + (size_t)(key % 13)};
}

int subject_insert(subject self, uint64_t key, void *value)
{
    const spelling string = spell(key);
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
    default:
        return lw_btree_insert(self.handle, key, value);
    }
}

bool subject_remove(subject self, uint64_t key, void **value)
{
    const spelling string = spell(key);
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
    default:
        return lw_btree_remove(self.handle, key, value);
    }
}

bool subject_get(subject self, uint64_t key, void **value)
{
    const spelling string = spell(key);
    const int family = family_of(self);
    return family == LIST     ? lw_list_get(self.handle, key, value)
           : family == TABLE  ? lw_table_get(self.handle, key, value)
           : family == MAP    ? lw_map_get(self.handle, key, value)
           : family == STRMAP ? lw_strmap_get(self.handle, string.bytes, string.length, value)
                              : lw_btree_get(self.handle, key, value);
}

typedef struct {
    lw_visit_fn *visit;
    void *context;
} string_walk;

static bool visit_string(const void *bytes, size_t length, void *value, void *context)
{
    const string_walk *walk = context;
    uint64_t key;
    memcpy(&key, bytes, sizeof key);
    const bool go_on = walk->visit(key, value, walk->context);
    /* Afterwards, as the string must outlive a removal by the callback. */
    const spelling expected = spell(key);
    require(length == expected.length && memcmp(bytes, expected.bytes, length) == 0);
    return go_on;
}

int subject_foreach(subject self, lw_visit_fn *visit, void *context)
{
    string_walk walk = {visit, context};
    const int family = family_of(self);
    return family == LIST     ? lw_list_foreach(self.handle, visit, context)
           : family == TABLE  ? lw_table_foreach(self.handle, visit, context)
           : family == MAP    ? lw_map_foreach(self.handle, visit, context)
           : family == STRMAP ? lw_strmap_foreach(self.handle, visit ? visit_string : NULL, &walk)
                              : lw_btree_foreach(self.handle, visit, context);
}

size_t subject_size(subject self)
{
    const int family = family_of(self);
    return family == LIST     ? lw_list_size(self.handle)
           : family == TABLE  ? lw_table_size(self.handle)
           : family == MAP    ? lw_map_size(self.handle)
           : family == STRMAP ? lw_strmap_size(self.handle)
                              : lw_btree_size(self.handle);
}

int subject_put(subject self, uint64_t key, void *value, void **old)
{
    const spelling string = spell(key);
    if (self.kind == STRMAP)
        return lw_strmap_put(self.handle, string.bytes, string.length, value, old);
    return self.kind == MAP ? lw_map_put(self.handle, key, value, old)
                            : lw_btree_put(self.handle, key, value, old);
}

int subject_update(subject self, uint64_t key, lw_update_fn *update, void *context)
{
    const spelling string = spell(key);
    if (self.kind == STRMAP)
        return lw_strmap_update(self.handle, string.bytes, string.length, update, context);
    return self.kind == MAP ? lw_map_update(self.handle, key, update, context)
                            : lw_btree_update(self.handle, key, update, context);
}

int subject_reserve(subject self, size_t entries)
{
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
