/* lw_btree's calls that go by the order of keys: neighbours, ends and scans. */
#include <errno.h>

#include "structures/btree/leaf.h"

typedef enum { RISING, FALLING } direction;

static uint64_t far_end(direction way)
{
    return way == RISING ? UINT64_MAX : 0;
}

static bool is_beyond(uint64_t key, uint64_t limit, direction way)
{
    return way == RISING ? key > limit : key < limit;
}

/* The last key that belongs in the leaf, going that way, and the first that does not. */
static uint64_t edge_of(const lwi_path *leaf, direction way)
{
    return way == RISING ? leaf->last_key : leaf->first_key;
}

static uint64_t past_edge_of(const lwi_path *leaf, direction way)
{
    return way == RISING ? leaf->last_key + 1 : leaf->first_key - 1;
}

typedef struct {
    uint64_t key;
    void *value;
} pair;

/* Copies up to `most` of a leaf's pairs, from `key` on. */
static uint32_t read_pairs(lwi_node *leaf, uint64_t key, direction way, pair *pairs, uint32_t most)
{
    const lwi_leaf_place place = lwi_find_in_leaf(leaf, key);
    const uint32_t count = lwi_node_count(leaf), step = way == RISING ? 1 : UINT32_MAX;
    uint32_t copied = 0;
    for (uint32_t index = way == RISING || place.found ? place.index : place.index - 1;
         index < count && copied < most; index += step, copied++) {
        pairs[copied].key = lwi_node_key(leaf, index);
        pairs[copied].value = lwi_node_value(leaf, index);
    }
    return copied;
}

static bool give_pair(bool exists, pair outcome, uint64_t *key, void **value)
{
    if (exists && key)
        *key = outcome.key;
    if (exists)
        lwi_give(value, outcome.value);
    return exists;
}

/* The answer is in the key's leaf or the next, and stands if neither changed while both were read.
 * The next is empty only until its remover has joined it to another, which this helps with. */
static bool find_nearest(lw_btree *tree, uint64_t key, direction way, pair *nearest)
{
    for (;;) {
        const lwi_path own = lwi_path_to_leaf(tree, key, true);
        const bool exists = read_pairs(own.node, key, way, nearest, 1);
        if (!lwi_path_holds(&own))
            continue;
        if (exists || edge_of(&own, way) == far_end(way))
            return exists;

        const uint64_t next_key = past_edge_of(&own, way);
        const lwi_path next = lwi_path_to_leaf(tree, next_key, false);
        const bool has_any = read_pairs(next.node, next_key, way, nearest, 1);
        if (!lwi_path_holds(&next) || !lwi_path_holds(&own))
            continue;
        if (has_any)
            return true;
        lwi_btree_compact(tree, next_key);
    }
}

static bool nearest_to(lw_btree *tree, uint64_t key, direction way, uint64_t *found, void **value)
{
    pair nearest = {0, NULL};
    lwi_begin_read(tree);
    const bool exists = find_nearest(tree, key, way, &nearest);
    lwi_end_read(tree);
    return give_pair(exists, nearest, found, value);
}

bool lw_btree_floor(lw_btree *tree, uint64_t key, uint64_t *found, void **value)
{
    return nearest_to(tree, key, FALLING, found, value);
}

bool lw_btree_ceiling(lw_btree *tree, uint64_t key, uint64_t *found, void **value)
{
    return nearest_to(tree, key, RISING, found, value);
}

/* Under its lock, the outermost leaf's outermost key is the tree's. It takes no lock to find that
 * nothing is due. */
