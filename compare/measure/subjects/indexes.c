/* lw_index with 8-byte values, under two shapes of key. */
#include <lockwork/index.h>

#include "compare/measure/subjects/ordered_key.h"
#include "compare/measure/subjects/subjects.h"

static void *create(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_index_create(lock, sizeof(uint64_t));
}

static void destroy(void *index)
{
    lw_index_destroy(index);
}

static inline int insert(enum key_shape shape, void *index, uint64_t number, void *value)
{
    struct ordered_key key;
    ordered_key_make(&key, shape, number);
    return lw_index_insert(index, key.bytes, key.length, &(uint64_t){(uintptr_t)value}, NULL);
}

static inline bool get(enum key_shape shape, void *index, uint64_t number, void **value)
{
    struct ordered_key key;
    ordered_key_make(&key, shape, number);
    uint64_t found;
    if (!lw_index_get(index, key.bytes, key.length, &found))
        return false;
    *value = number_as_value(found);
    return true;
}

static inline bool take(enum key_shape shape, void *index, uint64_t number)
{
    struct ordered_key key;
    ordered_key_make(&key, shape, number);
    return lw_index_remove(index, key.bytes, key.length, NULL);
}

static inline int update(enum key_shape shape, void *index, uint64_t number, lw_edit_fn *edit,
                         void *context)
{
    struct ordered_key key;
    ordered_key_make(&key, shape, number);
    return lw_index_update(index, key.bytes, key.length, edit, context);
}

static bool replace_if_present(void *value, bool present, void *replacement)
{
    *(uint64_t *)value = (uintptr_t)replacement;
    return present;
}

static bool add_one(void *value, bool present, void *context)
{
    (void)present, (void)context;
    ++*(uint64_t *)value;
    return true;
}

struct visitor {
    enum key_shape shape;
    uint64_t last;
    lw_visit_fn *visit;
    void *context;
};

static bool visit_as_numbers(const void *key, size_t length, const void *value, void *context)
{
    const struct visitor *visitor = context;
    const uint64_t number = ordered_key_number(visitor->shape, key, length);
    return number <= visitor->last &&
           visitor->visit(number, number_as_value(*(const uint64_t *)value), visitor->context);
}

static inline void scan(void *index, uint64_t first, struct visitor visitor)
{
    struct ordered_key key;
    ordered_key_make(&key, visitor.shape, first);
    lw_index_scan(index, key.bytes, key.length, visit_as_numbers, &visitor);
}

#define DEFINE_CALLS(name, shape)                                                                  \
    static int name##_insert(void *index, uint64_t number, void *value)                            \
    {                                                                                              \
        return insert(shape, index, number, value);                                                \
    }                                                                                              \
    static bool name##_get(void *index, uint64_t number, void **value)                             \
    {                                                                                              \
        return get(shape, index, number, value);                                                   \
    }                                                                                              \
    static bool name##_remove(void *index, uint64_t number)                                        \
    {                                                                                              \
        return take(shape, index, number);                                                         \
    }                                                                                              \
    static void name##_replace(void *index, uint64_t number, void *value)                          \
    {                                                                                              \
        update(shape, index, number, replace_if_present, value);                                   \
    }                                                                                              \
    static int name##_count(void *index, uint64_t number)                                          \
    {                                                                                              \
        return update(shape, index, number, add_one, NULL);                                        \
    }                                                                                              \
    static void name##_scan(void *index, uint64_t first, uint64_t last, lw_visit_fn *visit,        \
                            void *context)                                                         \
    {                                                                                              \
        scan(index, first, (struct visitor){shape, last, visit, context});                         \
    }                                                                                              \
    static void name##_walk(void *index, lw_visit_fn *visit, void *context)                        \
    {                                                                                              \
        name##_scan(index, 0, UINT64_MAX, visit, context);                                         \
    }                                                                                              \
    static const struct keyed_calls name##_calls = {                                               \
        name##_insert, name##_get,  name##_remove,      name##_replace,                            \
        name##_scan,   name##_walk, .destroy = destroy, .count = name##_count}

DEFINE_CALLS(paths, KEY_PATH);
DEFINE_CALLS(ids, KEY_ID);

const struct subject index_subjects[] = {
    {"index", "ordered map of strings, here paths of about 65 bytes", .takes = TAKES_LOCK,
     MAP_RECORDS, create, .keyed = &paths_calls},
    {"index-id", "index of identifiers of 32 hexadecimal digits", SUBJECT_SCENE, TAKES_LOCK,
     MAP_RECORDS, create, .keyed = &ids_calls},
    {0},
};
