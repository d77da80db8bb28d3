/* The ticket lock. Each arrival draws `next_ticket` and spins until `turn` reaches it, so the lock
 * is free when the two are equal. They are only compared for equality, and may wrap.
 *
 * The order is strict: when the next in line is not running, everybody waits for it. */
#include "locks/registry.h"
#include "locks/runtime/sanitizer.h"

typedef struct {
    _Atomic(uint32_t) next_ticket;
    _Atomic(uint32_t) turn; /* written by the owner alone */
} ticket_lock;

static void ticket_acquire(void *state)
{
    ticket_lock *lock = state;
    const uint32_t mine = atomic_fetch_add_explicit(&lock->next_ticket, 1, memory_order_relaxed);
    while (atomic_load_explicit(&lock->turn, memory_order_acquire) != mine)
        lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
    lwi_announce_acquire(lock);
}

/* Draws a ticket only if it would be served at once. */
static bool ticket_try_acquire(void *state)
{
    ticket_lock *lock = state;
    const uint32_t turn = atomic_load_explicit(&lock->turn, memory_order_relaxed);
    uint32_t expected = turn;
    if (!atomic_compare_exchange_strong_explicit(&lock->next_ticket, &expected, turn + 1,
                                                 memory_order_relaxed, memory_order_relaxed))
        return false;
    /* Passes at once, unless 2^32 tickets were drawn between the two accesses above. */
    while (atomic_load_explicit(&lock->turn, memory_order_acquire) != turn)
        lwi_pause(LWI_PAUSES_BETWEEN_TRIES);
    lwi_announce_acquire(lock);
    return true;
}

static void ticket_release(void *state)
{
    ticket_lock *lock = state;
    lwi_announce_release(lock);
    const uint32_t turn = atomic_load_explicit(&lock->turn, memory_order_relaxed);
    atomic_store_explicit(&lock->turn, turn + 1, memory_order_release);
}

const lw_lock_type lwi_ticket_type = {
    .name = "ticket",
    .summary = "fetch-and-add ticket and turn",
    .size = sizeof(ticket_lock),
    .align = _Alignof(ticket_lock),
    .flags = LW_LOCK_FIFO,
    .acquire = ticket_acquire,
    .try_acquire = ticket_try_acquire,
    .release = ticket_release,
};
