#include "locks/runtime/watched.h"

#if defined(LWI_NO_ANNOUNCEMENTS) || defined(LWI_VALGRIND)

int lwi_acquire_watched(void *lock, size_t size, int (*acquire)(void *lock, uint64_t deadline),
                        uint64_t deadline, bool is_shared)
{
    (void)is_shared;
    LWI_HIDE_FROM_VALGRIND(lock, size);
    return acquire(lock, deadline);
}

void lwi_release_watched(void *lock, void (*release)(void *lock), bool is_shared)
{
    (void)is_shared;
    release(lock);
}

void lwi_destroy_watched(void *lock)
{
    (void)lock;
}

#else

#include <lockwork/rwlock.h>

/* From its tsan_interface.h. */
enum { TSAN_READ = 1 << 3, TSAN_TRY = 1 << 4, TSAN_TRY_FAILED = 1 << 5 };
#define TSAN_CALL __attribute__((weak, visibility("default")))
TSAN_CALL void __tsan_mutex_destroy(void *lock, unsigned flags);
TSAN_CALL void __tsan_mutex_pre_lock(void *lock, unsigned flags);
TSAN_CALL void __tsan_mutex_post_lock(void *lock, unsigned flags, int recursion);
TSAN_CALL int __tsan_mutex_pre_unlock(void *lock, unsigned flags);
TSAN_CALL void __tsan_mutex_post_unlock(void *lock, unsigned flags);
TSAN_CALL void __tsan_mutex_pre_divert(void *lock, unsigned flags);
TSAN_CALL void __tsan_mutex_post_divert(void *lock, unsigned flags);

/* It aborts if a thread holds 64, so it is not told of those beyond this. */
enum { MOST_TOLD = 48 };

/* Hashes of the addresses: a library that is opened late has little thread-local room. */
static LWI_THREAD_LOCAL struct {
    uint32_t told[MOST_TOLD], told_count, untold_count;
} held;

static uint32_t mark_of(const void *lock)
{
    return (uint32_t)lwi_hash_address(lock, 32);
}

/* Between a pre and a post it would ignore the lock's own accesses, hence each divert. */
static int acquire_sanitized(void *lock, int (*acquire)(void *lock, uint64_t deadline),
                             uint64_t deadline, bool is_shared)
{
    if (held.told_count == MOST_TOLD || !__tsan_mutex_pre_lock) {
        const int error = acquire(lock, deadline);
        held.untold_count += error ? 0 : 1;
        return error;
    }
    const unsigned flags = (is_shared ? TSAN_READ : 0U) | (deadline != LW_FOREVER ? TSAN_TRY : 0U);
    __tsan_mutex_pre_lock(lock, flags);
    __tsan_mutex_pre_divert(lock, 0);
    const int error = acquire(lock, deadline);
    __tsan_mutex_post_divert(lock, 0);
    __tsan_mutex_post_lock(lock, flags | (error ? TSAN_TRY_FAILED : 0U), 0);
    if (!error)
        held.told[held.told_count++] = mark_of(lock);
    return error;
}

LWI_SLOW_PATH int lwi_acquire_watched(void *lock, size_t size,
                                      int (*acquire)(void *lock, uint64_t deadline),
                                      uint64_t deadline, bool is_shared)
{
    if (!lwi_profiler_now())
        return acquire_sanitized(lock, acquire, deadline, is_shared);
    const lwi_lock_call call = {.lock = lock,
                                .acquire = acquire,
                                .deadline = deadline,
                                .caller = __builtin_return_address(0),
                                .is_rwlock = size == sizeof(lw_rwlock),
                                .is_shared = is_shared,
                                .cannot_try = is_shared && !size}; /* as a type has no such call */
    return lwi_profiler_now()->acquire(&call);
}

/* One that the thread does not hold at all is told of, and is then reported. */
static bool forget_hold(const void *lock)
{
    for (size_t index = 0; index < held.told_count; index++) {
        if (held.told[index] == mark_of(lock)) {
            held.told[index] = held.told[--held.told_count];
            return true;
        }
    }
    if (held.untold_count == 0)
        return __tsan_mutex_pre_unlock != NULL;
    held.untold_count--;
    return false;
}

LWI_SLOW_PATH void lwi_release_watched(void *lock, void (*release)(void *lock), bool is_shared)
{
    if (lwi_profiler_now()) {
        lwi_profiler_now()->release(lock, release, is_shared, __builtin_return_address(0));
        return;
    }
    if (forget_hold(lock)) {
        __tsan_mutex_pre_unlock(lock, is_shared ? TSAN_READ : 0U);
        __tsan_mutex_post_unlock(lock, is_shared ? TSAN_READ : 0U);
    }
    release(lock);
}

void lwi_destroy_watched(void *lock)
{
    if (lwi_profiler_now())
        lwi_profiler_now()->destroyed(lock);
    else if (__tsan_mutex_destroy)
        __tsan_mutex_destroy(lock, 0);
}

#endif