static bool remove_outermost(lw_btree *tree, uint64_t limit, direction way, pair *outermost)
{
    const uint64_t start = ~far_end(way);
    for (;;) {
        const lwi_path path = lwi_path_to_leaf(tree, start, false);
        lwi_node *leaf = path.node;
        const bool exists = read_pairs(leaf, start, way, outermost, 1);
        const uint64_t range = lwi_version_read(&leaf->versions.range_version);
        if (!lwi_path_holds(&path))
            continue;
        if (exists ? is_beyond(outermost->key, limit, way) : leaf == tree->root)
            return false;
        if (!exists) {
            lwi_btree_compact(tree, start);
            continue;
        }

        lwi_node_lock(tree, leaf);
        if (lwi_version_is(&leaf->versions.range_version, range) &&
            read_pairs(leaf, start, way, outermost, 1) && !is_beyond(outermost->key, limit, way)) {
            const lwi_leaf_place place = {way == RISING ? 0 : lwi_node_count(leaf) - 1, true, NULL};
            lwi_leaf_apply(tree, leaf, place, outermost->key, false, NULL);
            lwi_unlock_after_removal(tree, leaf, start);
            return true;
        }
        lwi_node_unlock(tree, leaf);
    }
}

static bool pop(lw_btree *tree, uint64_t limit, direction way, uint64_t *key, void **value)
{
    pair outermost = {0, NULL};
    lwi_begin_write(tree);
    const bool removed = remove_outermost(tree, limit, way, &outermost);
    lwi_end_write(tree);
    return give_pair(removed, outermost, key, value);
}

bool lw_btree_pop_first(lw_btree *tree, uint64_t limit, uint64_t *key, void **value)
{
    return pop(tree, limit, RISING, key, value);
}

bool lw_btree_pop_last(lw_btree *tree, uint64_t limit, uint64_t *key, void **value)
{
    return pop(tree, limit, FALLING, key, value);
}

/* As lwi_path_to_leaf, but from the last leaf's parent while that will do. */
static LWI_FAST_PATH lwi_path find_leaf(lw_btree *tree, lwi_path *parent, uint64_t key)
{
    lwi_path path = *parent;
    if (!path.node || key < path.first_key || key > path.last_key ||
        !lwi_path_descend(tree, &path, key))
        path = lwi_path_at_root(tree);
    while (lwi_node_is_inner(path.node)) {
        const lwi_path above = path;
        if (lwi_path_descend(tree, &path, key))
            *parent = above;
        else
            path = lwi_path_at_root(tree);
    }
    return path;
}

/* Finds each leaf by the first key past the last leaf's range. The ranges so covered leave no gap
 * and never overlap, whatever is split or joined in between. */
static LWI_FAST_PATH int scan(lw_btree *tree, uint64_t from, uint64_t to, direction way,
                              lw_visit_fn *visit, void *context)
{
    if (!visit)
        return EINVAL;
    for (lwi_path parent = {NULL, 0, 0, 0, 0};;) {
        pair pairs[LWI_BTREE_FANOUT];
        uint32_t count;
        lwi_path leaf;
        lwi_begin_read(tree);
        do {
            leaf = find_leaf(tree, &parent, from);
            count = read_pairs(leaf.node, from, way, pairs, LWI_BTREE_FANOUT);
        } while (!lwi_path_holds(&leaf));
        lwi_end_read(tree);

        for (const pair *each = pairs; each < pairs + count; each++)
            if (is_beyond(each->key, to, way) || !visit(each->key, each->value, context))
                return 0;
        if (!is_beyond(to, edge_of(&leaf, way), way))
            return 0;
        from = past_edge_of(&leaf, way);
    }
}

int lw_btree_scan(lw_btree *tree, uint64_t first, uint64_t last, lw_visit_fn *visit, void *context)
{
    return scan(tree, first, last, RISING, visit, context);
}

int lw_btree_scan_reverse(lw_btree *tree, uint64_t first, uint64_t last, lw_visit_fn *visit,
                          void *context)
{
    return scan(tree, last, first, FALLING, visit, context);
}

int lw_btree_foreach(lw_btree *tree, lw_visit_fn *visit, void *context)
{
    return lw_btree_scan(tree, 0, UINT64_MAX, visit, context);
}
