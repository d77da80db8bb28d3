/* The two-phase lock: spin briefly, then sleep. It is also lw_mutex.
 *
 *   state     FREE, HELD, or LEAVING while the owner looks at `request` on its way out. Taken by
 *             compare-and-swap, and given up by plain stores.
 *   request   what the first waiter wants of the next release: NOTHING, a WAKE, or, once it has
 *             lost for too long, a HAND_OVER that leaves the lock held.
 *   traffic   hints to spinners; see spin.h and turns.h
 *
 * Sleepers stand in line in the parking table, not in the lock, so a release can wake one after the
 * store that lets the next owner free the lock. Only the first of the line is woken, and while it
 * is awake it has no request, so releases pay nothing for the line.
 *
 * A release stores LEAVING and then loads `request`; a sleeper does the reverse. Both could miss
 * the other unless there is a fence on each side, and the release's would double the cost of the
 * lock. The sleeper pays for both: see sleep_as_first. */
#include "locks/two_phase.h"

#include <errno.h>

#include "locks/registry.h"
#include "locks/runtime/parking.h"
#include "locks/runtime/watched.h"

enum { FREE, HELD, LEAVING };
enum { NOTHING, WAKE, HAND_OVER };

#define PATIENCE_NS (500 * LWI_MICROSECOND)
/* A thread that is nicer than the owner may be long in getting a CPU, and all would wait for it. */
#define NICE_PATIENCE_NS (100 * LWI_MILLISECOND)

#define SETTLE_NS UINT64_C(800)
#define SHORTEST_NAP_NS (16 * LWI_MICROSECOND)
#define FIRST_NAP_NS (4 * LWI_MILLISECOND)
#define LONGEST_NAP_NS LWI_SECOND

/* Returns the state that it found. */
static uint8_t take(two_phase_lock *lock)
{
    uint8_t found = FREE;
    atomic_compare_exchange_strong_explicit(&lock->state, &found, HELD, memory_order_acquire,
                                            memory_order_relaxed);
    return found;
}

/* With no other thread there is no race to pay for; starting one publishes the store. */
static uint8_t take_alone(two_phase_lock *lock)
{
    const uint8_t found = atomic_load_explicit(&lock->state, memory_order_relaxed);
    atomic_store_explicit(&lock->state, HELD, memory_order_relaxed);
    return found;
}

static uint8_t look_then_take(two_phase_lock *lock)
{
    const uint8_t found = atomic_load_explicit(&lock->state, memory_order_relaxed);
    return found == FREE ? take(lock) : found;
}

static bool take_if_free(void *lock)
{
    return look_then_take(lock) == FREE;
}

static uint8_t swap_request(two_phase_lock *lock, uint8_t request)
{
    return atomic_exchange_explicit(&lock->request, request, memory_order_relaxed);
}

/* Under the bucket's guard. `first` may be NULL. */
static void make_request(two_phase_lock *lock, const lwi_waiter *first)
{
    swap_request(lock, !first || !first->wants_wake ? NOTHING
                       : first->is_starving         ? HAND_OVER
                                                    : WAKE);
}

typedef enum { TOOK_IT, WOKEN, TIMED_OUT } sleep_end;

/* Sleeps after making a request, which an owner that is LEAVING may have missed. That store reaches
 * us within a microsecond, so in practice the look after a short pause finds it. For certainty the
 * first sleep is a nap. If that runs out, a fence in every thread makes each release either visible
 * to the next look or late enough to see the request. Where the kernel refuses the fence, the naps
 * go on, ever longer. */
static sleep_end sleep_as_first(two_phase_lock *lock, lwi_waiter *self, uint64_t deadline)
{
    uint64_t now = lwi_idle_until(lw_now() + SETTLE_NS);
    uint64_t nap = FIRST_NAP_NS, short_nap = SHORTEST_NAP_NS;
    for (bool fenced = false;; now = lw_now()) {
        const uint8_t found = look_then_take(lock);
        if (found == FREE)
            return TOOK_IT;
        uint64_t *length = found == LEAVING ? &short_nap : &nap;
        const uint64_t until =
            fenced && found == HELD ? deadline : lwi_earlier(now + *length, deadline);
        if (lwi_park(self, until) != LWI_UNDECIDED)
            return WOKEN;
        if (until == deadline)
            return TIMED_OUT;
        *length = lwi_earlier(4 * *length, LONGEST_NAP_NS);
        fenced = fenced || (found == HELD && lwi_fence_all_threads());
    }
}

