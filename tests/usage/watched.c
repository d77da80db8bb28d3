/* A user's program for the tools that watch memory: it hands plain data from thread to thread in
 * every way that the library has, and ends with all that it allocated in a map. With an argument it
 * also has a race. */
#include <lockwork/lockwork.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#ifndef KEPT
#define KEPT 100000
#endif
enum { THREADS = 3, TURNS = 60, TYPES = 32 };

static lw_mutex mutex;
static lw_rwlock rwlock;
static lw_cond cond;
static lw_lock *locks[TYPES];
static lw_map *map;
static lw_strmap *strmap;
static lw_dict *dict;
static lw_cache *cache;
static lw_btree *tree;
static lw_index *names;
static lw_queue *queue;
static lw_channel *channel;
static uint64_t under_mutex, under_rwlock, under_lock[TYPES], turn;
static volatile uint64_t unguarded;
static bool races;

static uint64_t *boxed(uint64_t number)
{
    uint64_t *box = malloc(sizeof *box);
    if (!box)
        abort();
    *box = number;
    return box;
}

static void open_box(bool is_there, void *const *box)
{
    if (is_there && **(uint64_t *const *)box >= TURNS)
        abort();
}

static void use_locks(uint64_t own)
{
    lw_mutex_lock(&mutex);
    while (turn % THREADS != own)
        lw_cond_wait_mutex(&cond, &mutex, LW_FOREVER);
    turn++;
    under_mutex++;
    lw_cond_broadcast(&cond);
    lw_mutex_unlock(&mutex);

    lw_rwlock_lock(&rwlock);
    const uint64_t written = ++under_rwlock;
    lw_rwlock_downgrade(&rwlock);
    sched_yield();
    lw_rwlock_unlock_shared(&rwlock);
    lw_rwlock_lock_shared(&rwlock);
    if (under_rwlock < written)
        abort();
    lw_rwlock_unlock_shared(&rwlock);

    for (size_t index = 0; written % 16 == 0 && locks[index]; index++) {
        lw_lock_acquire(locks[index]);
        sched_yield();
        under_lock[index]++;
        lw_lock_release(locks[index]);
    }
}

static void use_structures(uint64_t number)
{
    void *value, *old[3] = {NULL, NULL, NULL}, *pair[2];
    lw_guard guard;
    lw_guard_enter(&guard);
    open_box(lw_map_get(map, 0, &value), &value);
    open_box(lw_strmap_get(strmap, "key", 3, &value), &value);
    open_box(lw_dict_get(dict, "key", 3, pair), &pair[1]);
    open_box(lw_btree_floor(tree, 9, NULL, &value), &value);
    open_box(lw_index_get(names, "key", 3, &value), &value);
    lw_guard_leave(&guard);
    lw_map_put(map, 0, boxed(number), &old[0]);
    lw_strmap_put(strmap, "key", 3, boxed(number), &old[1]);
    lw_btree_put(tree, 0, boxed(number), &old[2]);
    for (size_t index = 0; index < 3; index++)
        lw_retire(old[index], free);
    pair[0] = NULL;
    pair[1] = boxed(number);
    lw_dict_put(dict, "key", 3, pair, pair);
    lw_retire(pair[1], free);
    value = boxed(number);
    lw_index_put(names, "key", 3, &value, &value);
    lw_retire(value, free);

    lw_queue_push(queue, boxed(number));
    sched_yield();
    open_box(lw_queue_pop(queue, &value), &value);
    lw_channel_send(channel, value, LW_FOREVER);
    sched_yield();
    open_box(lw_channel_receive(channel, &value, LW_FOREVER) == 0, &value);
    free(value);
}

static void free_box(void *box, void *unused)
{
    (void)unused;
    free(box);
}

static int load_box(const void *key, size_t length, lw_cache_item *item, void *number)
{
    (void)key, (void)length;
    sched_yield();
    item->value = boxed(*(uint64_t *)number);
    return 0;
}

static void use_cache(uint64_t number)
{
    const uint64_t key = number % 5;
    lw_guard guard;
    void *value;
    if (lw_cache_load(cache, &key, sizeof key, &guard, &value, load_box, &number, LW_FOREVER))
        abort();
    sched_yield();
    open_box(true, &value);
    lw_guard_leave(&guard);
    if (number % 3 == 0)
        lw_cache_put(cache, &key, sizeof key, (lw_cache_item){boxed(number), 1, lw_after(100000)});
}

static void *work(void *own)
{
    if (races)
        unguarded++;
    for (uint64_t number = 0; number < TURNS; number++) {
        use_locks(*(uint64_t *)own);
        use_structures(number);
        use_cache(number);
    }
    free(own);
    return NULL;
}

int main(int argc, char **argv)
{
    (void)argv;
    races = argc > 1;
    for (size_t index = 0; lw_lock_type_at(index); index++)
        locks[index] = lw_lock_create(lw_lock_type_at(index));
    map = lw_map_create(lw_lock_type_default());
    strmap = lw_strmap_create(lw_lock_type_default());
    dict = lw_dict_create(lw_lock_type_default(), 3, 2 * sizeof(void *));
    cache = lw_cache_create(lw_lock_type_default(), 3, free_box, NULL);
    tree = lw_btree_create(lw_lock_type_default());
    names = lw_index_create(lw_lock_type_default(), sizeof(void *));
    queue = lw_queue_create(lw_lock_type_default());
    channel = lw_channel_create(lw_lock_type_default(), 1);

    pthread_t threads[THREADS];
    for (size_t index = 0; index < THREADS; index++)
        pthread_create(&threads[index], NULL, work, boxed(index));
    for (size_t index = 0; index < THREADS; index++)
        pthread_join(threads[index], NULL);
    /* So many that they lie in mappings, where a leak checker must look for them. */
    for (uint64_t key = 1; key < KEPT; key++) {
        lw_map_insert(map, key, boxed(key));
        lw_btree_insert(tree, key, boxed(key));
    }
    return lw_retire_flush() != 0 || under_mutex != (uint64_t)THREADS * TURNS;
}
