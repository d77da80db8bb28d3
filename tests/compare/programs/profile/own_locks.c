/* A program that uses lockwork's own locks and structures, well and badly. See staging.h. */
#include <lockwork/lockwork.h>
#include <sys/wait.h>

#include "staging.h"

static lw_mutex ledger = LW_MUTEX_INIT;
static lw_rwlock shelf = LW_RWLOCK_INIT;
static lw_cond posted;
static lw_lock *any_lock;
static lw_map *map;
static lw_btree *tree;

NAMED void *use_ledger(void *unused)
{
    lw_mutex_lock(&ledger);
    lw_mutex_unlock(&ledger);
    return unused;
}

NAMED void hold_mutex(void)
{
    lw_mutex_lock(&ledger);
    start(use_ledger);
    stay();
    lw_mutex_unlock(&ledger);
    KEEP_FRAME();
}

NAMED void *read_shelf(void *unused)
{
    lw_rwlock_lock_shared(&shelf);
    lw_rwlock_unlock_shared(&shelf);
    return unused;
}

NAMED void hold_rwlock(void)
{
    lw_rwlock_lock(&shelf);
    start(read_shelf);
    stay();
    lw_rwlock_unlock(&shelf);
    KEEP_FRAME();
}

NAMED void *share_lock(void *unused)
{
    lw_lock_acquire_shared(any_lock);
    lw_lock_release_shared(any_lock);
    return unused;
}

NAMED void hold_lock(void)
{
    any_lock = lw_lock_create(lw_lock_type_find("rw"));
    lw_lock_acquire(any_lock);
    start(share_lock);
    stay();
    lw_lock_release(any_lock);
    KEEP_FRAME();
}

NAMED void *put_in_map(void *unused)
{
    lw_map_put(map, 1, &map, NULL);
    return unused;
}

NAMED bool slow_update(void **value, bool present, void *context)
{
    (void)value, (void)context;
    start(put_in_map);
    stay();
    return present;
}

NAMED void open_cache(void)
{
    map = lw_map_create(lw_lock_type_default());
    KEEP_FRAME();
}

static void hold_map(void)
{
    open_cache();
    lw_map_update(map, 1, slow_update, NULL);
}

NAMED void take_twice(void)
{
    lw_mutex_lock(&ledger);
    use_ledger(NULL);
    KEEP_FRAME();
}

NAMED bool reenter_map(void **value, bool present, void *context)
{
    (void)value;
    put_in_map(context);
    return present;
}

static void call_map_back(void)
{
    open_cache();
    lw_map_update(map, 1, reenter_map, NULL);
}

/* This needs another leaf's lock than the caller has, so nothing hangs. */
NAMED bool reenter_tree(void **value, bool present, void *context)
{
    (void)value;
    lw_btree_put(tree, 999, context, NULL);
    return present;
}

NAMED void plant_tree(void)
{
    tree = lw_btree_create(lw_lock_type_find("pthread"));
    for (uint64_t key = 0; key < 1000; key++)
        lw_btree_put(tree, key, NULL, NULL);
}

NAMED void slip_up(void)
{
    lw_mutex_unlock(&ledger);
    lw_rwlock_lock_shared(&shelf);
    read_shelf(NULL);
    lw_rwlock_unlock_shared(&shelf);
    plant_tree();
    for (int i = 0; i < 3; i++)
        lw_btree_update(tree, 0, reenter_tree, NULL);
}

static void acquire_inner(void *state)
{
    lw_mutex_lock(state);
}

static bool try_inner(void *state)
{
    return lw_mutex_try_lock(state);
}

static void release_inner(void *state)
{
    lw_mutex_unlock(state);
}

static bool use_others(void **value, bool present, void *context)
{
    (void)value, (void)present;
    lw_btree_put(tree, 5, use_ledger(context), NULL);
    return true;
}

/* Each of these could be taken for a misuse. */
NAMED void behave(void)
{
    static lw_mutex many[100];
    for (size_t i = 0; i < 200; i++)
        (i < 100 ? lw_mutex_lock : lw_mutex_unlock)(&many[i % 100]);

    lw_mutex_lock(&ledger);
    if (lw_mutex_try_lock(&ledger) || lw_cond_wait_mutex(&posted, &ledger, lw_after(1000)) == 0)
        abort();
    const pid_t child = fork();
    lw_mutex_unlock(&ledger);
    if (child == 0)
        _exit(EXIT_SUCCESS);
    wait(NULL);

    lw_rwlock_lock(&shelf);
    lw_rwlock_downgrade(&shelf);
    lw_rwlock_unlock_shared(&shelf);

    static const lw_lock_type on_mutex = {"on-mutex",
                                          .size = sizeof(lw_mutex),
                                          .align = _Alignof(lw_mutex),
                                          .acquire = acquire_inner,
                                          .try_acquire = try_inner,
                                          .release = release_inner};
    any_lock = lw_lock_create(&on_mutex);
    share_lock(NULL);
    plant_tree();
    map = lw_map_create(&on_mutex);
    for (uint64_t key = 0; key < 1000; key++)
        lw_map_update(map, key, use_others, NULL);
    if (lw_map_size(map) != 1000 || lw_btree_size(tree) != 1000)
        abort();
    lw_map_destroy(map);
    lw_btree_destroy(tree);
    lw_lock_destroy(any_lock);
}

int main(int argc, char **argv)
{
    static const struct scene scenes[] = {
        {"mutex", hold_mutex}, {"rwlock", hold_rwlock}, {"lock", hold_lock},
        {"map", hold_map},     {"twice", take_twice},   {"reenter", call_map_back},
        {"slips", slip_up},    {"behave", behave},      {0}};
    return play(scenes, argc, argv);
}
