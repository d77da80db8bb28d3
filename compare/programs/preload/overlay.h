/* How the layer uses the bytes of a pthread_mutex_t. The lock lives in the mutex itself, so static
 * initialisers work, there is no table to search, and a mutex may be freed without a destroy. */
#ifndef COMPARE_PROGRAMS_PRELOAD_OVERLAY_H
#define COMPARE_PROGRAMS_PRELOAD_OVERLAY_H

#include <lockwork/lock.h>
#include <lockwork/mutex.h>
#include <pthread.h>
#include <stdatomic.h>

struct __attribute__((may_alias)) overlay {
    /* Debuggers, assertions and Chromium's sandbox read these, so they say what glibc's would. */
    int32_t locked;
    uint32_t count;         /* of a recursive mutex's holds */
    _Atomic(int32_t) owner; /* the thread's id */
    uint32_t users;
    int32_t kind; /* set by glibc's initialisers */

    _Atomic(uint32_t) adoption; /* backing.c; in place of the adaptive type's count of spins */
    /* In place of the list that glibc uses only for robust mutexes. While glibc's own lock stays,
     * the recorder has this room. */
    union {
        unsigned char state[16];
        lw_mutex plain;
        _Atomic(struct side_state *) side; /* of a lock that does not fit */
    };
};

_Static_assert(sizeof(struct overlay) <= sizeof(pthread_mutex_t) &&
                   offsetof(struct overlay, owner) == offsetof(pthread_mutex_t, __data.__owner) &&
                   offsetof(struct overlay, kind) == offsetof(pthread_mutex_t, __data.__kind) &&
                   offsetof(struct overlay, state) == offsetof(pthread_mutex_t, __data.__list),
               "the overlay follows glibc's 64-bit layout");

/* The bits of `kind` that a swapped mutex may have: its type, and hints on lock elision. Any other
 * means robust, priority, process-shared or destroyed. */
enum { KIND_TYPE = 3, KIND_ROBUST = 16, KIND_SHARED = 128, KIND_ELISION = 256 | 512 };

static inline struct overlay *overlay_of(void *mutex)
{
    return mutex;
}

static inline bool is_swappable(const struct overlay *mutex)
{
    return (mutex->kind & ~(KIND_TYPE | KIND_ELISION)) == 0;
}

static inline bool knows_its_owner(const struct overlay *mutex)
{
    const int32_t type = mutex->kind & KIND_TYPE;
    return type == PTHREAD_MUTEX_RECURSIVE || type == PTHREAD_MUTEX_ERRORCHECK;
}

static inline void show_owner(struct overlay *mutex, int32_t thread)
{
    mutex->locked = thread != 0;
    mutex->users = thread != 0;
    atomic_store_explicit(&mutex->owner, thread, memory_order_relaxed);
}

static inline bool fits_in_mutex(const lw_lock_type *type)
{
    return !type->init && !type->destroy && type->size <= sizeof((struct overlay *)NULL)->state &&
           type->align <= _Alignof(struct overlay);
}

#endif
