#include "structures/tree/coupling.h"

#define AWAIT_SPINS 32

uint64_t lwi_await_version(const lw_lock_type *type, lwi_versions *node, void *lock)
{
    for (uint32_t spins = 0;; spins++) {
        const uint64_t version = lwi_version_read(&node->version);
        if (!(version & 1))
            return version;
        if (spins < AWAIT_SPINS) {
            lwi_pause(1);
        } else {
            type->acquire(lock);
            type->release(lock);
        }
    }
}

static void put_in_order(void **one, void **other)
{
    void *first = *one;
    if ((uintptr_t)first > (uintptr_t)*other) {
        *one = *other;
        *other = first;
    }
}

void lwi_family_lock(lwi_family *family)
{
    put_in_order(&family->locks[0], &family->locks[1]);
    put_in_order(&family->locks[1], &family->locks[2]);
    put_in_order(&family->locks[0], &family->locks[1]);
    for (size_t index = 0; family->type && index < 3; index++)
        if (family->locks[index])
            family->type->acquire(family->locks[index]);
}

void lwi_family_unlock(const lwi_family *family)
{
    for (size_t index = 0; family->type && index < 3; index++)
        if (family->locks[index])
            family->type->release(family->locks[index]);
}

size_t lwi_size_sum(lwi_tree_size *size)
{
    int64_t sum = 0;
    for (size_t stripe = 0; stripe < LWI_SIZE_STRIPES; stripe++)
        sum += atomic_load_explicit(&size->stripes[stripe].change, memory_order_relaxed);
    return sum > 0 ? (size_t)sum : 0; /* beside writers, a removal may be counted first */
}
