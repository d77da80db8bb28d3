/* No locks here: one held by another thread at a fork would be held for ever in the child. */
#include "compare/preload/side.h"

#include <sys/mman.h>

#include "compare/preload/layer.h"

enum { CHAINS = 65521, SLAB_BYTES = 1 << 20 };

/* Its bytes follow it. */
struct slab {
    _Atomic(size_t) used;
};

static _Atomic(struct side_state *) chains[CHAINS];
static _Atomic(struct slab *) current_slab;

static void *carve(size_t size)
{
    const size_t room = size > SLAB_BYTES ? size : SLAB_BYTES;
    struct slab *slab = atomic_load_explicit(&current_slab, memory_order_acquire);
    for (;;) {
        if (slab) {
            const size_t start = atomic_fetch_add_explicit(&slab->used, size, memory_order_relaxed);
            if (start + size <= room)
                return (char *)(slab + 1) + start;
        }
        struct slab *fresh = layer_map(sizeof *fresh + room);
        if (atomic_compare_exchange_strong_explicit(&current_slab, &slab, fresh,
                                                    memory_order_acq_rel, memory_order_acquire))
            slab = fresh;
        else
            munmap(fresh, sizeof *fresh + room);
    }
}

struct side_state *side_state_for(const void *mutex)
{
    _Atomic(struct side_state *) *chain = &chains[(uintptr_t)mutex % CHAINS];
    struct side_state *first = atomic_load_explicit(chain, memory_order_acquire);
    for (struct side_state *side = first; side; side = side->next)
        if (side->mutex == mutex)
            return side;

    const size_t align = layer.type->align, unit = _Alignof(struct side_state);
    struct side_state *side =
        carve((sizeof *side + align + layer.type->size + unit - 1) / unit * unit);
    char *after = (char *)(side + 1);
    side->state = after + (align - (uintptr_t)after % align) % align;
    side->mutex = mutex;
    do
        side->next = first;
    while (!atomic_compare_exchange_weak_explicit(chain, &first, side, memory_order_acq_rel,
                                                  memory_order_acquire));
    return side;
}
