/* The nodes of one tree. They come in chunks that last as long as the pool, and keep their locks
 * and versions from one use to the next. The caller keeps calls from overlapping. */
#ifndef STRUCTURES_TREE_POOL_H
#define STRUCTURES_TREE_POOL_H

#include "locks/runtime/lock_state.h"
#include "structures/tree/coupling.h"

typedef struct {
    struct lwi_chunk *chunks;
    void *free_nodes;
    size_t nodes; /* free or not */
} lwi_pool;

/* What a node is. */
typedef struct {
    const lw_lock_type *type; /* NULL if nodes have no locks */
    lwi_layout layout;
    size_t link_offset; /* of an atomic pointer, through which free ones are chained */
} lwi_node_kind;

/* Both return 0, ENOMEM or the error of a lock's init. */
int lwi_pool_reserve(lwi_pool *pool, const lwi_node_kind *kind, size_t nodes);
int lwi_pool_take(lwi_pool *pool, const lwi_node_kind *kind, void **node);

void lwi_pool_give(lwi_pool *pool, const lwi_node_kind *kind, void *node);
void lwi_pool_destroy(lwi_pool *pool, const lwi_node_kind *kind);

#endif
