/* The pthread_mutex and mtx calls that the layer stands in for. */
#include "compare/programs/preload/mutex.h"

#include "compare/programs/preload/overlay.h"
#include "locks/runtime/platform.h"

static int take(void *mutex, const struct patience *patience)
{
    return stays_with_glibc(mutex) ? glibc_lock(mutex, patience) : backing_lock(mutex, patience);
}

/* glibc's try can leave a robust mutex locked as it fails. A deadline that has passed cannot. */
static int take_robust(void *mutex, const struct patience *patience)
{
    if (patience->kind != WAIT_NEVER)
        return take(mutex, patience);
    const int error = layer.glibc.mutex.clocklock(mutex, CLOCK_REALTIME, &(struct timespec){0});
    return error == ETIMEDOUT ? EBUSY : error;
}

/* The recorder reads the mutex before anything writes it, and would have it fetched twice. */
static void claim_line(pthread_mutex_t *mutex)
{
    if (layer.profile)
        lwi_prefetch_to_write(overlay_of(mutex)->state);
}

struct target mutex_target(pthread_mutex_t *mutex)
{
    struct overlay *overlay = overlay_of(mutex);
    return (struct target){mutex, !layer.type && is_swappable(overlay) ? overlay->state : NULL,
                           KIND_MUTEX,
                           .is_recursive = (overlay->kind & KIND_TYPE) == PTHREAD_MUTEX_RECURSIVE,
                           .spans_processes = overlay->kind & KIND_SHARED};
}

__attribute__((noinline)) int mutex_lock(pthread_mutex_t *mutex, const struct patience *patience,
                                         const void *caller)
{
    layer_start();
    claim_line(mutex);
    if (!layer.profile)
        return take(mutex, patience);
    const struct target target = mutex_target(mutex);
    const bool is_robust = overlay_of(mutex)->kind & KIND_ROBUST;
    return record_lock(&target, is_robust && patience->kind != WAIT_NEVER ? take_robust : take,
                       patience, caller);
}

__attribute__((noinline)) int mutex_unlock(pthread_mutex_t *mutex)
{
    layer_start();
    claim_line(mutex);
    const bool is_glibcs = stays_with_glibc(mutex);
    if (layer.profile)
        record_unlock(mutex);
    return is_glibcs ? layer.glibc.mutex.unlock(mutex) : backing_unlock(mutex);
}

static void note_made(pthread_mutex_t *mutex, const void *caller)
{
    if (!layer.profile)
        return;
    if (!is_swappable(overlay_of(mutex)))
        atomic_fetch_add_explicit(&layer.profile->not_swapped, 1, memory_order_relaxed);
    const struct target target = mutex_target(mutex);
    record_birth(&target, caller);
}

static int destroy(pthread_mutex_t *mutex)
{
    const bool is_glibcs = stays_with_glibc(mutex);
    const struct target target = mutex_target(mutex);
    const int error = is_glibcs ? layer.glibc.mutex.destroy(mutex) : backing_destroy(mutex);
    if (!error && layer.profile)
        record_death(&target);
    return error;
}

/* The commonest case: a default mutex under the default lock. */
static bool is_lw_mutex(const struct overlay *mutex)
{
    return __builtin_expect(
        atomic_load_explicit(&layer.is_lw_mutex, memory_order_acquire) && mutex->kind == 0, true);
}

/* The lock to call, if that is all there is to do for this mutex. */
static const lw_lock_type *direct_lock(const struct overlay *mutex)
{
    const lw_lock_type *type = atomic_load_explicit(&layer.direct, memory_order_acquire);
    return type && is_swappable(mutex) && !knows_its_owner(mutex) ? type : NULL;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */

EXPORTED int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    struct overlay *overlay = overlay_of(mutex);
    if (is_lw_mutex(overlay))
        lw_mutex_lock(&overlay->plain);
    else if (direct_lock(overlay))
        layer.type->acquire(overlay->state);
    else
        return mutex_lock(mutex, &forever, CALLER);
    show_owner(overlay, layer_thread_id());
    return 0;
}

EXPORTED int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    struct overlay *overlay = overlay_of(mutex);
    if (is_lw_mutex(overlay)) {
        show_owner(overlay, 0);
        lw_mutex_unlock(&overlay->plain);
    } else if (direct_lock(overlay) && overlay->locked) {
        show_owner(overlay, 0);
        layer.type->release(overlay->state);
    } else {
        return mutex_unlock(mutex);
    }
    return 0;
}

EXPORTED int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    struct overlay *overlay = overlay_of(mutex);
    if (!direct_lock(overlay))
        return mutex_lock(mutex, &never, CALLER);
    if (!layer.type->try_acquire(overlay->state))
        return EBUSY;
    show_owner(overlay, layer_thread_id());
    return 0;
}

EXPORTED int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *until)
{
    return mutex_lock(mutex, &(struct patience){WAIT_UNTIL, CLOCK_REALTIME, until}, CALLER);
}

EXPORTED int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                     const struct timespec *until)
{
    if (!is_waitable_clock(clock))
        return EINVAL;
    return mutex_lock(mutex, &(struct patience){WAIT_UNTIL, clock, until}, CALLER);
}

/* glibc's own init leaves zero bytes and the kind, which is all that the overlay needs. */
EXPORTED int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    layer_start();
    const int error = layer.glibc.mutex.init(mutex, attributes);
    if (!error)
        note_made(mutex, CALLER);
    return error;
}

EXPORTED int pthread_mutex_destroy(pthread_mutex_t *mutex)
{
    return destroy(mutex);
}

/* glibc's mtx_t is its pthread_mutex_t, but its C11 calls would not come through those above. */

EXPORTED int mtx_init(mtx_t *mutex, int type)
{
    layer_start();
    const int result = layer.glibc.mutex.init_c11(mutex, type);
    if (result == thrd_success)
        note_made(posix_mutex(mutex), CALLER);
    return result;
}

EXPORTED int mtx_lock(mtx_t *mutex)
{
    return c11_result(mutex_lock(posix_mutex(mutex), &forever, CALLER));
}

EXPORTED int mtx_trylock(mtx_t *mutex)
{
    return c11_result(mutex_lock(posix_mutex(mutex), &never, CALLER));
}

EXPORTED int mtx_timedlock(mtx_t *mutex, const struct timespec *until)
{
    return c11_result(mutex_lock(posix_mutex(mutex),
                                 &(struct patience){WAIT_UNTIL, CLOCK_REALTIME, until}, CALLER));
}

EXPORTED int mtx_unlock(mtx_t *mutex)
{
    return c11_result(mutex_unlock(posix_mutex(mutex)));
}

EXPORTED void mtx_destroy(mtx_t *mutex)
{
    destroy(posix_mutex(mutex));
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

OLD_NAME(pthread_mutex_init);
OLD_NAME(pthread_mutex_destroy);
OLD_NAME(pthread_mutex_lock);
OLD_NAME(pthread_mutex_trylock);
OLD_NAME(pthread_mutex_unlock);
