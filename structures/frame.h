/* What every structure is built on: one allocation that holds the structure's own struct, which
 * starts with an lwi_frame, and then an array of records that each end with a lock. */
#ifndef STRUCTURES_FRAME_H
#define STRUCTURES_FRAME_H

#include "locks/runtime/lock_state.h"
#include "locks/runtime/profiler.h"

/* Records that different CPUs write stand this far apart, as CPUs fetch cache lines in pairs. */
#define LWI_APART (2 * LWI_CACHE_LINE)

typedef struct {
    const lw_lock_type *type; /* for all of its locks; under the profiler, not the one given */
    lwi_layout layout;
    void *records;
    size_t count;
} lwi_frame;

/* Returns the struct, aligned to a cache line, with the locks ready and all else zero. On failure,
 * an incomplete type included, sets errno and returns NULL. */
void *lwi_frame_create(const lw_lock_type *type, size_t struct_size, size_t record_size,
                       size_t record_align, size_t count);
void lwi_frame_destroy(lwi_frame *frame);

static inline void *lwi_record_at(const lwi_frame *frame, size_t index)
{
    return lwi_at(frame->records, index * frame->layout.size);
}

static inline void *lwi_lock_of(const lwi_frame *frame, void *record)
{
    return lwi_at(record, frame->layout.lock_offset);
}

static inline void lwi_lock(const lwi_frame *frame, void *record)
{
    frame->type->acquire(lwi_lock_of(frame, record));
}

static inline void lwi_unlock(const lwi_frame *frame, void *record)
{
    frame->type->release(lwi_lock_of(frame, record));
}

static inline void lwi_lock_shared(const lwi_frame *frame, void *record)
{
    lwi_acquire_shared(frame->type, lwi_lock_of(frame, record));
}

static inline void lwi_unlock_shared(const lwi_frame *frame, void *record)
{
    lwi_release_shared(frame->type, lwi_lock_of(frame, record));
}

/* Fills an out-pointer, which may be NULL. */
static inline void lwi_give(void **out, void *value)
{
    if (out)
        *out = value;
}

#endif
