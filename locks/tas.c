/* Test-and-set. `held` is 1 while the lock is owned; whoever swaps a 0 out of it is the owner.
 * Every attempt writes the word, so waiters fight over its cache line, in no fair order. */
#include "locks/registry.h"
#include "locks/runtime/sanitizer.h"

typedef struct {
    _Atomic(uint32_t) held;
} tas_lock;

static bool tas_try_acquire(void *state)
{
    tas_lock *lock = state;
    const bool won = atomic_exchange_explicit(&lock->held, 1, memory_order_acquire) == 0;
    return lwi_announce_if_acquired(lock, won);
}

static void tas_acquire(void *state)
{
    while (!tas_try_acquire(state))
        lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
}

static void tas_release(void *state)
{
    tas_lock *lock = state;
    lwi_announce_release(lock);
    atomic_store_explicit(&lock->held, 0, memory_order_release);
}

const lw_lock_type lwi_tas_type = {
    .name = "tas",
    .summary = "spins on an atomic exchange",
    .size = sizeof(tas_lock),
    .align = _Alignof(tas_lock),
    .acquire = tas_acquire,
    .try_acquire = tas_try_acquire,
    .release = tas_release,
};
