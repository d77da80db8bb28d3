/* What the recorder keeps for each live lock: which record is its, and the waiting that has yet to
 * be charged to a holder.
 *
 * Waiters run up a debt, of their number times the time that passes. Each holder pays it off as it
 * unlocks, and a waiter that gets the lock charges what is left, its own waking, to the last that
 * paid. So the charges add up to the waits. The debt is `waiters * now - sum`, which lets one
 * atomic word hold both.
 *
 * Readers overlap, so they do not pay as they leave. The one that stayed longest is charged. */
#ifndef COMPARE_PROGRAMS_PRELOAD_RECORDER_LEDGER_H
#define COMPARE_PROGRAMS_PRELOAD_RECORDER_LEDGER_H

#include "compare/programs/preload/recorder/recorder.h"

struct __attribute__((may_alias)) ledger {
    _Atomic(uint64_t) debt;         /* minus the sum, above the number of waiters */
    _Atomic(uint32_t) identity;     /* the process's generation, above the lock's number */
    _Atomic(uint16_t) stack;        /* of the last that paid; before that, of the lock's making */
    _Atomic(uint16_t) longest_stay; /* of a reader, since the last payment; see ledger_end_stay */
};

enum { WAITER_BITS = 16, LOCK_NUMBER_BITS = 15 };

void ledgers_start(void);

/* For a lock with no room of its own. When the table is full, an idle one's ledger is taken. */
struct ledger *ledger_beside(const struct target *target);

static inline struct ledger *ledger_of(const struct target *target)
{
    return target->room ? target->room : ledger_beside(target);
}

uint16_t ledger_enrol(struct ledger *ledger, const struct target *target, uint16_t stack);

static inline bool is_of_this_process(uint32_t identity)
{
    return identity && (identity ^ layer_generation() << LOCK_NUMBER_BITS) < PROFILE_LOCKS;
}

/* Of a lock that has been enrolled. */
static inline uint16_t ledger_number(struct ledger *ledger)
{
    return atomic_load_explicit(&ledger->identity, memory_order_acquire) % PROFILE_LOCKS;
}

/* The lock's number, which its first use, from `stack`, gives it. */
static inline uint16_t ledger_identify(struct ledger *ledger, const struct target *target,
                                       uint16_t stack)
{
    const uint32_t identity = atomic_load_explicit(&ledger->identity, memory_order_acquire);
    return is_of_this_process(identity) ? identity % PROFILE_LOCKS
                                        : ledger_enrol(ledger, target, stack);
}

/* The same for a lock that is being waited for, which may earn it a record of its own. */
uint16_t ledger_identify_contended(struct ledger *ledger, const struct target *target,
                                   uint16_t stack);

void ledger_open(const struct target *target, uint16_t made_at);
void ledger_close(const struct target *target);

static inline void ledger_add_waiter(struct ledger *ledger, uint64_t now)
{
    atomic_fetch_add_explicit(&ledger->debt, 1 - (now << WAITER_BITS), memory_order_relaxed);
}

static inline void ledger_remove_waiter(struct ledger *ledger, uint64_t now)
{
    atomic_fetch_sub_explicit(&ledger->debt, 1 - (now << WAITER_BITS), memory_order_relaxed);
}

static inline void ledger_add_debt(struct ledger *ledger, uint64_t nanoseconds)
{
    atomic_fetch_add_explicit(&ledger->debt, nanoseconds << WAITER_BITS, memory_order_relaxed);
}

static inline bool ledger_has_debt(struct ledger *ledger)
{
    return atomic_load_explicit(&ledger->debt, memory_order_relaxed) != 0;
}

/* For a reader that leaves while there is a debt. */
void ledger_end_stay(struct ledger *ledger, uint16_t stack, uint64_t nanoseconds);

/* Takes the debt. */
uint64_t ledger_collect(struct ledger *ledger, uint64_t now);

#endif
