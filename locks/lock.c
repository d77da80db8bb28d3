#include "locks/lock.h"

#include <errno.h>

#include "locks/runtime/lock_state.h"
#include "locks/runtime/watched.h"

static lwi_layout layout_for(const lw_lock_type *type)
{
    return lwi_lay_out(type, LWI_CACHE_LINE, LWI_CACHE_LINE);
}

lw_lock *lw_lock_create(const lw_lock_type *type)
{
    if (!lwi_type_is_complete(type))
        return lwi_fail(EINVAL);
    const lwi_layout layout = layout_for(type);
    void *record = lwi_allocate_zeroed(layout.size, layout.align);
    const int error = record ? lwi_locks_init(type, layout, record, 1) : ENOMEM;
    if (error) {
        lwi_free(record);
        return lwi_fail(error);
    }
    void *state = lwi_at(record, layout.lock_offset);
    *lwi_type_slot(state) = type;
    if (lwi_profiler_now())
        lwi_profiler_now()->made(state, __builtin_return_address(0));
    return state;
}

/* A type of the user's own is instrumented with the program, and its faults must stay visible. */
LWI_SLOW_PATH static bool is_to_be_told_of(lw_lock *lock)
{
    if (lwi_profiler_now())
        return true;
    size_t index = 0;
    while (lw_lock_type_at(index) && lw_lock_type_at(index) != lwi_type_of(lock))
        index++;
    return lw_lock_type_at(index) != NULL;
}

static bool is_watched(lw_lock *lock)
{
    return lwi_is_watched() && is_to_be_told_of(lock);
}

static int acquire_by_deadline(void *lock, uint64_t deadline)
{
    if (deadline == 0)
        return lwi_type_of(lock)->try_acquire(lock) ? 0 : ETIMEDOUT;
    return lwi_acquire_until(lwi_type_of(lock), lock, deadline);
}

static int acquire_as_reader(void *lock, uint64_t deadline)
{
    (void)deadline;
    lwi_type_of(lock)->acquire_shared(lock);
    return 0;
}

void lw_lock_destroy(lw_lock *lock)
{
    if (!lock)
        return;
    if (is_watched(lock))
        lwi_destroy_watched(lock);
    const lwi_layout layout = layout_for(lwi_type_of(lock));
    void *record = (char *)lock - layout.lock_offset;
    lwi_locks_destroy(lwi_type_of(lock), layout, record, 1);
    lwi_free(record);
}

void lw_lock_acquire(lw_lock *lock)
{
    if (is_watched(lock))
        lwi_acquire_watched(lock, 0, acquire_by_deadline, LW_FOREVER, false);
    else
        lwi_type_of(lock)->acquire(lock);
}

bool lw_lock_try_acquire(lw_lock *lock)
{
    return is_watched(lock) ? lwi_acquire_watched(lock, 0, acquire_by_deadline, 0, false) == 0
                            : lwi_type_of(lock)->try_acquire(lock);
}

int lw_lock_acquire_until(lw_lock *lock, uint64_t deadline)
{
    return is_watched(lock) ? lwi_acquire_watched(lock, 0, acquire_by_deadline, deadline, false)
                            : lwi_acquire_until(lwi_type_of(lock), lock, deadline);
}

void lw_lock_release(lw_lock *lock)
{
    if (is_watched(lock))
        lwi_release_watched(lock, lwi_type_of(lock)->release, false);
    else
        lwi_type_of(lock)->release(lock);
}

void lw_lock_acquire_shared(lw_lock *lock)
{
    if (!lwi_type_of(lock)->acquire_shared)
        lw_lock_acquire(lock);
    else if (is_watched(lock))
        lwi_acquire_watched(lock, 0, acquire_as_reader, LW_FOREVER, true);
    else
        lwi_type_of(lock)->acquire_shared(lock);
}

void lw_lock_release_shared(lw_lock *lock)
{
    if (!lwi_type_of(lock)->release_shared)
        lw_lock_release(lock);
    else if (is_watched(lock))
        lwi_release_watched(lock, lwi_type_of(lock)->release_shared, true);
    else
        lwi_type_of(lock)->release_shared(lock);
}
