/* The library refuses a lock type that has no try_acquire, but the tool can do much without one. */
#ifndef COMPARE_SUPPORT_WITHOUT_TRY_H
#define COMPARE_SUPPORT_WITHOUT_TRY_H

#include <lockwork/lock.h>

static inline bool seem_busy(void *state)
{
    (void)state;
    return false;
}

/* A structure whose try fails goes on to acquire, so every structure works with this type. A wait
 * with a deadline does not, unless it has acquire_until. */
static inline lw_lock_type with_failing_try(const lw_lock_type *type)
{
    lw_lock_type completed = *type;
    completed.try_acquire = seem_busy;
    return completed;
}

#endif
