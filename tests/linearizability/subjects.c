#include "tests/linearizability/subjects.h"

#include <errno.h>
#include <lockwork/lockwork.h>

#include "tests/support/suite.h"

/* Enough to move every segment of a map to a larger table. */
#define CHURN_ENTRIES 500

/* Nearly a node of the queue, so that a history crosses into the next. */
#define QUEUE_HEAD_START 123

static int unless(bool found)
{
    return found ? 0 : ENOENT;
}

/* Leaves the old value in *context. */
static bool toggle(void **value, bool present, void *context)
{
    void **exchanged = context;
    void *old = *value;
    *value = *exchanged;
    *exchanged = old;
    return !present;
}

static void *create_counter(const lw_lock_type *type)
{
    return lw_counter_create(type);
}

/* Only its exact read is linearizable. */
static void *create_sloppy_counter(const lw_lock_type *type)
{
    return lw_counter_create_sloppy(type, 10, KEY_COUNT);
}

static void destroy_counter(void *counter)
{
    lw_counter_destroy(counter);
}

static answer on_counter(void *counter, const call *wanted)
{
    if (wanted->kind == CALL_READ)
        return (answer){0, (uint64_t)lw_counter_get(counter)};
    lw_counter_add(counter, (int64_t)wanted->value);
    return (answer){0, 0};
}

static answer on_sloppy_counter(void *counter, const call *wanted)
{
    if (wanted->kind == CALL_READ)
        return (answer){0, (uint64_t)lw_counter_get_exact(counter)};
    lw_counter_add_at(counter, (size_t)(wanted->key / KEY_SPACING), (int64_t)wanted->value);
    return (answer){0, 0};
}

static void *create_list(const lw_lock_type *type)
{
    return lw_list_create(type);
}

static void *create_coupled_list(const lw_lock_type *type)
{
    return lw_list_create_coupled(type, 1);
}

static void *create_hybrid_list(const lw_lock_type *type)
{
    return lw_list_create_coupled(type, 2);
}

static void destroy_list(void *list)
{
    lw_list_destroy(list);
}

static answer on_list(void *list, const call *wanted)
{
    void *value = NULL;
    const int error =
        wanted->kind == CALL_PREPEND ? lw_list_insert(list, wanted->key, as_value(wanted->value))
        : wanted->kind == CALL_GET   ? unless(lw_list_get(list, wanted->key, &value))
                                     : unless(lw_list_remove(list, wanted->key, &value));
    return (answer){error, as_number(value)};
}

static void *create_table(const lw_lock_type *type)
{
    return lw_table_create(type, 2);
}

static void destroy_table(void *table)
{
    lw_table_destroy(table);
}

static answer on_table(void *table, const call *wanted)
{
    void *value = NULL;
    const int error =
        wanted->kind == CALL_PREPEND ? lw_table_insert(table, wanted->key, as_value(wanted->value))
        : wanted->kind == CALL_GET   ? unless(lw_table_get(table, wanted->key, &value))
                                     : unless(lw_table_remove(table, wanted->key, &value));
    return (answer){error, as_number(value)};
}

static void *with_head_start(lw_queue *queue)
{
    for (size_t item = 0; queue && item < QUEUE_HEAD_START; item++)
        require(lw_queue_push(queue, NULL) == 0 && lw_queue_pop(queue, NULL));
    return queue;
}

static void *create_queue(const lw_lock_type *type)
{
    return with_head_start(lw_queue_create(type));
}

static void *create_single_lock_queue(const lw_lock_type *type)
{
    return with_head_start(lw_queue_create_single_lock(type));
}

static void destroy_queue(void *queue)
{
    lw_queue_destroy(queue);
}

static answer on_queue(void *queue, const call *wanted)
{
    void *value = NULL;
    const int error = wanted->kind == CALL_PUSH ? lw_queue_push(queue, as_value(wanted->value))
                                                : unless(lw_queue_pop(queue, &value));
    return (answer){error, as_number(value)};
}

static void *create_channel(const lw_lock_type *type)
{
    return lw_channel_create(type, CHANNEL_CAPACITY);
}

static void destroy_channel(void *channel)
{
    lw_channel_destroy(channel);
}

/* The key says how long to wait. */
static answer on_channel(void *channel, const call *wanted)
{
    const uint64_t deadline = wanted->key ? lw_now() + 2 * wanted->key * MICROSECOND : 0;
    void *value = NULL;
    int error = 0;
    if (wanted->kind == CALL_SEND)
        error = lw_channel_send(channel, as_value(wanted->value), deadline);
    else if (wanted->kind == CALL_RECEIVE)
        error = lw_channel_receive(channel, &value, deadline);
    else
        lw_channel_close(channel);
    return (answer){error, as_number(value)};
}

static void *create_map(const lw_lock_type *type)
{
    return lw_map_create(type);
}

static void destroy_map(void *map)
{
    lw_map_destroy(map);
}

static answer on_map(void *map, const call *wanted)
{
    const call_kind kind = wanted->kind;
    const uint64_t key = wanted->key;
    void *given = as_value(wanted->value);
    void *value = kind == CALL_TOGGLE ? given : NULL;
    const int error = kind == CALL_INSERT   ? lw_map_insert(map, key, given)
                      : kind == CALL_PUT    ? lw_map_put(map, key, given, &value)
                      : kind == CALL_GET    ? unless(lw_map_get(map, key, &value))
                      : kind == CALL_REMOVE ? unless(lw_map_remove(map, key, &value))
                                            : lw_map_update(map, key, toggle, &value);
    return (answer){error, as_number(value)};
}

