/* What the tree's calls share: reading a leaf and changing one. */
#ifndef STRUCTURES_BTREE_LEAF_H
#define STRUCTURES_BTREE_LEAF_H

#include "structures/btree/path.h"

/* These four take and release the single lock, if that is the tree's strategy. */
static inline void lwi_begin_read(lw_btree *tree)
{
    if (!lwi_has_node_locks(tree))
        lwi_lock_shared(&tree->frame, tree->frame.records);
}

static inline void lwi_end_read(lw_btree *tree)
{
    if (!lwi_has_node_locks(tree))
        lwi_unlock_shared(&tree->frame, tree->frame.records);
    lwi_announce_acquire(tree);
}

static inline void lwi_begin_write(lw_btree *tree)
{
    if (!lwi_has_node_locks(tree))
        lwi_lock(&tree->frame, tree->frame.records);
}

static inline void lwi_end_write(lw_btree *tree)
{
    if (!lwi_has_node_locks(tree))
        lwi_unlock(&tree->frame, tree->frame.records);
    lwi_announce_acquire(tree);
}

/* A key's place in a leaf: where it is, or where it would go. */
typedef struct {
    uint32_t index;
    bool found;
    void *value; /* NULL unless found */
} lwi_leaf_place;

static LWI_FAST_PATH lwi_leaf_place lwi_find_in_leaf(lwi_node *leaf, uint64_t key)
{
    lwi_leaf_place place = {lwi_node_rank(leaf, key), false, NULL};
    if (place.index > 0 && lwi_node_key(leaf, place.index - 1) == key) {
        place.found = true;
        place.value = lwi_node_value(leaf, --place.index);
    }
    return place;
}

/* Carries out an update's decision on a locked leaf that has room. */
static inline void lwi_leaf_apply(lw_btree *tree, lwi_node *leaf, lwi_leaf_place place,
                                  uint64_t key, bool keep, void *value)
{
    if (!keep && !place.found)
        return;
    if (keep && place.found) {
        lwi_announce_release(tree);
        atomic_store_explicit(&leaf->values[place.index], value, memory_order_seq_cst);
        return;
    }
    lwi_size_change(&tree->size, lwi_has_node_locks(tree) ? lwi_current_cpu() : 0, keep ? 1 : -1);
    lwi_begin_change(&leaf->versions);
    if (!keep)
        lwi_node_erase(leaf, place.index);
    else
        lwi_node_insert(leaf, place.index, key, value);
    lwi_node_publish(tree, leaf);
}

static inline void lwi_unlock_after_removal(lw_btree *tree, lwi_node *leaf, uint64_t key)
{
    const bool sparse = lwi_node_count(leaf) < LWI_BTREE_FEWEST;
    lwi_node_unlock(tree, leaf);
    if (sparse && leaf != tree->root)
        lwi_btree_compact(tree, key);
}

#endif
