/* lw_lock: one lock of any type on the heap. The handle points at the state, and the type stands
 * just before it, on a cache line that contention leaves alone. */
#ifndef LOCKS_LOCK_H
#define LOCKS_LOCK_H

#include <lockwork/lock.h>

static inline const lw_lock_type **lwi_type_slot(void *state)
{
    return (const lw_lock_type **)state - 1;
}

static inline const lw_lock_type *lwi_type_of(lw_lock *lock)
{
    return *lwi_type_slot(lock);
}

#endif
