/* Splitting and joining nodes. Each step changes a parent and one or two of its children, and
 * leaves a whole tree behind, so a failed allocation needs no undoing.
 *
 * A step finds its nodes without locks, and then locks them. If the parent's version is unchanged,
 * they are still its children; whether they still need the step is checked again. */
#include "structures/btree/path.h"

/* A joined node keeps some room, or the next few inserts would split it again. */
#define FULLEST_JOIN (LWI_BTREE_FANOUT - LWI_BTREE_FANOUT / 4)

/* The children may be NULL. */
static lwi_family lock_family(lw_btree *tree, lwi_node *parent, lwi_node *left, lwi_node *right)
{
    lwi_family family = {tree->kind.type,
                         {lwi_lock_of_node(tree, parent), lwi_lock_of_node(tree, left),
                          lwi_lock_of_node(tree, right)}};
    lwi_family_lock(&family);
    return family;
}

static int new_node(lw_btree *tree, bool is_inner, lwi_node **node)
{
    if (lwi_has_node_locks(tree))
        lwi_lock(&tree->frame, tree->frame.records);
    void *taken = NULL;
    const int error = lwi_pool_take(tree->frame.records, &tree->kind, &taken);
    if (lwi_has_node_locks(tree))
        lwi_unlock(&tree->frame, tree->frame.records);
    if (!error)
        lwi_node_reset(*node = taken, is_inner);
    return error;
}

static void retire_node(lw_btree *tree, lwi_node *node)
{
    if (lwi_has_node_locks(tree))
        lwi_lock(&tree->frame, tree->frame.records);
    lwi_pool_give(tree->frame.records, &tree->kind, node);
    if (lwi_has_node_locks(tree))
        lwi_unlock(&tree->frame, tree->frame.records);
}

static bool is_full(lwi_node *node)
{
    return lwi_node_count(node) == LWI_BTREE_FANOUT;
}

static bool is_sparse(lwi_node *node)
{
    return lwi_node_count(node) < LWI_BTREE_FEWEST;
}

/* Moves a full node's upper pairs to `right`. Keys that arrive in rising order would leave every
 * node half empty, so at the tree's far end nearly all stay. */
static void divide(const lwi_path *path, uint64_t key, lwi_node *right)
{
    const bool appending =
        path->last_key == UINT64_MAX && key >= lwi_node_key(path->node, LWI_BTREE_FANOUT - 1);
    lwi_node_share(path->node, right, appending ? LWI_BTREE_FANOUT - 2 : LWI_BTREE_FANOUT / 2);
}

/* The root's pairs go down into two new children. */
static int split_root(lw_btree *tree, const lwi_path *path, uint64_t key)
{
    lwi_node *root = path->node;
    lwi_node *left, *right;
    int error = new_node(tree, lwi_node_is_inner(root), &left);
    if (error)
        return error;
    error = new_node(tree, lwi_node_is_inner(root), &right);
    if (error) {
        retire_node(tree, left);
        return error;
    }

    lwi_begin_reshape(&root->versions);
    divide(path, key, right);
    lwi_node_share(left, root, lwi_node_count(root));
    lwi_node_reset(root, true);
    lwi_node_insert(root, 0, 0, left);
    lwi_node_insert(root, 1, lwi_node_key(right, 0), right);
    lwi_node_publish(tree, root);
    return 0;
}

static int split_child(lw_btree *tree, lwi_node *parent, const lwi_path *child, uint64_t key)
{
    lwi_node *right;
    const int error = new_node(tree, lwi_node_is_inner(child->node), &right);
    if (error)
        return error;

    lwi_begin_change(&parent->versions);
    lwi_begin_reshape(&child->node->versions);
    divide(child, key, right);
    lwi_node_insert(parent, child->index + 1, lwi_node_key(right, 0), right);
    lwi_node_publish(tree, child->node);
    lwi_node_publish(tree, parent);
    return 0;
}

