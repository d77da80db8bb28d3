/* Little of this runs while the lock is held, and that writes only the lock's own cache line and
 * the thread's, since a longer section is a different program. */
#include "compare/programs/preload/recorder/recorder.h"

#include <errno.h>
#include <string.h>

#include "compare/programs/preload/recorder/modules.h"
#include "compare/programs/preload/recorder/stacks.h"
#include "compare/programs/preload/recorder/threads.h"
#include "compare/support/numbers.h"

/* Where holds have been this short on average, and many, only some are timed. */
#define SHORT_HOLD_NS (2 * MICROSECOND)
enum { ALWAYS_TIMED = 256, HOLD_SAMPLING = 16 };

/* A thread that comes back to a lock so soon after a failed try, having taken no other, was
 * waiting. */
#define LONGEST_RETRY_NS (20 * MILLISECOND)

/* A lock that cannot be tried was busy if it took this long. */
#define SHORTEST_WAIT_NS (2 * MICROSECOND)

void recorder_start(void)
{
    layer_identity();
    modules_start();
    stacks_start();
    ledgers_start();
    threads_start();
    thread_enrol(); /* by which the tool knows of an exec */
}

/* False if the call is to go unrecorded. */
static inline bool enter(void)
{
    if (self.is_busy || lock_depth)
        return false;
    self.is_busy = true;
    atomic_signal_fence(memory_order_seq_cst);
    if (self.generation != layer_generation())
        thread_enrol();
    return true;
}

static inline void leave(void)
{
    atomic_signal_fence(memory_order_seq_cst);
    self.is_busy = false;
}

static inline struct hold *find_hold(const void *lock)
{
    for (uint32_t i = self.hold_count; i > 0; i--)
        if (self.holds[i - 1].shown.address == (uintptr_t)lock)
            return &self.holds[i - 1];
    return NULL;
}

static inline void drop_hold(struct hold *hold)
{
    const uint32_t index = (uint32_t)(hold - self.holds);
    if (index != --self.hold_count)
        memmove(hold, hold + 1, (self.hold_count - index) * sizeof *hold);
    show_holds(index);
}

/* How many holds this one stands for; 0 if it is not to be timed. */
static inline uint8_t weight_of_hold(struct tally tally)
{
    const uint64_t count = tally_get(tally, ACQUISITIONS);
    if (count <= ALWAYS_TIMED || tally_get(tally, HOLD_NS) >= count * SHORT_HOLD_NS)
        return 1;
    self.random = self.random * 1664525 + 1013904223;
    return self.random < UINT32_MAX / HOLD_SAMPLING ? HOLD_SAMPLING : 0;
}

/* One call's way to the lock. */
struct attempt {
    const struct target *target;
    struct ledger *ledger;
    uint16_t stack;
    uint64_t now; /* 0 unless the clock was read at its end */
};

static inline struct profile_hold shown_as(const struct attempt *attempt, uint16_t lock)
{
    return (struct profile_hold){(uintptr_t)attempt->target->lock, lock, attempt->stack,
                                 attempt->target->is_shared,       0,    attempt->now};
}

static inline void begin_hold(const struct attempt *attempt)
{
    const struct target *target = attempt->target;
    const uint16_t lock = ledger_identify(attempt->ledger, target, attempt->stack);
    const struct tally tally = tally_for(lock, attempt->stack, false);
    tally_add(tally, ACQUISITIONS, 1);
    struct hold *hold = find_hold(target->lock);
    if (hold && target->is_recursive) {
        hold->depth++;
        return;
    }
    if (hold)
        drop_hold(hold); /* another thread has unlocked it */
    if (self.hold_count == THREAD_HOLDS) {
        self.forgotten_holds += self.holds->depth;
        drop_hold(self.holds);
    }
    const uint8_t weight = weight_of_hold(tally);
    struct profile_hold shown = shown_as(attempt, lock);
    shown.serial = ++self.hold_serial;
    if (!shown.since && (weight || target->is_shared))
        shown.since = lw_now();
    self.holds[self.hold_count++] =
        (struct hold){shown, attempt->ledger, tally, target->structure, 1, weight, false};
    show_holds(self.hold_count - 1);
}

static void add_wait(struct tally tally, uint64_t nanoseconds)
{
    tally_add(tally, WAIT_NS, nanoseconds);
    if (nanoseconds > tally_get(tally, LONGEST_WAIT_NS))
        atomic_store_explicit(&tally.figures[LONGEST_WAIT_NS], nanoseconds, memory_order_relaxed);
}

