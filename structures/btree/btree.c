/* lw_btree's calls on one key: each finds its leaf, and reads it or changes it under its lock. */
#include <errno.h>

#include "structures/btree/leaf.h"

static lw_btree *create(const lw_lock_type *type, bool node_locks)
{
    lw_btree *tree = lwi_frame_create(type, sizeof *tree, sizeof(lwi_pool), LWI_CACHE_LINE, 1);
    if (!tree)
        return NULL;
    if (node_locks) {
        tree->kind.type = tree->frame.type;
        tree->kind.layout = lwi_lay_out(tree->frame.type, sizeof(lwi_node), LWI_CACHE_LINE);
    } else {
        tree->kind.layout.size = lwi_round_up(sizeof(lwi_node), LWI_CACHE_LINE);
        tree->kind.layout.align = LWI_CACHE_LINE;
    }
    tree->kind.link_offset = offsetof(lwi_node, values);
    void *root = NULL;
    const int error = lwi_pool_take(tree->frame.records, &tree->kind, &root);
    if (error) {
        lwi_frame_destroy(&tree->frame);
        return lwi_fail(error);
    }
    lwi_node_reset(tree->root = root, false);
    return tree;
}

lw_btree *lw_btree_create(const lw_lock_type *type)
{
    return create(type, true);
}

lw_btree *lw_btree_create_single_lock(const lw_lock_type *type)
{
    return create(type, false);
}

void lw_btree_destroy(lw_btree *tree)
{
    if (!tree)
        return;
    lwi_pool_destroy(tree->frame.records, &tree->kind);
    lwi_frame_destroy(&tree->frame);
}

int lw_btree_reserve(lw_btree *tree, size_t entries)
{
    /* Splits leave nodes half full; dividing by one less than that allows for the inner ones. */
    const size_t nodes = entries / (LWI_BTREE_FANOUT / 2 - 1);
    lwi_lock(&tree->frame, tree->frame.records);
    const int error = lwi_pool_reserve(tree->frame.records, &tree->kind, nodes);
    lwi_unlock(&tree->frame, tree->frame.records);
    return error;
}

bool lw_btree_get(lw_btree *tree, uint64_t key, void **value)
{
    lwi_path path;
    lwi_leaf_place place;
    lwi_begin_read(tree);
    do {
        path = lwi_path_to_leaf(tree, key, false);
        place = lwi_find_in_leaf(path.node, key);
    } while (!lwi_path_holds(&path));
    lwi_end_read(tree);
    if (place.found)
        lwi_give(value, place.value);
    return place.found;
}

/* The cases in which a write may change something. In any other it needs no lock. */
enum { IF_ABSENT = 1, IF_PRESENT = 2 };

static bool applies(uint32_t cases, lwi_leaf_place place)
{
    return cases & (place.found ? IF_PRESENT : IF_ABSENT);
}

/* Finds the key's place. If `cases` applies to it, returns its leaf, locked; else NULL. */
static lwi_node *lock_leaf(lw_btree *tree, uint64_t key, uint32_t cases, lwi_leaf_place *place)
{
    for (;;) {
        const lwi_path path = lwi_path_to_leaf(tree, key, false);
        lwi_node *leaf = path.node;
        *place = lwi_find_in_leaf(leaf, key);
        const uint64_t range = lwi_version_read(&leaf->versions.range_version);
        if (!lwi_path_holds(&path))
            continue;
        if (!applies(cases, *place))
            return NULL;

        if (place->found)
            lwi_prefetch_to_write(&leaf->values[place->index]);
        lwi_node_lock(tree, leaf);
        if (lwi_path_holds(&path)) {
            place->value = place->found ? lwi_node_value(leaf, place->index) : NULL;
            return leaf;
        }
        if (lwi_version_is(&leaf->versions.range_version, range)) {
            *place = lwi_find_in_leaf(leaf, key);
            if (applies(cases, *place))
                return leaf;
        }
        lwi_node_unlock(tree, leaf);
    }
}

/* Every write. `update` is called once if `cases` applies, and *before is what was there. */
static inline int write_key(lw_btree *tree, uint64_t key, uint32_t cases, lw_update_fn *update,
                            void *context, lwi_leaf_place *before)
{
    int error = 0;
    lwi_node *leaf;
    lwi_begin_write(tree);
    while (!error && (leaf = lock_leaf(tree, key, cases, before))) {
        if (!before->found && lwi_node_count(leaf) == LWI_BTREE_FANOUT) {
            lwi_node_unlock(tree, leaf);
            error = lwi_btree_split(tree, key);
            continue;
        }
        void *value = before->value;
        const bool keep = LWI_CALL_BACK(update(&value, before->found, context));
        lwi_leaf_apply(tree, leaf, *before, key, keep, value);
        if (keep)
            lwi_node_unlock(tree, leaf);
        else
            lwi_unlock_after_removal(tree, leaf, key);
        break;
    }
    lwi_end_write(tree);
    return error;
}

static bool store_value(void **value, bool present, void *new_value)
{
    (void)present;
    *value = new_value;
    return true;
}

static bool drop_value(void **value, bool present, void *context)
{
    (void)value;
    (void)present;
    (void)context;
    return false;
}

int lw_btree_insert(lw_btree *tree, uint64_t key, void *value)
{
    lwi_leaf_place before;
    const int error = write_key(tree, key, IF_ABSENT, store_value, value, &before);
    return before.found ? EEXIST : error;
}

int lw_btree_put(lw_btree *tree, uint64_t key, void *value, void **old)
{
    lwi_leaf_place before;
    const int error = write_key(tree, key, IF_ABSENT | IF_PRESENT, store_value, value, &before);
    if (!error)
        lwi_give(old, before.value);
    return error;
}

bool lw_btree_remove(lw_btree *tree, uint64_t key, void **value)
{
    lwi_leaf_place before;
    write_key(tree, key, IF_PRESENT, drop_value, NULL, &before);
    if (before.found)
        lwi_give(value, before.value);
    return before.found;
}

int lw_btree_update(lw_btree *tree, uint64_t key, lw_update_fn *update, void *context)
{
    lwi_leaf_place before;
    return update ? write_key(tree, key, IF_ABSENT | IF_PRESENT, update, context, &before) : EINVAL;
}

size_t lw_btree_size(lw_btree *tree)
{
    return lwi_size_sum(&tree->size);
}
