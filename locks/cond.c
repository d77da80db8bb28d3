/* The condition variable. Its waiters stand in line in the parking table; its one word says whether
 * there may be any, so that a signal to nobody is a single load.
 *
 * A waiter joins the line before it releases the lock, so a signal that follows a change of the
 * condition finds it. A signal takes one particular waiter out of the line, so no later one can
 * steal it. The word is written only under the bucket's guard, by a thread that joins or that takes
 * a waiter out, so it is never touched once all waiters have been woken. */
#include "locks/cond.h"

#include <errno.h>
#include <lockwork/cond.h>

#include "locks/runtime/profiler.h"

static void take_out(lwi_condition condition, lwi_waiter *waiter)
{
    /* Pairs with the load in lwi_condition_wake: whoever finds nobody to wake may free the word. */
    if (!lwi_bucket_leave(condition.bucket, waiter))
        atomic_store_explicit(condition.has_waiters, 0, memory_order_release);
}

/* False if a signal had chosen this waiter, which has then waited for it to arrive. */
static bool stop_waiting(lwi_condition condition, lwi_waiter *self)
{
    lwi_bucket_take(condition.bucket);
    const bool was_waiting = lwi_is_in_line(self);
    if (was_waiting)
        take_out(condition, self);
    lwi_bucket_close(condition.bucket);
    if (!was_waiting)
        lwi_park(self, LW_FOREVER);
    return was_waiting;
}

void lwi_condition_wake(lwi_condition condition, size_t most)
{
    if (!atomic_load_explicit(condition.has_waiters, memory_order_acquire))
        return;
    lwi_waiter *chosen = NULL, **end = &chosen;
    lwi_bucket *bucket = lwi_bucket_take(condition.bucket);
    for (lwi_waiter *first; most > 0 && (first = lwi_bucket_first(bucket, condition.has_waiters));
         most--) {
        take_out(condition, first);
        *end = first;
        end = &first->next_line;
    }
    *end = NULL;
    lwi_bucket_close(bucket);
    lwi_unpark_all(chosen, LWI_GRANTED);
}

void lwi_condition_abandon(lwi_condition condition, lwi_waiter *self)
{
    if (!stop_waiting(condition, self))
        lwi_condition_wake(condition, 1);
}

int lwi_condition_wait(lwi_condition condition, lwi_waiter *self, const lwi_wait_steps *steps,
                       void *context)
{
    lwi_bucket_join(lwi_bucket_take(condition.bucket), condition.has_waiters, self, 0);
    atomic_store_explicit(condition.has_waiters, 1, memory_order_relaxed);
    lwi_bucket_close(condition.bucket);

    const int error = steps->unlock(context);
    if (error) {
        lwi_condition_abandon(condition, self);
        return error;
    }
    return !steps->sleep(self, context) && stop_waiting(condition, self) ? ETIMEDOUT : 0;
}

typedef struct __attribute__((may_alias)) {
    _Atomic(uint32_t) has_waiters;
} cond_state;

_Static_assert(sizeof(cond_state) <= sizeof(lw_cond), "lw_cond holds the state");

static lwi_condition condition_at(void *cond)
{
    cond_state *state = cond;
    LWI_HIDE_FROM_VALGRIND(state, sizeof *state);
    const lwi_condition condition = {&state->has_waiters, lwi_bucket_for(state)};
    return condition;
}

typedef struct {
    lw_cond *cond;
    lw_lock *lock; /* or NULL, with a mutex */
    lw_mutex *mutex;
    uint64_t deadline;
} cond_wait;

static int unlock_either(void *context)
{
    const cond_wait *wait = context;
    wait->lock ? lw_lock_release(wait->lock) : lw_mutex_unlock(wait->mutex);
    return 0;
}

LWI_SLOW_PATH static bool sleep_to_deadline(lwi_waiter *self, void *context)
{
    const cond_wait *wait = context;
    const lwi_profiler *profiler = lwi_profiler_now();
    if (profiler)
        profiler->idle_start(wait->cond, wait->deadline != LW_FOREVER, __builtin_return_address(0));
    const bool was_woken = lwi_spin_then_park(self, wait->cond, wait->deadline) != LWI_UNDECIDED;
    if (profiler)
        profiler->idle_end();
    return was_woken;
}

static int wait_with(cond_wait wait)
{
    static const lwi_wait_steps steps = {unlock_either, sleep_to_deadline};
    lwi_waiter self;
    const int result = lwi_condition_wait(condition_at(wait.cond), &self, &steps, &wait);
    wait.lock ? lw_lock_acquire(wait.lock) : lw_mutex_lock(wait.mutex);
    return result;
}

int lw_cond_wait(lw_cond *cond, lw_lock *lock, uint64_t deadline)
{
    return wait_with((cond_wait){cond, lock, NULL, deadline});
}

int lw_cond_wait_mutex(lw_cond *cond, lw_mutex *mutex, uint64_t deadline)
{
    return wait_with((cond_wait){cond, NULL, mutex, deadline});
}

void lw_cond_signal(lw_cond *cond)
{
    lwi_condition_wake(condition_at(cond), 1);
}

void lw_cond_broadcast(lw_cond *cond)
{
    lwi_condition_wake(condition_at(cond), SIZE_MAX);
}