/* For a waiter that another has taken out of the line. */
static lwi_outcome await_outcome(lwi_waiter *self)
{
    return lwi_park(self, LW_FOREVER) == LWI_GRANTED ? LWI_OWNS_IT : LWI_IN_THE_ROOM;
}

/* The next waiter needs no fence and may sleep on: the release that must see its request is this
 * owner's. A reader may have been let in just before it took the lock. */
static lwi_outcome leave_as_owner(two_phase_lock *lock, lwi_waiter *self)
{
    lwi_bucket *bucket = lwi_bucket_open(lock);
    const bool is_in_line = lwi_is_in_line(self);
    if (is_in_line)
        make_request(lock, lwi_bucket_leave(bucket, self));
    lwi_bucket_close(bucket);
    if (is_in_line)
        return LWI_OWNS_IT;
    lwi_mutex_release(lock);
    return await_outcome(self);
}

/* Under the bucket's guard. Returns whom to rouse. */
static lwi_waiter *let_compete(lwi_waiter *first)
{
    if (!first || !first->wants_wake)
        return NULL;
    first->wants_wake = false;
    return lwi_decide(first, LWI_RETRY);
}

/* A first waiter that gives up may have used up a release's wake, so it wakes the next. */
static lwi_outcome give_up(two_phase_lock *lock, lwi_waiter *self)
{
    lwi_bucket *bucket = lwi_bucket_open(lock);
    const bool is_in_line = lwi_is_in_line(self);
    lwi_waiter *next = NULL;
    if (lwi_bucket_first(bucket, lock) == self)
        next = let_compete(lwi_bucket_leave(bucket, self));
    else if (is_in_line)
        lwi_bucket_leave(bucket, self);
    lwi_bucket_close(bucket);
    lwi_rouse(next);
    return is_in_line ? LWI_TOO_LATE : await_outcome(self);
}

/* Closes the bucket. Patience starts at the front: from arrival, a long line would be all
 * hand-overs. A real-time thread has none. */
static sleep_end sleep_in_line(two_phase_lock *lock, lwi_bucket *bucket, lwi_waiter *self,
                               uint64_t now, uint64_t deadline)
{
    const bool is_first = lwi_bucket_first(bucket, lock) == self;
    self->wants_wake = true;
    self->first_since = is_first ? lwi_earlier(self->first_since, now) : self->first_since;
    self->asleep_since = now;
    self->is_starving = self->rank > LWI_REAL_TIME ||
                        (self->first_since <= now && now - self->first_since >= PATIENCE_NS);
    if (is_first)
        make_request(lock, self);
    lwi_bucket_close(bucket);
    if (is_first)
        return sleep_as_first(lock, self, deadline);
    return lwi_park(self, deadline) == LWI_UNDECIDED ? TIMED_OUT : WOKEN;
}

/* The second phase. A waiter that is awake is never handed the lock. */
static lwi_outcome wait_in_line(two_phase_lock *lock, uint64_t deadline, bool is_reader)
{
    lwi_waiter self;
    self.is_reader = is_reader;
    self.first_since = LW_FOREVER;
    const int8_t rank = lwi_own_rank();
    uint64_t now = lw_now();
    lwi_bucket *bucket = lwi_bucket_open(lock);
    lwi_bucket_join(bucket, lock, &self, rank);
    for (;;) {
        const sleep_end end = sleep_in_line(lock, bucket, &self, now, deadline);
        if (end == WOKEN && lwi_park(&self, 0) != LWI_RETRY)
            return await_outcome(&self);
        if (end == TOOK_IT ||
            (end == WOKEN && (take_if_free(lock) ||
                              lwi_spin_for_lock(lock, take_if_free, &lock->traffic, deadline))))
            return leave_as_owner(lock, &self);
        if (end == TIMED_OUT || (now = lw_now()) >= deadline)
            return give_up(lock, &self);
        bucket = lwi_bucket_open(lock);
        atomic_store_explicit(&self.verdict, LWI_UNDECIDED, memory_order_relaxed);
    }
}

