/* What the two trees share: optimistic lock coupling, after Leis, Haubenschild and Neumann. A walk
 * holds a version where lock coupling would hold a lock, and starts again if one has changed.
 *
 * `version` is odd while a writer, who holds the node's lock, changes it. Readers take no lock:
 * they read, and then check the version (version.h). A value of one word changes in one store, and
 * leaves the version alone. A node stays a node until its tree is destroyed, and its counters run
 * on through every reuse, so a stale pointer is safe to follow and sure to fail that check. */
#ifndef STRUCTURES_TREE_COUPLING_H
#define STRUCTURES_TREE_COUPLING_H

#include <lockwork/lock.h>

#include "structures/version.h"

/* The start of every node. */
typedef struct {
    lwi_version version;
    /* Advances when keys that belonged here no longer do. A writer that waited for the lock checks
     * this one, so it need not start again merely because another wrote first. */
    lwi_version range_version;
} lwi_versions;

static inline void lwi_begin_change(lwi_versions *node)
{
    atomic_store_explicit(&node->version, lwi_version_next(&node->version), memory_order_relaxed);
}

/* Begins a change that splits, joins or retires the node. */
static inline void lwi_begin_reshape(lwi_versions *node)
{
    lwi_begin_change(node);
    atomic_store_explicit(&node->range_version, lwi_version_next(&node->range_version),
                          memory_order_release);
}

static inline void lwi_end_change(lwi_versions *node)
{
    /* See version.h. Beyond the model, in which that takes too many stale reads of one node. */
    atomic_store_explicit(&node->version, lwi_version_next(&node->version), memory_order_seq_cst);
}

/* Waits out a change, on the node's lock if it is slow, since its writer may not be running. */
uint64_t lwi_await_version(const lw_lock_type *type, lwi_versions *node, void *lock);

/* The locks of a parent and up to two of its children. They are taken in address order: nodes are
 * reused in other places, so no order by position would hold. */
typedef struct {
    const lw_lock_type *type; /* NULL if nodes have no locks */
    void *locks[3];           /* some may be NULL */
} lwi_family;

void lwi_family_lock(lwi_family *family);
void lwi_family_unlock(const lwi_family *family);

#define LWI_SIZE_STRIPES 16

/* A tree's size is their sum. Writers on different CPUs use different ones. */
typedef struct {
    struct {
        _Alignas(LWI_CACHE_LINE) _Atomic(int64_t) change;
    } stripes[LWI_SIZE_STRIPES];
} lwi_tree_size;

static inline void lwi_size_change(lwi_tree_size *size, size_t cpu, int64_t change)
{
    atomic_fetch_add_explicit(&size->stripes[cpu % LWI_SIZE_STRIPES].change, change,
                              memory_order_relaxed);
}

size_t lwi_size_sum(lwi_tree_size *size);

#endif
