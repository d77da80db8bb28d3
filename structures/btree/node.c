#include "structures/btree/node.h"

void lwi_node_set(lwi_node *node, uint32_t index, uint64_t key, void *value)
{
    atomic_store_explicit(&node->keys[index], key, memory_order_release);
    atomic_store_explicit(&node->values[index], value, memory_order_release);
}

static void copy_pair(lwi_node *to, uint32_t to_index, lwi_node *from, uint32_t from_index)
{
    lwi_node_set(to, to_index, lwi_node_key(from, from_index), lwi_node_value(from, from_index));
}

static void truncate_to(lwi_node *node, uint32_t count, uint32_t old_count)
{
    for (uint32_t index = count; index < old_count; index++)
        atomic_store_explicit(&node->keys[index], UINT64_MAX, memory_order_release);
    atomic_store_explicit(&node->count, count, memory_order_release);
}

void lwi_node_reset(lwi_node *node, bool is_inner)
{
    truncate_to(node, 0, LWI_BTREE_FANOUT);
    /* Beyond the model: see lwi_node_is_inner. */
    atomic_store_explicit(&node->is_inner, is_inner, memory_order_release);
}

static void open_gap(lwi_node *node, uint32_t start, uint32_t width)
{
    const uint32_t count = lwi_node_count(node);
    for (uint32_t index = count; index > start; index--)
        copy_pair(node, index - 1 + width, node, index - 1);
    atomic_store_explicit(&node->count, count + width, memory_order_release);
}

static void close_gap(lwi_node *node, uint32_t start, uint32_t width)
{
    const uint32_t count = lwi_node_count(node);
    for (uint32_t index = start + width; index < count; index++)
        copy_pair(node, index - width, node, index);
    truncate_to(node, count - width, count);
}

void lwi_node_insert(lwi_node *node, uint32_t index, uint64_t key, void *value)
{
    open_gap(node, index, 1);
    lwi_node_set(node, index, key, value);
}

void lwi_node_erase(lwi_node *node, uint32_t index)
{
    close_gap(node, index, 1);
}

static void move_pairs(lwi_node *to, uint32_t to_start, lwi_node *from, uint32_t from_start,
                       uint32_t pairs)
{
    open_gap(to, to_start, pairs);
    for (uint32_t offset = 0; offset < pairs; offset++)
        copy_pair(to, to_start + offset, from, from_start + offset);
    close_gap(from, from_start, pairs);
}

void lwi_node_share(lwi_node *left, lwi_node *right, uint32_t left_count)
{
    const uint32_t count = lwi_node_count(left);
    if (count > left_count)
        move_pairs(right, 0, left, left_count, count - left_count);
    else
        move_pairs(left, count, right, 0, left_count - count);
}