static bool has_passed(uint64_t deadline)
{
    return deadline != LW_FOREVER && lw_now() >= deadline;
}

static bool contend(two_phase_lock *lock, uint64_t deadline)
{
    return !has_passed(deadline) &&
           (lwi_spin_in_order(lock, take_if_free, &lock->traffic, deadline) ||
            wait_in_line(lock, deadline, false) != LWI_TOO_LATE);
}

LWI_SLOW_PATH static int finish_acquire(two_phase_lock *lock, uint64_t deadline, bool taken)
{
    return lwi_announce_if_acquired(lock, taken || contend(lock, deadline)) ? 0 : ETIMEDOUT;
}

lwi_outcome lwi_mutex_wait_as_reader(void *mutex, uint64_t deadline)
{
    const lwi_outcome outcome =
        has_passed(deadline) ? LWI_TOO_LATE : wait_in_line(mutex, deadline, true);
    lwi_announce_if_acquired(mutex, outcome != LWI_TOO_LATE);
    return outcome;
}

static bool is_owed_the_lock(const lwi_waiter *first)
{
    return first && first->wants_wake && first->is_starving &&
           (first->rank >= 0 || first->rank >= lwi_own_rank() ||
            lw_now() - first->first_since >= NICE_PATIENCE_NS);
}

/* The time of one that came to the front in its sleep is not that of this hold. */
static bool is_due_as_reader(lwi_waiter *first, uint64_t inside_since)
{
    if (!first || !first->is_reader)
        return false;
    const uint64_t since = first->asleep_since > inside_since ? first->asleep_since : inside_since;
    if (first->first_since != LW_FOREVER && lw_now() - since >= LWI_SLEEP_COST_NS)
        first->is_starving = true;
    return is_owed_the_lock(first);
}

/* They may pass a writer of their own rank, which has to wait for one reader anyway. Those that are
 * nicer than the owner stay, for the same reason that they are slow to be handed the lock. */
lwi_waiter *lwi_mutex_take_readers(void *mutex, uint64_t inside_since, uint32_t *count)
{
    lwi_waiter *chain = NULL, **end = &chain;
    lwi_bucket *bucket = lwi_bucket_open(mutex);
    lwi_waiter *next = lwi_bucket_first(bucket, mutex);
    if (!is_due_as_reader(next, inside_since))
        next = NULL;
    int least_rank = next && lwi_own_rank() < 0 ? (int)lwi_own_rank() : 0;
    const lwi_waiter *const last = next ? next->previous : NULL;
    for (lwi_waiter *waiter; (waiter = next);) {
        next = waiter == last ? NULL : waiter->next;
        if (!waiter->is_reader) {
            if (waiter->rank > least_rank)
                least_rank = (int)waiter->rank;
        } else if (waiter->wants_wake && waiter->rank >= least_rank) {
            make_request(mutex, lwi_bucket_leave(bucket, waiter));
            *end = waiter;
            end = &waiter->next_line;
            ++*count;
        }
    }
    *end = NULL;
    lwi_bucket_close(bucket);
    return chain;
}

static LWI_FAST_PATH int two_phase_acquire_until(void *state, uint64_t deadline)
{
    const bool taken = (lwi_is_only_thread() ? take_alone(state) : take(state)) == FREE;
    return LWI_RARELY(!taken) || lwi_must_announce() ? finish_acquire(state, deadline, taken) : 0;
}

static void two_phase_acquire(void *state)
{
    two_phase_acquire_until(state, LW_FOREVER);
}

static bool two_phase_try_acquire(void *state)
{
    return lwi_announce_if_acquired(state, take_if_free(state));
}

