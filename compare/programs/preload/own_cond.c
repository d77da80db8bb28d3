/* lw_cond's algorithm, with what POSIX adds: cancellation, and the wall clock.
 *
 * The line of waiters is in the pthread_cond_t, not in the parking table. A garbage collector may
 * stop a thread at any instruction and then signal its own helpers, so no two condition variables
 * may share a guard. */
#include "compare/programs/preload/own_cond.h"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "locks/cond.h"
#include "locks/runtime/futex_mutex.h"
#include "locks/runtime/spin.h"

struct __attribute__((may_alias)) own_cond {
    /* Twice the generation of the process whose waiters these are; plus one while it clears them.
     */
    _Atomic(uint32_t) adoption;
    _Atomic(uint32_t) users; /* waiters, until they will touch it no more */
    lwi_bucket bucket;       /* its spare word says whether there are waiters */
};

_Static_assert(sizeof(struct own_cond) <= OWN_COND_BYTES, "glibc's flags lie beyond it");

#define DESTROY_NAP_NS (50 * LWI_MICROSECOND)

/* A forked child has none of its parent's waiters. */
static struct own_cond *adopted(void *bytes)
{
    struct own_cond *cond = bytes;
    const uint32_t ours = 2 * layer_generation();
    for (uint32_t seen;
         (seen = atomic_load_explicit(&cond->adoption, memory_order_acquire)) != ours;) {
        if (seen == ours + 1) {
            lwi_sleep_until(lw_after(LWI_MICROSECOND));
        } else if (atomic_compare_exchange_strong_explicit(&cond->adoption, &seen, ours + 1,
                                                           memory_order_acquire,
                                                           memory_order_relaxed)) {
            atomic_store_explicit(&cond->bucket.guard, LWI_FREE, memory_order_relaxed);
            atomic_store_explicit(&cond->users, 0, memory_order_relaxed);
            atomic_store_explicit(&cond->bucket.spare, 0, memory_order_relaxed);
            cond->bucket.lines = NULL;
            atomic_store_explicit(&cond->adoption, ours, memory_order_release);
        }
    }
    return cond;
}

static lwi_condition condition_of(struct own_cond *cond)
{
    return (lwi_condition){&cond->bucket.spare, &cond->bucket};
}

/* A waiter joins the line before it unlocks the mutex, which is what publishes that. */
void own_cond_wake(pthread_cond_t *bytes, bool all)
{
    void *memory = bytes;
    struct own_cond *cond = memory;
    if (atomic_load_explicit(&cond->bucket.spare, memory_order_relaxed))
        lwi_condition_wake(condition_of(adopted(cond)), all ? SIZE_MAX : 1);
}

struct wait {
    lwi_waiter self;
    struct own_cond *cond;
    pthread_mutex_t *mutex;
    const struct patience *patience;
    volatile bool *unlocked;
};

static bool is_woken(void *self)
{
    lwi_waiter *waiter = self;
    return atomic_load_explicit(&waiter->verdict, memory_order_acquire) == LWI_GRANTED;
}

/* Pairs with own_cond_destroy. */
static void finish(struct wait *wait)
{
    atomic_fetch_sub_explicit(&adopted(wait->cond)->users, 1, memory_order_release);
}

static void abandon(void *argument)
{
    struct wait *wait = argument;
    lwi_condition_abandon(condition_of(wait->cond), &wait->self);
    finish(wait);
}

/* As in glibc, a cancellation acts at once during the system call. False at the deadline. */
static bool sleep_cancellably(lwi_waiter *self, const struct patience *patience)
{
    const bool is_timed = patience->kind == WAIT_UNTIL;
    const int operation =
        FUTEX_WAIT_BITSET_PRIVATE |
        (is_timed && patience->clock == CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0);
    const int saved = errno;
    int type;
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type); /* NOLINT(cert-pos47-c) */
    const bool timed_out =
        syscall(SYS_futex, &self->verdict, operation, LWI_ASLEEP, is_timed ? patience->until : NULL,
                NULL, FUTEX_BITSET_MATCH_ANY) != 0 &&
        errno == ETIMEDOUT;
    pthread_setcanceltype(type, NULL);
    errno = saved;
    return !timed_out;
}

static bool await_signal(lwi_waiter *self, void *context)
{
    struct wait *wait = context;
    const struct patience *patience = wait->patience;
    const uint64_t left =
        patience->kind == WAIT_UNTIL ? patience_left(patience, LWI_SECOND) : LWI_SECOND;
    const lwi_event signal = {wait->cond, self, is_woken, NULL};
    if (!left ||
        lwi_spin_for_event(&signal, patience->kind == WAIT_UNTIL ? lw_after(left) : LW_FOREVER))
        return is_woken(self);

    uint32_t undecided = LWI_UNDECIDED;
    atomic_compare_exchange_strong_explicit(&self->verdict, &undecided, LWI_ASLEEP,
                                            memory_order_relaxed, memory_order_relaxed);
    pthread_cleanup_push(abandon, wait);
    while (!is_woken(self) && sleep_cancellably(self, patience))
        continue;
    pthread_cleanup_pop(0);
    return is_woken(self);
}

static int unlock(void *context)
{
    const struct wait *wait = context;
    const int error = mutex_unlock(wait->mutex);
    *wait->unlocked = !error;
    return error;
}

int own_cond_wait(pthread_cond_t *bytes, pthread_mutex_t *mutex, const struct patience *patience,
                  volatile bool *unlocked)
{
    pthread_testcancel();
    static const lwi_wait_steps steps = {unlock, await_signal};
    struct wait wait = {.cond = adopted(bytes), mutex, patience, unlocked};
    atomic_fetch_add_explicit(&wait.cond->users, 1, memory_order_relaxed);
    const int result = lwi_condition_wait(condition_of(wait.cond), &wait.self, &steps, &wait);
    finish(&wait);
    return result;
}

void own_cond_destroy(pthread_cond_t *bytes)
{
    struct own_cond *cond = adopted(bytes);
    for (uint64_t nap = DESTROY_NAP_NS; atomic_load_explicit(&cond->users, memory_order_acquire);
         nap = lwi_earlier(2 * nap, LWI_SECOND))
        lwi_sleep_until(lw_after(nap));
}
