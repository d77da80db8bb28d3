/* What happens to a process or a thread around the library: a fork, an exit, an unload, and a
 * callback that does not return. */
#ifndef LOCKS_RUNTIME_LIFE_CYCLE_H
#define LOCKS_RUNTIME_LIFE_CYCLE_H

#include "locks/runtime/platform.h"

typedef struct lwi_fork_reset {
    void (*run)(void);
    struct lwi_fork_reset *next;
} lwi_fork_reset;

/* From a constructor: has a static `reset` run once in each forked child. */
void lwi_on_fork(lwi_fork_reset *reset);
/* Runs those now if they are still due, as they are inside an earlier fork handler. */
void lwi_finish_fork(void);
/* For a reset: false if it runs on a thread that such a handler started. */
bool lwi_is_forking_thread(void);
/* One more in a forked child than in its parent. */
uint32_t lwi_fork_generation(void);

/* A forked child may find a list in the middle of a change, so each change takes effect in one
 * store, after this. */
static inline void lwi_keep_order(void)
{
    /* Beyond the model, whose threads keep their order and never fork. */
    atomic_signal_fence(memory_order_seq_cst);
}

/* Has end(argument) run when the calling thread exits, unless the library has been unloaded. From
 * `end`, it asks for another call after the thread's other destructors. The library has one such
 * function, and calls must not overlap. It may allocate; false if that fails. */
bool lwi_on_thread_exit(void (*end)(void *), void *argument);

/* Calls run(context), with cancellation put off. If an exception or pthread_exit unwinds the stack
 * through it, undo(context) runs on the way. */
void lwi_call_undoably(void (*run)(void *), void (*undo)(void *), void *context);

#endif
