/* Freeing what other threads may still be reading. A reader looks a value up and uses it inside a
 * guard. A writer takes the value out of reach, and retires it instead of freeing it:
 *
 *     lw_guard guard;                              void *old;
 *     lw_guard_enter(&guard);                      if (lw_map_remove(map, key, &old))
 *     if (lw_map_get(map, key, &value))                lw_retire(old, free);
 *         use(value);
 *     lw_guard_leave(&guard);
 *
 * This works for every structure, walks included, and for atomic pointers of the caller's own.
 * There is nothing to register and no background thread: values are released inside later calls of
 * lw_retire, every thousand values or every few milliseconds, and of lw_retire_collect and
 * lw_retire_flush.
 *
 * A guard that is never left holds up the release of everything that any thread retires from then
 * on, and every flush. It blocks nothing else. A thread's guards last into its destructors, which
 * may leave them. Those that are still open after two rounds of destructors end, unless there was
 * no memory to note that thread, and leaving one then does nothing. In a forked child the guards of
 * the other threads are gone, and the child never releases the values that one of those was just
 * then handling. None of these calls is for a signal handler. */
#ifndef LOCKWORK_GUARD_H
#define LOCKWORK_GUARD_H

#include <lockwork/base.h>

/* The caller's, on its stack. It needs no initialising. */
typedef struct lw_guard {
    void *private_[2];
} lw_guard;

/* A pointer that a thread got inside a guard stays good until it leaves. Guards nest, never fail,
 * write no shared memory, and may hold any call but lw_retire_flush. */
LW_API void lw_guard_enter(lw_guard *guard);
/* By the thread that entered, in any order. A thread's guards that overlap count as one, from the
 * first enter to the last leave. */
LW_API void lw_guard_leave(lw_guard *guard);

/* Calls release(value) once, on some thread, after every guard that is open now has been left. This
 * call may itself release values, its own among them, so do not make it under a lock that a release
 * function takes, as from an update callback. A release function may enter guards and retire more.
 * If it throws, the exception leaves the call that ran it, and later calls release the other
 * values. On ENOMEM, or EINVAL if `release` is NULL, the value is still the caller's. */
LW_API int lw_retire(void *value, void (*release)(void *));

/* Releases what any thread has retired and no guard can reach, and waits for no guard or release
 * function. Call it when a burst of removals is over. In a release function it does nothing. */
LW_API void lw_retire_collect(void);

/* Waits until all that any thread retired before has been released. What release functions retire
 * meanwhile may need another flush. EDEADLK in a guard or a release function. */
LW_API int lw_retire_flush(void);

#endif
