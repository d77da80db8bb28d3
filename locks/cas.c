/* Compare-and-swap. `held` is 1 while the lock is owned; whoever changes it from 0 to 1 is the
 * owner. As a lock it behaves like test-and-set: a failed attempt claims the cache line too. */
#include "locks/registry.h"
#include "locks/runtime/sanitizer.h"

typedef struct {
    _Atomic(uint32_t) held;
} cas_lock;

static bool cas_try_acquire(void *state)
{
    cas_lock *lock = state;
    uint32_t expected = 0;
    const bool won = atomic_compare_exchange_strong_explicit(
        &lock->held, &expected, 1, memory_order_acquire, memory_order_relaxed);
    return lwi_announce_if_acquired(lock, won);
}

static void cas_acquire(void *state)
{
    while (!cas_try_acquire(state))
        lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
}

static void cas_release(void *state)
{
    cas_lock *lock = state;
    lwi_announce_release(lock);
    atomic_store_explicit(&lock->held, 0, memory_order_release);
}

const lw_lock_type lwi_cas_type = {
    .name = "cas",
    .summary = "spins on compare-and-swap",
    .size = sizeof(cas_lock),
    .align = _Alignof(cas_lock),
    .acquire = cas_acquire,
    .try_acquire = cas_try_acquire,
    .release = cas_release,
};
