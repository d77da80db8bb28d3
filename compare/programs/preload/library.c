/* The calls that a program's own copy of lockwork makes under the profiler. */
#include <errno.h>

#include "compare/programs/preload/recorder/recorder.h"
#include "locks/runtime/profiler.h"

static int take(void *context, const struct patience *patience)
{
    const lwi_lock_call *call = context;
    if (patience->kind == WAIT_NEVER)
        return call->acquire(call->lock, 0) ? EBUSY : 0;
    return call->acquire(call->lock, call->deadline);
}

static int acquire(const lwi_lock_call *given)
{
    lwi_lock_call call = *given;
    const struct target target = {call.lock,
                                  call.room,
                                  call.structure   ? KIND_STRUCTURE
                                  : call.is_rwlock ? KIND_RWLOCK
                                                   : KIND_MUTEX,
                                  call.is_shared,
                                  .is_recursive = call.is_shared,
                                  .is_lockworks = true,
                                  .cannot_try = call.cannot_try,
                                  .structure = call.structure,
                                  .made_at = (uint16_t)call.origin,
                                  .context = &call};
    const struct patience patience = {.kind = call.deadline == LW_FOREVER ? WAIT_FOREVER
                                              : call.deadline             ? WAIT_UNTIL
                                                                          : WAIT_NEVER};
    return record_lock(&target, take, &patience, call.caller) ? ETIMEDOUT : 0;
}

static void made(void *lock, const void *caller)
{
    record_birth(&(struct target){lock, .kind = KIND_MUTEX}, caller);
}

static void destroyed(void *lock)
{
    record_death(&(struct target){lock, .kind = KIND_MUTEX});
}

static uint32_t origin(const void *caller)
{
    return record_place(caller);
}

static void idle_start(void *cond, bool has_deadline, const void *caller)
{
    record_idle_start(cond, NULL, has_deadline, caller);
}

EXPORTED lwi_find_profiler_fn lockwork_find_profiler_1;

const lwi_profiler *lockwork_find_profiler_1(const void *copy)
{
    static const lwi_profiler profiler = {acquire, record_release,  made,       destroyed,
                                          origin,  record_callback, idle_start, record_idle_end};
#ifdef LWI_CAN_BE_PROFILED
    if (copy == &lwi_watchers)
        return NULL; /* the layer's own, whose locks are recorded as the pthread ones they back */
#else
    (void)copy;
#endif
    layer_start();
    return layer.profile ? &profiler : NULL;
}
