/* Nodes are allocated and freed outside the lock, and each call has one way out of it. */
#include "structures/list/chain.h"

#include <errno.h>

typedef struct lwi_chain_node {
    uint64_t key;
    struct lwi_chain_node *next;
    void *value;
} chain_node;

int lwi_chain_insert(const lwi_frame *frame, lwi_chain *chain, uint64_t key, void *value)
{
    chain_node *node = lwi_allocate(sizeof *node, _Alignof(chain_node));
    if (!node)
        return ENOMEM;
    node->key = key;
    node->value = value;

    lwi_lock(frame, chain);
    node->next = chain->first;
    chain->first = node;
    chain->length++;
    lwi_unlock(frame, chain);
    return 0;
}

/* The link to the newest node with `key`, or the NULL link at the end. */
static chain_node **find_link(lwi_chain *chain, uint64_t key)
{
    chain_node **link = &chain->first;
    while (*link && (*link)->key != key)
        link = &(*link)->next;
    return link;
}

bool lwi_chain_get(const lwi_frame *frame, lwi_chain *chain, uint64_t key, void **value)
{
    lwi_lock_shared(frame, chain);
    const chain_node *node = *find_link(chain, key);
    const bool found = node != NULL;
    if (found)
        lwi_give(value, node->value);
    lwi_unlock_shared(frame, chain);
    return found;
}

bool lwi_chain_remove(const lwi_frame *frame, lwi_chain *chain, uint64_t key, void **value)
{
    lwi_lock(frame, chain);
    chain_node **link = find_link(chain, key);
    chain_node *node = *link;
    if (node) {
        *link = node->next;
        chain->length--;
    }
    lwi_unlock(frame, chain);

    if (!node)
        return false;
    lwi_give(value, node->value);
    lwi_free(node);
    return true;
}

bool lwi_chain_walk(const lwi_frame *frame, lwi_chain *chain, lw_visit_fn *visit, void *context)
{
    lwi_lock_shared(frame, chain);
    const chain_node *node = chain->first;
    while (node && LWI_CALL_BACK(visit(node->key, node->value, context)))
        node = node->next;
    lwi_unlock_shared(frame, chain);
    return node == NULL;
}

size_t lwi_chain_length(const lwi_frame *frame, lwi_chain *chain)
{
    lwi_lock_shared(frame, chain);
    const size_t length = chain->length;
    lwi_unlock_shared(frame, chain);
    return length;
}

void lwi_chain_free_nodes(lwi_chain *chain)
{
    while (chain->first) {
        chain_node *node = chain->first;
        chain->first = node->next;
        lwi_free(node);
    }
}
