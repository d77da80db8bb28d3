/* The system's default mutex, as the baseline.
 *
 * ThreadSanitizer follows each of those, even inside a structure, where it objects to their order
 * and their number. So under it, this is the futex lock, which is the same algorithm. */
#include <errno.h>
#include <pthread.h>
#include <time.h>

#include "locks/registry.h"
#include "locks/runtime/sanitizer.h"

static int system_init(void *state)
{
    return lwi_is_sanitized() ? 0 : pthread_mutex_init(state, NULL);
}

static void system_destroy(void *state)
{
    if (!lwi_is_sanitized())
        pthread_mutex_destroy(state);
}

static void system_acquire(void *state)
{
    if (lwi_is_sanitized())
        lwi_futex_type.acquire(state);
    else
        pthread_mutex_lock(state);
}

static bool system_try_acquire(void *state)
{
    return lwi_is_sanitized() ? lwi_futex_type.try_acquire(state)
                              : pthread_mutex_trylock(state) == 0;
}

/* pthread_mutex_clocklock would be direct, but musl lacks it and ThreadSanitizer does not know it.
 * timedlock runs on the wall clock, which can be set, so it is used in slices, and the monotonic
 * clock alone decides when time is up. */
static int system_acquire_until(void *state, uint64_t deadline)
{
    if (lwi_is_sanitized())
        return lwi_futex_type.acquire_until(state, deadline);
    if (system_try_acquire(state))
        return 0;
    for (uint64_t now = lw_now(); now < deadline; now = lw_now()) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        const uint64_t end = (uint64_t)until.tv_nsec + lwi_earlier(deadline - now, LWI_SECOND);
        until.tv_sec += (time_t)(end / LWI_SECOND);
        until.tv_nsec = (long)(end % LWI_SECOND);
        if (pthread_mutex_timedlock(state, &until) == 0)
            return 0;
    }
    return ETIMEDOUT;
}

static void system_release(void *state)
{
    if (lwi_is_sanitized())
        lwi_futex_type.release(state);
    else
        pthread_mutex_unlock(state);
}

const lw_lock_type lwi_pthread_type = {
    .name = "pthread",
    .summary = "the system mutex, as the baseline",
    .size = sizeof(pthread_mutex_t),
    .align = _Alignof(pthread_mutex_t),
    .flags = LW_LOCK_SLEEPS,
    .init = system_init,
    .destroy = system_destroy,
    .acquire = system_acquire,
    .try_acquire = system_try_acquire,
    .release = system_release,
    .acquire_until = system_acquire_until,
};
