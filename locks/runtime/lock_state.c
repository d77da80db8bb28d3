#include "locks/runtime/lock_state.h"

#include <errno.h>

#include "locks/runtime/profiler.h"

#define POLL_SPINS 32
#define SHORTEST_POLL_NS (20 * LWI_MICROSECOND)
#define LONGEST_POLL_NS LWI_MILLISECOND

#define LARGEST_STATE ((size_t)1 << 20)

bool lwi_type_is_complete(const lw_lock_type *type)
{
    return type && type->name && type->acquire && type->try_acquire && type->release &&
           !type->acquire_shared == !type->release_shared && type->size != 0 &&
           type->size <= LARGEST_STATE && type->align != 0 && type->align <= LARGEST_STATE &&
           (type->align & (type->align - 1)) == 0;
}

lwi_layout lwi_lay_out(const lw_lock_type *type, size_t struct_size, size_t align)
{
    lwi_layout layout;
    layout.align = lwi_larger(align, type->align);
    layout.lock_offset = lwi_round_up(struct_size, type->align);
    layout.size = lwi_round_up(layout.lock_offset + type->size, layout.align);
    return layout;
}

static void *lock_of(lwi_layout layout, void *records, size_t index)
{
    return lwi_at(records, index * layout.size + layout.lock_offset);
}

int lwi_locks_init(const lw_lock_type *type, lwi_layout layout, void *records, size_t count)
{
    for (size_t index = 0; type->init && index < count; index++) {
        lwi_introduce_type(type, lock_of(layout, records, index));
        const int error = type->init(lock_of(layout, records, index));
        if (error) {
            lwi_locks_destroy(type, layout, records, index);
            return error;
        }
    }
    return 0;
}

void lwi_locks_destroy(const lw_lock_type *type, lwi_layout layout, void *records, size_t count)
{
    for (size_t index = 0; type->destroy && index < count; index++)
        type->destroy(lock_of(layout, records, index));
}

static int poll_until(const lw_lock_type *type, void *state, uint64_t deadline)
{
    uint64_t interval = SHORTEST_POLL_NS;
    for (uint64_t attempt = 0; !type->try_acquire(state); attempt++) {
        const uint64_t now = lw_now();
        if (now >= deadline)
            return ETIMEDOUT;
        if (attempt < POLL_SPINS) {
            lwi_pause(8);
        } else {
            lwi_sleep_until(lwi_earlier(now + interval, deadline));
            interval = lwi_earlier(2 * interval, LONGEST_POLL_NS);
        }
    }
    return 0;
}

int lwi_acquire_until(const lw_lock_type *type, void *state, uint64_t deadline)
{
    if (deadline == LW_FOREVER) {
        type->acquire(state);
        return 0;
    }
    return type->acquire_until ? type->acquire_until(state, deadline)
                               : poll_until(type, state, deadline);
}
