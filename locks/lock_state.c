#include "locks/lock_state.h"

#include <errno.h>
#include <string.h>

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

int lwi_state_init(const lw_lock_type *type, void *state)
{
    memset(state, 0, type->size);
    return type->init ? type->init(state) : 0;
}

void lwi_state_destroy(const lw_lock_type *type, void *state)
{
    if (type->destroy)
        type->destroy(state);
}

void *lwi_records_create(const lw_lock_type *type, lwi_layout layout, size_t count)
{
    void *records = lwi_allocate_zeroed(lwi_array_size(0, count, layout.size), layout.align);
    if (!records)
        return lwi_fail(ENOMEM);
    for (size_t index = 0; index < count; index++) {
        const int error =
            lwi_state_init(type, lwi_at(records, index * layout.size + layout.lock_offset));
        if (error) {
            lwi_records_destroy(type, layout, records, index);
            return lwi_fail(error);
        }
    }
    return records;
}

void lwi_records_destroy(const lw_lock_type *type, lwi_layout layout, void *records, size_t count)
{
    const int saved = errno;
    for (size_t index = 0; records && index < count; index++)
        lwi_state_destroy(type, lwi_at(records, index * layout.size + layout.lock_offset));
    lwi_free(records);
    errno = saved;
}
