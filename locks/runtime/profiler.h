/* What the library tells `lockwork profile`, whose layer is then in the process. Each copy of the
 * library looks for it by name when it is loaded, so it does not matter how that copy is linked. */
#ifndef LOCKS_RUNTIME_PROFILER_H
#define LOCKS_RUNTIME_PROFILER_H

#include <lockwork/lock.h>

#include "locks/runtime/sanitizer.h"

/* A program and the tool may be of different releases, so any change to these two structs needs a
 * new number in this name. */
#define LWI_FIND_PROFILER "lockwork_find_profiler_1"

/* Each `caller` is a return address on the thread's stack, where the stack that is shown begins. */
typedef struct {
    void *lock;
    int (*acquire)(void *lock, uint64_t deadline);
    uint64_t deadline; /* 0 is a try */
    const void *caller;
    bool is_rwlock, is_shared;
    bool cannot_try; /* `acquire` waits whatever the deadline */
    /* For a lock in a structure: */
    const void *structure;
    uint32_t origin;
    void *room; /* 16 bytes for the profiler, zero at first */
} lwi_lock_call;

typedef struct {
    int (*acquire)(const lwi_lock_call *call);
    /* With no `caller` for a lock in a structure, which the program cannot release wrongly. */
    void (*release)(void *lock, void (*release)(void *lock), bool is_shared, const void *caller);
    void (*made)(void *lock, const void *caller);
    void (*destroyed)(void *lock);
    uint32_t (*origin)(const void *caller);
    void (*calls_back)(bool begins);
    void (*idle_start)(void *cond, bool has_deadline, const void *caller);
    void (*idle_end)(void);
} lwi_profiler;

/* The layer's function of that name. `copy` is the caller's lwi_watchers. NULL if it is not to be
 * profiled. */
typedef const lwi_profiler *lwi_find_profiler_fn(const void *copy);

/* Stands in for the type that one structure was given. */
typedef struct {
    lw_lock_type type;
    const lw_lock_type *real;
    uint32_t origin;
} lwi_stand_in;

#ifdef LWI_CAN_BE_PROFILED

/* NULL unless the program is being profiled. */
static inline const lwi_profiler *lwi_profiler_now(void)
{
    return lwi_is_watched() && !lwi_is_sanitized() ? (const lwi_profiler *)lwi_watchers.profiler
                                                   : NULL;
}

/* For a structure that is being made. False if it is to keep `type`. The stand-in may be copied
 * until it has a lock. */
bool lwi_stand_in_for(const lw_lock_type *type, lwi_stand_in *stand_in);

/* Comes before a lock's init, which could not learn its type otherwise. */
void lwi_introduce_type(const lw_lock_type *type, void *state);

__attribute__((cold)) void lwi_callback_begins(void);
__attribute__((cold)) bool lwi_callback_ends(bool result);

/* Makes a call of the program's callback, under the lock of a structure that was taken last. */
#define LWI_CALL_BACK(call)                                                                        \
    (lwi_is_watched() ? (lwi_callback_begins(), lwi_callback_ends(call)) : (call))

#else

static inline const lwi_profiler *lwi_profiler_now(void)
{
    return NULL;
}

static inline bool lwi_stand_in_for(const lw_lock_type *type, lwi_stand_in *stand_in)
{
    (void)type, (void)stand_in;
    return false;
}

static inline void lwi_introduce_type(const lw_lock_type *type, void *state)
{
    (void)type, (void)state;
}

#define LWI_CALL_BACK(call) (call)

#endif

#endif