static void charge(struct ledger *ledger, uint16_t stack, uint64_t now)
{
    const uint64_t debt = ledger_collect(ledger, now);
    if (debt)
        tally_add(tally_for(ledger_number(ledger), stack, true), BLAME_NS, debt);
}

static void charge_last_holder(struct ledger *ledger, uint64_t now)
{
    charge(ledger, atomic_load_explicit(&ledger->stack, memory_order_relaxed), now);
}

static bool has_lock(int error)
{
    return !error || error == EOWNERDEAD;
}

/* Counts the time since a failed try of the same lock. False if there was none. */
static bool note_retry(const struct attempt *attempt, struct tally tally)
{
    const uint64_t gap = attempt->now - self.failed_try.time;
    if (self.failed_try.lock != attempt->target->lock || gap > LONGEST_RETRY_NS)
        return false;
    add_wait(tally, gap);
    tally_add(tally, RETRY_NS, gap);
    ledger_add_debt(attempt->ledger, gap);
    return true;
}

static int take_now(const struct target *target, take_fn *take, const struct patience *patience)
{
    return take(target->context ? target->context : target->lock, patience);
}

/* After a first try that failed, or that came after one which did. */
__attribute__((noinline)) static int contend(struct attempt *attempt, take_fn *take,
                                             const struct patience *patience, int error)
{
    const uint16_t lock =
        ledger_identify_contended(attempt->ledger, attempt->target, attempt->stack);
    const struct tally tally = tally_for(lock, attempt->stack, true);
    const uint64_t start = attempt->now = lw_now();
    bool has_waited = note_retry(attempt, tally);
    self.failed_try.lock = NULL;
    if (error == EBUSY && patience->kind == WAIT_NEVER) {
        tally_add(tally, FAILED_TRIES, 1);
        self.failed_try.lock = attempt->target->lock;
        self.failed_try.time = start;
    } else if (error == EBUSY) {
        show_wait(shown_as(attempt, lock), patience->kind == WAIT_UNTIL);
        ledger_add_waiter(attempt->ledger, start);
        error = take_now(attempt->target, take, patience);
        attempt->now = lw_now();
        ledger_remove_waiter(attempt->ledger, attempt->now);
        show_wait_over();
        has_waited = !attempt->target->cannot_try || attempt->now - start >= SHORTEST_WAIT_NS;
        if (has_waited)
            add_wait(tally, attempt->now - start);
        else
            ledger_add_debt(attempt->ledger, start - attempt->now);
    }
    if (has_waited && has_lock(error)) {
        tally_add(tally, CONTENDED, 1);
        if (attempt->target->spans_processes && attempt->target->kind == KIND_MUTEX)
            charge(attempt->ledger, 0, attempt->now); /* the last holder may be another's */
        else
            charge_last_holder(attempt->ledger, attempt->now);
    }
    return error;
}

static void note_order_of(const struct attempt *attempt)
{
    if (!find_hold(attempt->target->lock) && !attempt->target->structure)
        note_order(
            shown_as(attempt, ledger_identify(attempt->ledger, attempt->target, attempt->stack)));
}

/* A lock that is not busy may only seem to be held, as another thread has released it. */
static void check_use(const struct attempt *attempt, bool would_wait)
{
    const struct target *target = attempt->target;
    for (const struct hold *hold = self.holds; hold < self.holds + self.hold_count; hold++) {
        const bool is_twice =
            !target->structure && would_wait && hold->shown.address == (uintptr_t)target->lock;
        if (is_twice || (hold->calls_back && target->structure == hold->structure)) {
            note_misuse(is_twice ? TAKEN_TWICE : CALLED_FROM_CALLBACK,
                        shown_as(attempt, ledger_identify(attempt->ledger, target, attempt->stack)),
                        hold->shown.stack);
            return;
        }
    }
}

int record_lock(const struct target *target, take_fn *take, const struct patience *patience,
                const void *caller)
{
    if (!enter())
        return take_now(target, take, patience);
    struct attempt attempt = {target, ledger_of(target), stack_here(caller, false), 0};
    if (self.hold_count && patience->kind == WAIT_FOREVER && layer.profile->notes_order)
        note_order_of(&attempt);
    int error = target->cannot_try ? EBUSY : take_now(target, take, &never);
    if (error == EBUSY && !stack_is_whole(attempt.stack))
        attempt.stack = stack_here(caller, true);
    if (target->is_lockworks && self.hold_count)
        check_use(&attempt, patience->kind != WAIT_NEVER && (error || target->is_shared));
    /* A structure tries its locks only to learn whether they are busy. */
    const bool is_probe = target->structure && patience->kind == WAIT_NEVER;
    if (!is_probe && (error == EBUSY || self.failed_try.lock == target->lock))
        error = contend(&attempt, take, patience, error);
    if (has_lock(error)) {
        self.failed_try.lock = NULL;
        begin_hold(&attempt);
    }
    leave();
    return error;
}

