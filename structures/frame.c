#include "structures/frame.h"

#include <errno.h>

void *lwi_frame_create(const lw_lock_type *type, size_t struct_size, size_t record_size,
                       size_t record_align, size_t count)
{
    if (!lwi_type_is_complete(type))
        return lwi_fail(EINVAL);

    lwi_stand_in stand_in;
    const bool is_profiled = lwi_stand_in_for(type, &stand_in);
    const size_t stand_in_offset = lwi_round_up(struct_size, _Alignof(lwi_stand_in));
    if (is_profiled) {
        type = &stand_in.type;
        struct_size = stand_in_offset + sizeof stand_in;
    }

    const lwi_layout layout = lwi_lay_out(type, record_size, record_align);
    const size_t align = lwi_larger(layout.align, LWI_CACHE_LINE);
    const size_t records_offset = lwi_round_up(struct_size, align);
    lwi_frame *frame =
        lwi_allocate_zeroed(lwi_array_size(records_offset, count, layout.size), align);
    if (!frame)
        return lwi_fail(ENOMEM);

    if (is_profiled) {
        lwi_stand_in *kept = lwi_at(frame, stand_in_offset);
        *kept = stand_in;
        type = &kept->type;
    }
    frame->type = type;
    frame->layout = layout;
    frame->records = lwi_at(frame, records_offset);
    frame->count = count;
    const int error = lwi_locks_init(type, layout, frame->records, count);
    if (error) {
        lwi_free(frame);
        return lwi_fail(error);
    }
    return frame;
}

void lwi_frame_destroy(lwi_frame *frame)
{
    lwi_locks_destroy(frame->type, frame->layout, frame->records, frame->count);
    lwi_free(frame);
}
