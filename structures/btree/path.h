/* The tree itself, and the way down it: see tree/coupling.h.
 *
 * The single-lock tree runs the same code inside its one lock. Its nodes have no locks, and its
 * checks always pass. */
#ifndef STRUCTURES_BTREE_PATH_H
#define STRUCTURES_BTREE_PATH_H

#include <lockwork/btree.h>

#include "locks/runtime/sanitizer.h"
#include "structures/btree/node.h"
#include "structures/frame.h"
#include "structures/tree/pool.h"

/* The frame's one record is the pool. Its lock is the single lock, or else guards only the pool and
 * is taken after those of nodes. */
struct lw_btree {
    lwi_frame frame;
    lwi_node_kind kind;
    lwi_node *root; /* always the same node: the tree grows and shrinks beneath it */
    lwi_tree_size size;
};

static inline bool lwi_has_node_locks(const lw_btree *tree)
{
    return tree->kind.type != NULL;
}

/* NULL for no node. */
static inline void *lwi_lock_of_node(lw_btree *tree, lwi_node *node)
{
    lwi_announce_acquire(tree); /* another thread may have run the lock's init */
    return node ? lwi_at(node, tree->kind.layout.lock_offset) : NULL;
}

static inline void lwi_node_lock(lw_btree *tree, lwi_node *node)
{
    if (lwi_has_node_locks(tree))
        tree->kind.type->acquire(lwi_lock_of_node(tree, node));
}

static inline void lwi_node_unlock(lw_btree *tree, lwi_node *node)
{
    if (lwi_has_node_locks(tree))
        tree->kind.type->release(lwi_at(node, tree->kind.layout.lock_offset));
}

/* Ends a change that may have brought a new value or node to light. */
static inline void lwi_node_publish(lw_btree *tree, lwi_node *node)
{
    lwi_announce_release(tree);
    lwi_end_change(&node->versions);
}

/* Where a walk stands. All of it was true while `node` had `version`. */
typedef struct {
    lwi_node *node;
    uint64_t version;
    uint64_t first_key, last_key; /* of those that belong in `node` */
    uint32_t index;               /* in its parent */
} lwi_path;

static inline bool lwi_path_holds(const lwi_path *path)
{
    return lwi_version_is(&path->node->versions.version, path->version);
}

static inline uint64_t lwi_stable_version(lw_btree *tree, lwi_node *node)
{
    const uint64_t version = lwi_version_read(&node->versions.version);
    return LWI_RARELY(version & 1)
               ? lwi_await_version(tree->kind.type, &node->versions, lwi_lock_of_node(tree, node))
               : version;
}

static inline lwi_path lwi_path_at_root(lw_btree *tree)
{
    const lwi_path path = {tree->root, lwi_stable_version(tree, tree->root), 0, UINT64_MAX, 0};
    return path;
}

/* Steps from an inner node to the child for `key`. False if the walk must start again. A call on
 * one key is faster for not following the range. */
static LWI_FAST_PATH bool lwi_path_step(lw_btree *tree, lwi_path *path, uint64_t key,
                                        bool follows_range)
{
    const uint32_t rank = lwi_node_rank(path->node, key);
    if (LWI_RARELY(rank == 0))
        return false; /* only a torn read gives this */
    lwi_node *child = lwi_node_value(path->node, rank - 1);
    const uint64_t first_key =
        follows_range && rank > 1 ? lwi_node_key(path->node, rank - 1) : path->first_key;
    const uint64_t last_key = follows_range && rank < lwi_node_count(path->node)
                                  ? lwi_node_key(path->node, rank) - 1
                                  : path->last_key;

    /* The first check shows that `child` is a node, the second that it was still the child when its
     * version was read. */
    if (LWI_RARELY(!lwi_path_holds(path)))
        return false;
#pragma GCC unroll 8
    for (size_t offset = 0; offset < sizeof *child; offset += LWI_CACHE_LINE)
        __builtin_prefetch(lwi_at(child, offset));
    const lwi_path below = {child, lwi_stable_version(tree, child), first_key, last_key, rank - 1};
    if (LWI_RARELY(!lwi_path_holds(path)))
        return false;
    *path = below;
    return true;
}

static inline bool lwi_path_descend(lw_btree *tree, lwi_path *path, uint64_t key)
{
    return lwi_path_step(tree, path, key, true);
}

/* What is then read from the leaf counts only if lwi_path_holds afterwards. */
static LWI_FAST_PATH lwi_path lwi_path_to_leaf(lw_btree *tree, uint64_t key, bool follows_range)
{
    lwi_path path = lwi_path_at_root(tree);
    while (lwi_node_is_inner(path.node))
        if (!lwi_path_step(tree, &path, key, follows_range))
            path = lwi_path_at_root(tree);
    return path;
}

/* The two ways that the tree changes shape. The caller holds no node's lock. */

/* Splits the highest full node on the way to `key`, if it still finds one. ENOMEM, or the error of
 * a lock's init. */
int lwi_btree_split(lw_btree *tree, uint64_t key);
/* Joins or refills every sparse node on the way to `key`. */
void lwi_btree_compact(lw_btree *tree, uint64_t key);

#endif