void record_relock(const struct target *target, const void *caller)
{
    if (!enter())
        return;
    const struct attempt attempt = {target, ledger_of(target), stack_here(caller, false), 0};
    if (self.hold_count && layer.profile->notes_order)
        note_order_of(&attempt);
    if (ledger_has_debt(attempt.ledger))
        charge_last_holder(attempt.ledger, lw_now());
    begin_hold(&attempt);
    leave();
}

static void end_hold(const struct hold *hold)
{
    const bool pays = ledger_has_debt(hold->ledger);
    if (!hold->weight && !pays)
        return;
    const uint64_t now = lw_now();
    if (hold->weight)
        tally_add(hold->tally, HOLD_NS, (now - hold->shown.since) * hold->weight);
    if (pays)
        show_end_of_hold(hold->shown.serial, now);
    if (pays && hold->shown.is_shared) {
        ledger_end_stay(hold->ledger, hold->shown.stack, now - hold->shown.since);
    } else if (pays) {
        atomic_store_explicit(&hold->ledger->stack, hold->shown.stack, memory_order_relaxed);
        charge(hold->ledger, hold->shown.stack, now);
    }
}

static inline void let_go(struct hold *hold)
{
    if (hold && --hold->depth == 0) {
        end_hold(hold);
        drop_hold(hold);
    }
}

bool record_unlock(const void *lock)
{
    if (!enter())
        return false;
    struct hold *hold = find_hold(lock);
    let_go(hold);
    leave();
    return hold != NULL;
}

void record_release(void *lock, void (*release)(void *lock), bool is_shared, const void *caller)
{
    if (!enter()) {
        release(lock);
        return;
    }
    struct hold *hold = find_hold(lock);
    if (!hold && self.forgotten_holds)
        self.forgotten_holds--;
    else if (caller && (!hold || hold->shown.is_shared != is_shared))
        note_misuse(NOT_HELD,
                    (struct profile_hold){(uintptr_t)lock, hold ? hold->shown.lock : 0,
                                          stack_here(caller, true), is_shared, 0, 0},
                    hold ? hold->shown.stack : 0);
    let_go(hold);
    release(lock);
    leave();
}

void record_callback(bool begins)
{
    if (!enter())
        return;
    for (uint32_t i = self.hold_count; i > 0; i--) {
        struct hold *hold = &self.holds[i - 1];
        if (begins ? hold->structure != NULL : hold->calls_back) {
            hold->calls_back = begins;
            break;
        }
    }
    leave();
}

uint16_t record_place(const void *caller)
{
    if (!enter())
        return 0;
    const uint16_t stack = stack_here(caller, true);
    leave();
    return stack;
}

static void forget_hold(const struct target *target)
{
    struct hold *hold = find_hold(target->lock);
    if (hold)
        drop_hold(hold);
}

void record_birth(const struct target *target, const void *caller)
{
    if (!enter())
        return;
    forget_hold(target);
    ledger_open(target, stack_here(caller, false));
    leave();
}

void record_death(const struct target *target)
{
    if (!enter())
        return;
    forget_hold(target);
    ledger_close(target);
    leave();
}

void record_idle_start(void *cond, const void *mutex, bool has_deadline, const void *caller)
{
    if (!enter())
        return;
    const struct target target = {cond, .kind = KIND_CONDITION};
    const struct attempt attempt = {&target, ledger_of(&target), stack_here(caller, false),
                                    lw_now()};
    const uint16_t number = ledger_identify(attempt.ledger, &target, attempt.stack);
    self.idle.tally = tally_for(number, attempt.stack, false);
    self.idle.since = attempt.now;
    tally_add(self.idle.tally, ACQUISITIONS, 1);
    const struct hold *hold = find_hold(mutex);
    if (self.slot)
        self.slot->released = hold ? hold->shown : (struct profile_hold){0};
    show_wait(shown_as(&attempt, number), has_deadline);
    leave();
}

void record_idle_end(void)
{
    if (!enter())
        return;
    if (self.idle.since) {
        show_wait_over();
        add_wait(self.idle.tally, lw_now() - self.idle.since);
        self.idle.since = 0;
    }
    leave();
}