static void churn_map(void *map)
{
    require(lw_map_reserve(map, CHURN_ENTRIES) == 0 && lw_map_reserve(map, 0) == 0);
}

static void *create_strmap(const lw_lock_type *type)
{
    return lw_strmap_create(type);
}

static void destroy_strmap(void *map)
{
    lw_strmap_destroy(map);
}

/* The key is the length of a string of NUL bytes. */
static answer on_strmap(void *map, const call *wanted)
{
    static const char text[KEY_COUNT * KEY_SPACING];
    const size_t length = (size_t)wanted->key;
    void *value = NULL;
    int error;
    if (wanted->kind == CALL_INSERT) {
        error = lw_strmap_insert(map, text, length, as_value(wanted->value));
    } else if (wanted->kind == CALL_PUT) {
        error = lw_strmap_put(map, text, length, as_value(wanted->value), &value);
    } else if (wanted->kind == CALL_TOGGLE) {
        value = as_value(wanted->value);
        error = lw_strmap_update(map, text, length, toggle, &value);
    } else {
        error = unless(wanted->kind == CALL_GET ? lw_strmap_get(map, text, length, &value)
                                                : lw_strmap_remove(map, text, length, &value));
    }
    return (answer){error, as_number(value)};
}

static void churn_strmap(void *map)
{
    require(lw_strmap_reserve(map, CHURN_ENTRIES) == 0 && lw_strmap_reserve(map, 0) == 0);
}

static void *create_btree(const lw_lock_type *type)
{
    return lw_btree_create(type);
}

static void *create_single_lock_btree(const lw_lock_type *type)
{
    return lw_btree_create_single_lock(type);
}

static void destroy_btree(void *tree)
{
    lw_btree_destroy(tree);
}

static answer on_btree(void *tree, const call *wanted)
{
    void *value = NULL;
    int error;
    switch (wanted->kind) {
    case CALL_INSERT:
        return (answer){lw_btree_insert(tree, wanted->key, as_value(wanted->value)), 0};
    case CALL_PUT:
        error = lw_btree_put(tree, wanted->key, as_value(wanted->value), &value);
        break;
    case CALL_GET:
        error = unless(lw_btree_get(tree, wanted->key, &value));
        break;
    case CALL_REMOVE:
        error = unless(lw_btree_remove(tree, wanted->key, &value));
        break;
    default:
        value = as_value(wanted->value);
        error = lw_btree_update(tree, wanted->key, toggle, &value);
    }
    return (answer){error, as_number(value)};
}

static void churn_btree(void *tree)
{
    const uint64_t end = (uint64_t)KEY_COUNT * KEY_SPACING;
    for (uint64_t key = 0; key < end; key++)
        require(key % KEY_SPACING == 0 || lw_btree_insert(tree, key, NULL) == 0);
    for (uint64_t key = 0; key < end; key++)
        require(key % KEY_SPACING == 0 || lw_btree_remove(tree, key, NULL));
}

/* clang-format off */
#define COUNTER_MIX {CALL_ADD, CALL_READ}
#define LIST_MIX {CALL_PREPEND, CALL_PREPEND, CALL_GET, CALL_REMOVE}
#define QUEUE_MIX {CALL_PUSH, CALL_POP}
#define CHANNEL_MIX {CALL_SEND, CALL_SEND, CALL_SEND, CALL_SEND, CALL_SEND, \
                     CALL_RECEIVE, CALL_RECEIVE, CALL_RECEIVE, CALL_RECEIVE, CALL_CLOSE}
#define MAP_MIX {CALL_INSERT, CALL_PUT, CALL_GET, CALL_GET, CALL_REMOVE, CALL_TOGGLE}
/* clang-format on */

const subject subjects[] = {
    {"counter", create_counter, destroy_counter, on_counter, NULL, COUNTER_MIX},
    {"counter-sloppy", create_sloppy_counter, destroy_counter, on_sloppy_counter, NULL,
     COUNTER_MIX},
    {"list", create_list, destroy_list, on_list, NULL, LIST_MIX},
    {"list-coupled", create_coupled_list, destroy_list, on_list, NULL, LIST_MIX},
    {"list-hybrid", create_hybrid_list, destroy_list, on_list, NULL, LIST_MIX},
    {"table", create_table, destroy_table, on_table, NULL, LIST_MIX},
    {"queue", create_queue, destroy_queue, on_queue, NULL, QUEUE_MIX},
    {"queue-single", create_single_lock_queue, destroy_queue, on_queue, NULL, QUEUE_MIX},
    {"channel", create_channel, destroy_channel, on_channel, NULL, CHANNEL_MIX},
    {"map", create_map, destroy_map, on_map, churn_map, MAP_MIX},
    {"strmap", create_strmap, destroy_strmap, on_strmap, churn_strmap, MAP_MIX},
    {"btree", create_btree, destroy_btree, on_btree, churn_btree, MAP_MIX},
    {"btree-single", create_single_lock_btree, destroy_btree, on_btree, churn_btree, MAP_MIX},
};

const size_t subject_count = COUNT_OF(subjects);