int lwi_btree_split(lw_btree *tree, uint64_t key)
{
    int error = 0;
    lwi_path path = lwi_path_at_root(tree);
    if (is_full(path.node)) {
        lwi_node_lock(tree, path.node);
        if (is_full(path.node))
            error = split_root(tree, &path, key);
        lwi_node_unlock(tree, path.node);
        return error;
    }

    lwi_path parent;
    do {
        parent = path;
        if (!lwi_node_is_inner(path.node) || !lwi_path_descend(tree, &path, key))
            return 0;
    } while (!is_full(path.node));

    const lwi_family held = lock_family(tree, parent.node, path.node, NULL);
    if (lwi_path_holds(&parent) && is_full(path.node))
        error = split_child(tree, parent.node, &path, key);
    lwi_family_unlock(&held);
    return error;
}

/* The root takes over the pairs of its only child. */
static void collapse_root(lw_btree *tree, const lwi_path *root, lwi_node *child)
{
    const lwi_family held = lock_family(tree, root->node, child, NULL);
    const bool unchanged = lwi_path_holds(root);
    if (unchanged) {
        lwi_begin_reshape(&root->node->versions);
        lwi_begin_reshape(&child->versions);
        lwi_node_reset(root->node, lwi_node_is_inner(child));
        lwi_node_share(root->node, child, lwi_node_count(child));
        lwi_node_publish(tree, child);
        lwi_node_publish(tree, root->node);
    }
    lwi_family_unlock(&held);
    if (unchanged)
        retire_node(tree, child);
}

/* Joins two neighbours if they fit one node, else evens them out. True if `right` is now unused. */
static bool join_or_even(lw_btree *tree, lwi_node *parent, uint32_t right_index, lwi_node *left,
                         lwi_node *right)
{
    const uint32_t total = lwi_node_count(left) + lwi_node_count(right);
    const bool join = total <= FULLEST_JOIN;
    lwi_begin_change(&parent->versions);
    lwi_begin_reshape(&left->versions);
    lwi_begin_reshape(&right->versions);
    lwi_node_share(left, right, join ? total : total / 2);
    if (join)
        lwi_node_erase(parent, right_index);
    else
        lwi_node_set(parent, right_index, lwi_node_key(right, 0), right);
    lwi_node_publish(tree, right);
    lwi_node_publish(tree, left);
    lwi_node_publish(tree, parent);
    return join;
}

static void refill_child(lw_btree *tree, const lwi_path *parent, const lwi_path *child)
{
    const uint32_t right_index = child->index > 0 ? child->index : 1;
    lwi_node *left = lwi_node_value(parent->node, right_index - 1);
    lwi_node *right = lwi_node_value(parent->node, right_index);
    if (!lwi_path_holds(parent))
        return;

    const lwi_family held = lock_family(tree, parent->node, left, right);
    const bool joined = lwi_path_holds(parent) && is_sparse(child->node) &&
                        join_or_even(tree, parent->node, right_index, left, right);
    lwi_family_unlock(&held);
    if (joined)
        retire_node(tree, right);
}

/* Mends the highest sparse node, so that the parent always has a second child to offer. False once
 * a whole walk has found none. */
static bool compact_once(lw_btree *tree, uint64_t key)
{
    lwi_path path = lwi_path_at_root(tree);
    while (lwi_node_is_inner(path.node)) {
        const lwi_path parent = path;
        const bool only_child = lwi_node_count(parent.node) == 1;
        if (!lwi_path_descend(tree, &path, key))
            return true;
        if (only_child) {
            collapse_root(tree, &parent, path.node);
            return true;
        }
        if (is_sparse(path.node)) {
            refill_child(tree, &parent, &path);
            return true;
        }
    }
    return !lwi_path_holds(&path);
}

void lwi_btree_compact(lw_btree *tree, uint64_t key)
{
    while (compact_once(tree, key))
        continue;
}
