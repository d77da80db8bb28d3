#include "structures/tree/pool.h"

#include <errno.h>

/* Its nodes follow it. */
typedef struct lwi_chunk {
    struct lwi_chunk *next;
    size_t bytes, nodes;
} chunk_header;

static size_t header_bytes(const lwi_node_kind *kind)
{
    return lwi_round_up(sizeof(chunk_header), kind->layout.align);
}

static void free_chunk(chunk_header *chunk)
{
    if (chunk->bytes >= LWI_HUGE_PAGE)
        lwi_unmap_pages(chunk, chunk->bytes);
    else
        lwi_free(chunk);
}

static int add_chunk(lwi_pool *pool, const lwi_node_kind *kind, size_t bytes)
{
    chunk_header *chunk = bytes >= LWI_HUGE_PAGE ? lwi_map_pages(bytes)
                                                 : lwi_allocate_zeroed(bytes, kind->layout.align);
    if (!chunk)
        return ENOMEM;
    chunk->bytes = bytes;
    chunk->nodes = (bytes - header_bytes(kind)) / kind->layout.size;

    void *nodes = lwi_at(chunk, header_bytes(kind));
    const int error =
        kind->type ? lwi_locks_init(kind->type, kind->layout, nodes, chunk->nodes) : 0;
    if (error) {
        free_chunk(chunk);
        return error;
    }
    for (size_t left = chunk->nodes; left > 0; left--) {
        lwi_versions *node = lwi_at(nodes, (left - 1) * kind->layout.size);
        atomic_store_explicit(&node->version, LWI_FIRST_VERSION, memory_order_relaxed);
        atomic_store_explicit(&node->range_version, LWI_FIRST_VERSION, memory_order_relaxed);
        lwi_pool_give(pool, kind, node);
    }
    chunk->next = pool->chunks;
    pool->chunks = chunk;
    pool->nodes += chunk->nodes;
    return 0;
}

static size_t bytes_for(const lwi_node_kind *kind, size_t nodes)
{
    return lwi_array_size(header_bytes(kind), nodes, kind->layout.size);
}

int lwi_pool_reserve(lwi_pool *pool, const lwi_node_kind *kind, size_t nodes)
{
    return nodes > pool->nodes ? add_chunk(pool, kind, bytes_for(kind, nodes - pool->nodes)) : 0;
}

/* The pool grows by a quarter, until it grows a huge page at a time. */
static size_t next_chunk_bytes(const lwi_pool *pool, const lwi_node_kind *kind)
{
    return bytes_for(kind, pool->nodes) < LWI_HUGE_PAGE
               ? bytes_for(kind, pool->nodes / 4 + 1)
               : lwi_larger(LWI_HUGE_PAGE, bytes_for(kind, 1));
}

static _Atomic(void *) *link_in(const lwi_node_kind *kind, void *node)
{
    return lwi_at(node, kind->link_offset);
}

int lwi_pool_take(lwi_pool *pool, const lwi_node_kind *kind, void **node)
{
    const int error = pool->free_nodes ? 0 : add_chunk(pool, kind, next_chunk_bytes(pool, kind));
    if (!error) {
        *node = pool->free_nodes;
        pool->free_nodes = atomic_load_explicit(link_in(kind, *node), memory_order_relaxed);
    }
    return error;
}

void lwi_pool_give(lwi_pool *pool, const lwi_node_kind *kind, void *node)
{
    /* Beyond the model: a reader that takes this for a child must see that the node has changed. */
    atomic_store_explicit(link_in(kind, node), pool->free_nodes, memory_order_release);
    pool->free_nodes = node;
}

void lwi_pool_destroy(lwi_pool *pool, const lwi_node_kind *kind)
{
    while (pool->chunks) {
        chunk_header *chunk = pool->chunks;
        pool->chunks = chunk->next;
        if (kind->type)
            lwi_locks_destroy(kind->type, kind->layout, lwi_at(chunk, header_bytes(kind)),
                              chunk->nodes);
        free_chunk(chunk);
    }
}
