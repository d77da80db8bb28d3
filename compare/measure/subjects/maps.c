#include <lockwork/btree.h>
#include <lockwork/map.h>
#include <lockwork/strmap.h>
#include <lockwork/table.h>

#include "compare/measure/subjects/subjects.h"
#include "compare/measure/subjects/text_key.h"

static void *create_table(const lw_lock_type *lock, const struct workload *workload)
{
    return lw_table_create(lock, (size_t)workload->buckets);
}

static int table_insert(void *table, uint64_t key, void *value)
{
    return lw_table_insert(table, key, value);
}

static bool table_get(void *table, uint64_t key, void **value)
{
    return lw_table_get(table, key, value);
}

static bool table_remove(void *table, uint64_t key)
{
    return lw_table_remove(table, key, NULL);
}

static void table_walk(void *table, lw_visit_fn *visit, void *context)
{
    lw_table_foreach(table, visit, context);
}

static bool replace_if_present(void **value, bool present, void *replacement)
{
    *value = replacement;
    return present;
}

static bool add_one(void **value, bool present, void *context)
{
    (void)present, (void)context;
    *value = number_as_value((uintptr_t)*value + 1);
    return true;
}

static void *create_map(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_map_create(lock);
}

static int map_insert(void *map, uint64_t key, void *value)
{
    return lw_map_insert(map, key, value);
}

static bool map_get(void *map, uint64_t key, void **value)
{
    return lw_map_get(map, key, value);
}

static bool map_remove(void *map, uint64_t key)
{
    return lw_map_remove(map, key, NULL);
}

static void map_replace(void *map, uint64_t key, void *value)
{
    lw_map_update(map, key, replace_if_present, value);
}

static int map_count(void *map, uint64_t key)
{
    return lw_map_update(map, key, add_one, NULL);
}

static void map_destroy(void *map)
{
    lw_map_destroy(map);
}

static void map_walk(void *map, lw_visit_fn *visit, void *context)
{
    lw_map_foreach(map, visit, context);
}

static void *create_strmap(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_strmap_create(lock);
}

static int strmap_insert(void *map, uint64_t number, void *value)
{
    const struct text_key key = text_key_of(number);
    return lw_strmap_insert(map, key.bytes, key.length, value);
}

static bool strmap_get(void *map, uint64_t number, void **value)
{
    const struct text_key key = text_key_of(number);
    return lw_strmap_get(map, key.bytes, key.length, value);
}

static bool strmap_remove(void *map, uint64_t number)
{
    const struct text_key key = text_key_of(number);
    return lw_strmap_remove(map, key.bytes, key.length, NULL);
}

static void strmap_replace(void *map, uint64_t number, void *value)
{
    const struct text_key key = text_key_of(number);
    lw_strmap_update(map, key.bytes, key.length, replace_if_present, value);
}

static int strmap_count(void *map, uint64_t number)
{
    const struct text_key key = text_key_of(number);
    return lw_strmap_update(map, key.bytes, key.length, add_one, NULL);
}

struct visitor {
    lw_visit_fn *visit;
    void *context;
};

static bool visit_as_number(const void *key, size_t length, void *value, void *context)
{
    const struct visitor *visitor = context;
    return length >= sizeof(uint64_t) &&
           visitor->visit(text_key_number(key), value, visitor->context);
}

static void strmap_destroy(void *map)
{
    lw_strmap_destroy(map);
}

static void strmap_walk(void *map, lw_visit_fn *visit, void *context)
{
    lw_strmap_foreach(map, visit_as_number, &(struct visitor){visit, context});
}

static void *create_btree(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_btree_create(lock);
}

static void *create_single_lock_btree(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_btree_create_single_lock(lock);
}

static int btree_insert(void *tree, uint64_t key, void *value)
{
    return lw_btree_insert(tree, key, value);
}

static bool btree_get(void *tree, uint64_t key, void **value)
{
    return lw_btree_get(tree, key, value);
}

static bool btree_remove(void *tree, uint64_t key)
{
    return lw_btree_remove(tree, key, NULL);
}

static void btree_replace(void *tree, uint64_t key, void *value)
{
    lw_btree_update(tree, key, replace_if_present, value);
}

static int btree_count(void *tree, uint64_t key)
{
    return lw_btree_update(tree, key, add_one, NULL);
}

static void btree_scan(void *tree, uint64_t first, uint64_t last, lw_visit_fn *visit, void *context)
{
    lw_btree_scan(tree, first, last, visit, context);
}

static void btree_destroy(void *map)
{
    lw_btree_destroy(map);
}

static void btree_walk(void *tree, lw_visit_fn *visit, void *context)
{
    lw_btree_foreach(tree, visit, context);
}

static const struct keyed_calls table_calls = {table_insert, table_get, table_remove,
                                               .walk = table_walk, .allows_duplicates = true};
static const struct keyed_calls map_calls = {
    map_insert,        map_get, map_remove, map_replace, .walk = map_walk, .destroy = map_destroy,
    .count = map_count};
static const struct keyed_calls strmap_calls = {strmap_insert,        strmap_get,
                                                strmap_remove,        strmap_replace,
                                                .walk = strmap_walk,  .destroy = strmap_destroy,
                                                .count = strmap_count};
static const struct keyed_calls btree_calls = {btree_insert,
                                               btree_get,
                                               btree_remove,
                                               btree_replace,
                                               btree_scan,
                                               .walk = btree_walk,
                                               .destroy = btree_destroy,
                                               .count = btree_count};

const struct subject map_subjects[] = {
    {"table", "hash table of fixed size, with a list and a lock for each bucket",
     .takes = TAKES_LOCK | TAKES_BUCKETS, TABLE_RECORDS, create_table, .keyed = &table_calls},
    {"map", "hash map that resizes, and whose lookups take no lock", .takes = TAKES_LOCK,
     MAP_RECORDS, create_map, .keyed = &map_calls},
    {"strmap", "hash map of strings, here of 8 to 40 bytes", .takes = TAKES_LOCK, MAP_RECORDS,
     create_strmap, .keyed = &strmap_calls},
    {"btree", "B+ tree with optimistic lock coupling", .takes = TAKES_LOCK, MAP_RECORDS,
     create_btree, .keyed = &btree_calls},
    {"btree-single", "B+ tree under one lock", .takes = TAKES_LOCK, MAP_RECORDS,
     create_single_lock_btree, .keyed = &btree_calls},
    {0},
};
