/* lw_dict in three shapes: records, a set of words, and strings with records. */
#include <lockwork/dict.h>

#include "compare/measure/subjects/record.h"
#include "compare/measure/subjects/subjects.h"
#include "compare/measure/subjects/text_key.h"

static inline int insert_value(void *dict, const void *key, size_t length, size_t words,
                               void *number)
{
    uint64_t value[TEXT_RECORD_WORDS] = {0};
    record_write(value, words, (uintptr_t)number);
    return lw_dict_insert(dict, key, length, value, NULL);
}

static inline bool get_value(void *dict, const void *key, size_t length, size_t words,
                             void **number)
{
    uint64_t value[TEXT_RECORD_WORDS];
    if (!lw_dict_get(dict, key, length, value))
        return false;
    *number = number_as_value(record_read(value, words));
    return true;
}

struct visitor {
    lw_visit_fn *visit;
    void *context;
    size_t words;
};

static bool visit_as_numbers(const void *key, size_t length, const void *value, void *context)
{
    const struct visitor *visitor = context;
    if (length < sizeof(uint64_t))
        return false;
    const uint64_t number = text_key_number(key);
    return visitor->visit(
        number, number_as_value(visitor->words ? record_read(value, visitor->words) : number),
        visitor->context);
}

static void destroy(void *dict)
{
    lw_dict_destroy(dict);
}

static void *create_records(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_dict_create(lock, sizeof(struct record_key), RECORD_WORDS * sizeof(uint64_t));
}

static int records_insert(void *dict, uint64_t number, void *value)
{
    const struct record_key key = record_key_of(number);
    return insert_value(dict, &key, sizeof key, RECORD_WORDS, value);
}

static bool records_get(void *dict, uint64_t number, void **value)
{
    const struct record_key key = record_key_of(number);
    return get_value(dict, &key, sizeof key, RECORD_WORDS, value);
}

static bool records_remove(void *dict, uint64_t number)
{
    const struct record_key key = record_key_of(number);
    return lw_dict_remove(dict, &key, sizeof key, NULL);
}

static bool replace_if_present(void *value, bool present, void *number)
{
    record_write(value, RECORD_WORDS, (uintptr_t)number);
    return present;
}

static void records_replace(void *dict, uint64_t number, void *value)
{
    const struct record_key key = record_key_of(number);
    lw_dict_update(dict, &key, sizeof key, replace_if_present, value);
}

static bool add_one(void *value, bool present, void *context)
{
    (void)present, (void)context;
    uint64_t *words = value;
    record_write(words, RECORD_WORDS, words[0] + 1);
    return true;
}

static int records_count(void *dict, uint64_t number)
{
    const struct record_key key = record_key_of(number);
    return lw_dict_update(dict, &key, sizeof key, add_one, NULL);
}

static void records_walk(void *dict, lw_visit_fn *visit, void *context)
{
    lw_dict_foreach(dict, visit_as_numbers, &(struct visitor){visit, context, RECORD_WORDS});
}

static void *create_set(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_dict_create(lock, sizeof(uint64_t), 0);
}

static int set_insert(void *dict, uint64_t key, void *value)
{
    (void)value;
    return lw_dict_insert(dict, &key, sizeof key, NULL, NULL);
}

static bool set_get(void *dict, uint64_t key, void **value)
{
    *value = number_as_value(key);
    return lw_dict_get(dict, &key, sizeof key, NULL);
}

static bool set_remove(void *dict, uint64_t key)
{
    return lw_dict_remove(dict, &key, sizeof key, NULL);
}

static void set_walk(void *dict, lw_visit_fn *visit, void *context)
{
    lw_dict_foreach(dict, visit_as_numbers, &(struct visitor){visit, context, 0});
}

static void *create_texts(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_dict_create(lock, 0, TEXT_RECORD_WORDS * sizeof(uint64_t));
}

static int texts_insert(void *dict, uint64_t number, void *value)
{
    const struct text_key key = text_key_of(number);
    return insert_value(dict, key.bytes, key.length, TEXT_RECORD_WORDS, value);
}

static bool texts_get(void *dict, uint64_t number, void **value)
{
    const struct text_key key = text_key_of(number);
    return get_value(dict, key.bytes, key.length, TEXT_RECORD_WORDS, value);
}

static bool texts_remove(void *dict, uint64_t number)
{
    const struct text_key key = text_key_of(number);
    return lw_dict_remove(dict, key.bytes, key.length, NULL);
}

static bool replace_text_if_present(void *value, bool present, void *number)
{
    record_write(value, TEXT_RECORD_WORDS, (uintptr_t)number);
    return present;
}

static void texts_replace(void *dict, uint64_t number, void *value)
{
    const struct text_key key = text_key_of(number);
    lw_dict_update(dict, key.bytes, key.length, replace_text_if_present, value);
}

static bool add_one_to_text(void *value, bool present, void *context)
{
    (void)present, (void)context;
    uint64_t *words = value;
    record_write(words, TEXT_RECORD_WORDS, words[0] + 1);
    return true;
}

static int texts_count(void *dict, uint64_t number)
{
    const struct text_key key = text_key_of(number);
    return lw_dict_update(dict, key.bytes, key.length, add_one_to_text, NULL);
}

static void texts_walk(void *dict, lw_visit_fn *visit, void *context)
{
    lw_dict_foreach(dict, visit_as_numbers, &(struct visitor){visit, context, TEXT_RECORD_WORDS});
}

static const struct keyed_calls records_calls = {
    records_insert,       records_get,        records_remove,        records_replace,
    .walk = records_walk, .destroy = destroy, .count = records_count};
static const struct keyed_calls set_calls = {set_insert, set_get, set_remove, .walk = set_walk,
                                             .destroy = destroy};
static const struct keyed_calls texts_calls = {
    texts_insert,         texts_get,         texts_remove, texts_replace, .walk = texts_walk,
    .count = texts_count, .destroy = destroy};

const struct subject dict_subjects[] = {
    {"dict", "hash map of the caller's bytes, here 20-byte keys and 24-byte values",
     .takes = TAKES_LOCK, MAP_RECORDS, create_records, .keyed = &records_calls},
    {"dict-set", "dict as a set of 8-byte keys", SUBJECT_SCENE, TAKES_LOCK, MAP_RECORDS, create_set,
     .keyed = &set_calls},
    {"dict-text", "dict of strings of 8 to 40 bytes, with 32-byte values", SUBJECT_SCENE,
     TAKES_LOCK, MAP_RECORDS, create_texts, .keyed = &texts_calls},
    {0},
};