/* `sleeper` gets whom to rouse. */
static bool hand_over(two_phase_lock *lock, lwi_waiter **sleeper)
{
    lwi_bucket *bucket = lwi_bucket_open(lock);
    lwi_waiter *first = lwi_bucket_first(bucket, lock);
    const bool is_owed = is_owed_the_lock(first);
    if (is_owed) {
        atomic_store_explicit(&lock->state, HELD, memory_order_relaxed);
        make_request(lock, lwi_bucket_leave(bucket, first));
        *sleeper = lwi_decide(first, LWI_GRANTED);
    }
    lwi_bucket_close(bucket);
    return is_owed;
}

/* The lock may be freed by now. If another has taken its address, a needless wake does no harm. */
static void wake_first(const void *address)
{
    lwi_bucket *bucket = lwi_bucket_open(address);
    lwi_waiter *sleeper = let_compete(lwi_bucket_first(bucket, address));
    lwi_bucket_close(bucket);
    lwi_rouse(sleeper);
}

static void set_free(two_phase_lock *lock)
{
    atomic_store_explicit(&lock->state, FREE, memory_order_release);
}

/* The readers are told first: a writer that preempted this thread would wait for them. */
LWI_SLOW_PATH static void release_slowly(two_phase_lock *lock, lwi_waiter *readers)
{
    lwi_announce_release(lock);
    const uint8_t request = swap_request(lock, NOTHING);
    lwi_waiter *heir = NULL;
    const bool is_handed_over = request == HAND_OVER && hand_over(lock, &heir);
    if (!is_handed_over)
        set_free(lock);
    lwi_unpark_all(readers, LWI_LET_IN);
    lwi_rouse(heir);
    if (!is_handed_over && request != NOTHING)
        wake_first(lock);
}

static LWI_FAST_PATH void begin_release(two_phase_lock *lock)
{
    lwi_count_release(&lock->traffic);
    atomic_store_explicit(&lock->state, LEAVING, memory_order_relaxed);
    atomic_signal_fence(memory_order_seq_cst); /* the compiler's half of lwi_fence_all_threads */
}

static LWI_FAST_PATH void two_phase_release(void *state)
{
    two_phase_lock *lock = state;
    begin_release(lock);
    if (LWI_RARELY(atomic_load_explicit(&lock->request, memory_order_relaxed) != NOTHING) ||
        lwi_must_announce())
        release_slowly(lock, NULL);
    else
        set_free(lock);
}

void lwi_mutex_release_and_let_in(void *mutex, lwi_waiter *readers)
{
    begin_release(mutex);
    release_slowly(mutex, readers);
}

int lwi_mutex_acquire_until(void *mutex, uint64_t deadline)
{
    return two_phase_acquire_until(mutex, deadline);
}

bool lwi_mutex_try_acquire(void *mutex)
{
    return two_phase_try_acquire(mutex);
}

void lwi_mutex_release(void *mutex)
{
    two_phase_release(mutex);
}

static LWI_FAST_PATH int lock_for_program(lw_mutex *mutex, uint64_t deadline)
{
    return lwi_is_watched()
               ? lwi_acquire_watched(mutex, sizeof *mutex, lwi_mutex_acquire_until, deadline, false)
               : two_phase_acquire_until(mutex, deadline);
}

void lw_mutex_lock(lw_mutex *mutex)
{
    lock_for_program(mutex, LW_FOREVER);
}

bool lw_mutex_try_lock(lw_mutex *mutex)
{
    return lwi_is_watched() ? lock_for_program(mutex, 0) == 0 : two_phase_try_acquire(mutex);
}

int lw_mutex_lock_until(lw_mutex *mutex, uint64_t deadline)
{
    return lock_for_program(mutex, deadline);
}

void lw_mutex_unlock(lw_mutex *mutex)
{
    if (lwi_is_watched())
        lwi_release_watched(mutex, lwi_mutex_release, false);
    else
        two_phase_release(mutex);
}

const lw_lock_type lwi_two_phase_type = {
    .name = "two-phase",
    .summary = "spins briefly, then sleeps on a futex; the default",
    .size = sizeof(two_phase_lock),
    .align = _Alignof(two_phase_lock),
    .flags = LW_LOCK_SLEEPS,
    .acquire = two_phase_acquire,
    .try_acquire = lwi_mutex_try_acquire,
    .release = lwi_mutex_release,
    .acquire_until = lwi_mutex_acquire_until,
};
