/* A node of the B+ tree. Leaves and inner nodes have one shape, sorted pairs of key and value, so
 * one piece of code splits and joins both. An inner node's values are its children, each beside the
 * lowest key that it may hold. */
#ifndef STRUCTURES_BTREE_NODE_H
#define STRUCTURES_BTREE_NODE_H

#include "structures/tree/coupling.h"

/* With an 8-byte lock, 30 pairs fill eight cache lines. */
#ifndef LWI_BTREE_FANOUT
#define LWI_BTREE_FANOUT 30
#endif
#define LWI_SEARCH_STRIDE (LWI_BTREE_FANOUT % 6 == 0 ? 6 : LWI_BTREE_FANOUT)

/* A node with fewer pairs is joined to a sibling. */
#define LWI_BTREE_FEWEST (LWI_BTREE_FANOUT < 6 ? 2 : LWI_BTREE_FANOUT / 3)

typedef struct lwi_node {
    lwi_versions versions;
    _Atomic(uint32_t) count;
    _Atomic(bool) is_inner;
    _Atomic(uint64_t) keys[LWI_BTREE_FANOUT]; /* UINT64_MAX from `count` on */
    _Atomic(void *) values[LWI_BTREE_FANOUT];
} lwi_node;

static inline uint32_t lwi_node_count(lwi_node *node)
{
    return atomic_load_explicit(&node->count, memory_order_acquire);
}

static inline bool lwi_node_is_inner(lwi_node *node)
{
    /* Beyond the model, in which a reader would have to find every other field stale: one that sees
     * the new kind must see the new version, or it would follow a value as a child. */
    return atomic_load_explicit(&node->is_inner, memory_order_acquire);
}

static inline uint64_t lwi_node_key(lwi_node *node, uint32_t index)
{
    return atomic_load_explicit(&node->keys[index], memory_order_acquire);
}

static inline void *lwi_node_value(lwi_node *node, uint32_t index)
{
    return atomic_load_explicit(&node->values[index], memory_order_seq_cst); /* see version.h */
}

/* How many of the node's keys are at most `key`. It counts strides and then keys, with no branch to
 * mispredict and with all of the cache misses at once. */
static LWI_FAST_PATH uint32_t lwi_node_rank(lwi_node *node, uint64_t key)
{
    uint32_t strides = 0;
#pragma GCC unroll 8
    for (uint32_t next = LWI_SEARCH_STRIDE; next < LWI_BTREE_FANOUT; next += LWI_SEARCH_STRIDE)
        strides += lwi_node_key(node, next - 1) <= key;

    const uint32_t start = strides * LWI_SEARCH_STRIDE;
    uint32_t rank = start;
#pragma GCC unroll 8
    for (uint32_t offset = 0; offset < LWI_SEARCH_STRIDE; offset++)
        rank += lwi_node_key(node, start + offset) <= key;

    const uint32_t count = lwi_node_count(node);
    return rank < count ? rank : count;
}

/* The rest is for a writer, within a change or on a node that is not in the tree. */

void lwi_node_reset(lwi_node *node, bool is_inner);
void lwi_node_set(lwi_node *node, uint32_t index, uint64_t key, void *value);
void lwi_node_insert(lwi_node *node, uint32_t index, uint64_t key, void *value);
void lwi_node_erase(lwi_node *node, uint32_t index);

/* Moves pairs between neighbours until `left` has `left_count` of them. */
void lwi_node_share(lwi_node *left, lwi_node *right, uint32_t left_count);

#endif
