/* The pthread_rwlock calls that the layer stands in for. */
#include <errno.h>

#include "compare/programs/preload/own_rwlock.h"
#include "compare/programs/preload/recorder/recorder.h"

static bool is_own(const pthread_rwlock_t *rwlock)
{
    return layer.rw_type && !rwlock->__data.__shared;
}

static int take_from_glibc(const struct rwlock_side *side, pthread_rwlock_t *rwlock,
                           const struct patience *patience)
{
    if (patience->kind == WAIT_UNTIL)
        return side->clocklock(rwlock, patience->clock, patience->until);
    return patience->kind == WAIT_NEVER ? side->trylock(rwlock) : side->lock(rwlock);
}

static int take_shared(void *rwlock, const struct patience *patience)
{
    return is_own(rwlock) ? own_rwlock_read(rwlock, patience)
                          : take_from_glibc(&layer.glibc.rwlock.read, rwlock, patience);
}

static int take_exclusive(void *rwlock, const struct patience *patience)
{
    return is_own(rwlock) ? own_rwlock_write(rwlock, patience)
                          : take_from_glibc(&layer.glibc.rwlock.write, rwlock, patience);
}

/* In glibc's padding. */
static bool mark_as_seen(pthread_rwlock_t *rwlock)
{
    void *padding = &rwlock->__data.__pad2;
    _Atomic(bool) *is_seen = padding;
    return !atomic_load_explicit(is_seen, memory_order_relaxed) &&
           !atomic_exchange_explicit(is_seen, true, memory_order_relaxed);
}

static inline int lock(pthread_rwlock_t *rwlock, bool shared, const struct patience *patience,
                       const void *caller)
{
    layer_start();
    /* A std::shared_mutex comes and goes with no call, and must not be taken for the last one here.
     */
    if (layer.profile && mark_as_seen(rwlock))
        record_death(&(struct target){rwlock, .kind = KIND_RWLOCK});
    take_fn *take = shared ? take_shared : take_exclusive;
    return layer.profile ? record_lock(&(struct target){rwlock, NULL, KIND_RWLOCK, shared,
                                                        .is_recursive = shared},
                                       take, patience, caller)
                         : take(rwlock, patience);
}

static int lock_until(pthread_rwlock_t *rwlock, bool shared, clockid_t clock,
                      const struct timespec *until, const void *caller)
{
    if (!is_waitable_clock(clock) || !is_valid_time(until))
        return EINVAL;
    return lock(rwlock, shared, &(struct patience){WAIT_UNTIL, clock, until}, caller);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */

EXPORTED int pthread_rwlock_rdlock(pthread_rwlock_t *rwlock)
{
    return lock(rwlock, true, &forever, CALLER);
}

EXPORTED int pthread_rwlock_tryrdlock(pthread_rwlock_t *rwlock)
{
    return lock(rwlock, true, &never, CALLER);
}

EXPORTED int pthread_rwlock_timedrdlock(pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return lock_until(rwlock, true, CLOCK_REALTIME, until, CALLER);
}

EXPORTED int pthread_rwlock_clockrdlock(pthread_rwlock_t *rwlock, clockid_t clock,
                                        const struct timespec *until)
{
    return lock_until(rwlock, true, clock, until, CALLER);
}

EXPORTED int pthread_rwlock_wrlock(pthread_rwlock_t *rwlock)
{
    return lock(rwlock, false, &forever, CALLER);
}

EXPORTED int pthread_rwlock_trywrlock(pthread_rwlock_t *rwlock)
{
    return lock(rwlock, false, &never, CALLER);
}

EXPORTED int pthread_rwlock_timedwrlock(pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return lock_until(rwlock, false, CLOCK_REALTIME, until, CALLER);
}

EXPORTED int pthread_rwlock_clockwrlock(pthread_rwlock_t *rwlock, clockid_t clock,
                                        const struct timespec *until)
{
    return lock_until(rwlock, false, clock, until, CALLER);
}

EXPORTED int pthread_rwlock_unlock(pthread_rwlock_t *rwlock)
{
    layer_start();
    if (layer.profile)
        record_unlock(rwlock);
    return is_own(rwlock) ? own_rwlock_unlock(rwlock) : layer.glibc.rwlock.unlock(rwlock);
}

EXPORTED int pthread_rwlock_init(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes)
{
    layer_start();
    if (layer.rw_type)
        own_rwlock_forget(rwlock);
    const int error = layer.glibc.rwlock.init(rwlock, attributes);
    if (!error && layer.profile && mark_as_seen(rwlock))
        record_birth(&(struct target){rwlock, .kind = KIND_RWLOCK}, CALLER);
    return error;
}

EXPORTED int pthread_rwlock_destroy(pthread_rwlock_t *rwlock)
{
    layer_start();
    if (layer.rw_type)
        own_rwlock_forget(rwlock);
    if (layer.profile)
        record_death(&(struct target){rwlock, .kind = KIND_RWLOCK});
    return layer.glibc.rwlock.destroy(rwlock);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

OLD_NAME(pthread_rwlock_init);
OLD_NAME(pthread_rwlock_destroy);
OLD_NAME(pthread_rwlock_rdlock);
OLD_NAME(pthread_rwlock_tryrdlock);
OLD_NAME(pthread_rwlock_wrlock);
OLD_NAME(pthread_rwlock_trywrlock);
OLD_NAME(pthread_rwlock_unlock);
