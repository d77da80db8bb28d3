/* A plugin with the library built in, and thread-local data of its own. ENTRY names its one call.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef AMALGAMATED
#include "lockwork.h"
#else
#include <lockwork/lockwork.h>
#endif
#ifndef ENTRY
#define ENTRY plugin_work
#endif

static _Thread_local char report[65536];
static bool was_released;

static void note_release(void *unused)
{
    was_released = !unused;
}

static bool uses_structures(const lw_lock_type *type)
{
    lw_map *map = lw_map_create(type);
    lw_strmap *strings = lw_strmap_create(type);
    lw_dict *dict = lw_dict_create(type, 1, 2);
    lw_btree *tree = lw_btree_create(type);
    lw_index *index = lw_index_create(type, 2);
    lw_list *list = lw_list_create_coupled(type, 1);
    lw_table *table = lw_table_create(type, 3);
    lw_queue *queue = lw_queue_create(type);
    lw_counter *counter = lw_counter_create_sloppy(type, 4, 0);
    lw_channel *channel = lw_channel_create(type, 1);
    lw_counter_add(counter, 1);
    const bool works = !lw_map_insert(map, 1, NULL) && !lw_strmap_insert(strings, "a", 1, NULL) &&
                       !lw_dict_insert(dict, "a", 1, "b", NULL) &&
                       !lw_index_insert(index, "a", 1, "b", NULL) &&
                       !lw_btree_insert(tree, 1, NULL) && !lw_list_insert(list, 1, NULL) &&
                       !lw_table_insert(table, 1, NULL) && !lw_queue_push(queue, NULL) &&
                       lw_counter_get_exact(counter) == 1 && !lw_channel_fd(channel, NULL) &&
                       lw_channel_receive(channel, NULL, lw_after(1000)) == ETIMEDOUT;
    lw_map_destroy(map);
    lw_strmap_destroy(strings);
    lw_dict_destroy(dict);
    lw_btree_destroy(tree);
    lw_index_destroy(index);
    lw_list_destroy(list);
    lw_table_destroy(table);
    lw_queue_destroy(queue);
    lw_counter_destroy(counter);
    lw_channel_destroy(channel);
    return works;
}

static bool uses_locks(void)
{
    static lw_mutex mutex;
    static lw_cond cond;
    lw_lock *spread = lw_lock_create(lw_lock_type_find("rw"));
    for (int reads = 0; reads < 200; reads++) {
        lw_lock_acquire_shared(spread);
        lw_lock_release_shared(spread);
    }
    lw_lock_acquire_shared(spread);
    lw_mutex_lock(&mutex);
    const bool works = lw_cond_wait_mutex(&cond, &mutex, lw_after(1000)) == ETIMEDOUT;
    lw_mutex_unlock(&mutex);
    lw_lock_release_shared(spread);
    lw_lock_destroy(spread);
    return works;
}

static bool uses_guards(void)
{
    lw_guard guard;
    was_released = false;
    lw_guard_enter(&guard);
    const bool was_kept = !lw_retire(NULL, note_release) && !was_released;
    lw_guard_leave(&guard);
    return was_kept && !lw_retire_flush() && was_released;
}

static int load_report(const void *key, size_t length, lw_cache_item *item, void *context)
{
    (void)key, (void)length, (void)context;
    item->value = report;
    return 0;
}

static bool uses_a_cache(void)
{
    lw_cache *cache = lw_cache_create(lw_lock_type_default(), 1, NULL, NULL);
    lw_guard guard;
    void *value = NULL;
    if (!lw_cache_load(cache, "a", 1, &guard, &value, load_report, NULL, LW_FOREVER))
        lw_guard_leave(&guard);
    lw_cache_destroy(cache);
    return value == report;
}

static bool uses_a_per_cpu_counter(void)
{
    lw_counter *counter = lw_counter_create_per_cpu();
    lw_counter_add(counter, 2);
    const bool works = lw_counter_get(counter) == 2;
    lw_counter_destroy(counter);
    return works;
}

const void *ENTRY(void);

/* Returns what tells this copy from another, or NULL on a failure. */
const void *ENTRY(void)
{
    snprintf(report, sizeof report, "%s", lw_version());
    const bool works = *report && uses_structures(lw_lock_type_default()) && uses_locks();
    /* The counter is last, as the host looks for what it leaves behind. */
    return works && uses_a_cache() && uses_guards() && uses_a_per_cpu_counter()
               ? lw_lock_type_default()
               : NULL;
}
