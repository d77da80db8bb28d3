/* Guards, and the records in which threads announce them. */
#include "structures/guard/readers.h"

#include <lockwork/guard.h>

/* Far longer than a store can stay in a CPU's buffer. */
#define SETTLING_NS (10 * LWI_MILLISECOND)

/* POSIX runs a thread's destructors in up to four rounds, and sanitizers keep the last. */
#define LAST_EXIT_ROUND 3

LWI_SHARED_STATIC lwi_reader_list lwi_readers;

/* What every guard reads. It changes under the list's lock. */
static LWI_SHARED_STATIC struct {
    _Alignas(LWI_APART) _Atomic(uint64_t) epoch;
    _Atomic(bool) lacks_membarrier;
} era = {1, false};

typedef struct {
    lwi_reader *reader;
    lwi_reader *plain_reader; /* the same, unless a sanitizer must be told of each guard */
    size_t common_depth;      /* of its guards in the common record */
    uint32_t exit_rounds;     /* in which end_thread has run */
} thread_state;

LWI_PER_THREAD(thread_state, own_state, 1)

static bool lacks_membarrier(void)
{
    return atomic_load_explicit(&era.lacks_membarrier, memory_order_relaxed);
}

/* Pairs with lwi_earliest_guard: what the guard read comes before the release. */
static LWI_FAST_PATH void clear_epoch(lwi_reader *reader)
{
    atomic_store_explicit(&reader->epoch, 0, memory_order_release);
}

/* What it has retired stays for the next collector. */
static void abandon(lwi_reader *reader)
{
    clear_epoch(reader);
    reader->depth = 0;
    reader->releasing = 0;
    reader->is_taken = false;
}

/* A later destructor may still use an open guard, and leave it. */
static void end_thread(void *record)
{
    thread_state *own = own_state();
    lwi_reader *reader = record;
    lwi_hold(&lwi_readers.lock);
    const bool may_wait = ++own->exit_rounds < LAST_EXIT_ROUND;
    if (!may_wait || reader->depth == 0 || !lwi_on_thread_exit(end_thread, reader)) {
        own->reader = own->plain_reader = NULL;
        abandon(reader);
    }
    lwi_let_go(&lwi_readers.lock);
}

/* Other threads may still be running, so their records stay. */
__attribute__((destructor(101))) static void free_idle_records(void)
{
    thread_state *own = own_state();
    lwi_finish_fork();
    if (!lwi_announce_if_acquired(&lwi_readers.lock, lwi_futex_mutex_try(&lwi_readers.lock)))
        return;
    if (own->reader && !own->reader->depth && !own->reader->releasing) {
        abandon(own->reader);
        own->reader = own->plain_reader = NULL;
    }
    lwi_free_unused_readers();
    lwi_let_go(&lwi_readers.lock);
}

void lwi_free_unused_readers(void)
{
    for (lwi_reader **link = &lwi_readers.common.next, *reader; (reader = *link);) {
        if (reader->is_taken || reader->retired) {
            link = &reader->next;
            continue;
        }
        *link = reader->next;
        lwi_keep_order();
        lwi_free(reader);
    }
}

static void forget_other_threads(void)
{
    /* A collector may have marked batches with the next. */
    atomic_fetch_add_explicit(&era.epoch, 1, memory_order_relaxed);
    atomic_store_explicit(&lwi_readers.lock, LWI_FREE, memory_order_relaxed);
    for (lwi_reader *reader = &lwi_readers.common; reader; reader = reader->next) {
        atomic_store_explicit(&reader->lock, LWI_FREE, memory_order_relaxed);
        const bool holds_own_guards = reader == &lwi_readers.common && own_state()->common_depth;
        if (holds_own_guards) {
            reader->depth = own_state()->common_depth;
            reader->releasing = 0;
        } else if (reader != own_state()->reader) {
            abandon(reader);
        }
    }
}

__attribute__((constructor(101))) static void prepare_guards_for_fork(void)
{
    static lwi_fork_reset reset = {forget_other_threads, NULL};
    lwi_on_fork(&reset);
}

static lwi_reader *find_unused(void)
{
    lwi_reader *reader = lwi_readers.common.next;
    /* Beyond the model: the first only asks whether membarrier is allowed. */
    if (!reader && !lwi_fence_all_threads())
        atomic_store_explicit(&era.lacks_membarrier, true, memory_order_relaxed);
    while (reader && reader->is_taken)
        reader = reader->next;
    if (!reader && (reader = lwi_allocate_zeroed(sizeof *reader, _Alignof(lwi_reader)))) {
        reader->next = lwi_readers.common.next;
        lwi_keep_order();
        lwi_readers.common.next = reader;
    }
    return reader;
}

LWI_SLOW_PATH static lwi_reader *claim_reader(void)
{
    lwi_finish_fork();
    if (own_state()->exit_rounds >= LAST_EXIT_ROUND)
        return &lwi_readers.common;
    lwi_hold(&lwi_readers.lock);
    lwi_reader *reader = find_unused();
    if (reader && lwi_on_thread_exit(end_thread, reader)) {
        reader->is_taken = true;
        own_state()->reader = reader;
        own_state()->plain_reader = lwi_must_announce() ? NULL : reader;
    }
    lwi_let_go(&lwi_readers.lock);
    return own_state()->reader;
}

lwi_reader *lwi_own_reader(void)
{
    return own_state()->reader ? own_state()->reader : claim_reader();
}

bool lwi_is_guarding(void)
{
    const thread_state *own = own_state();
    return own->common_depth || (own->reader && own->reader->depth);
}

uint64_t lwi_current_epoch(void)
{
    /* Pairs with lwi_begin_epoch: a guard of the new epoch finds the values gone. */
    return atomic_load_explicit(&era.epoch, memory_order_acquire);
}

static LWI_FAST_PATH void enter(lwi_reader *reader)
{
    if (LWI_RARELY(reader->depth++ != 0))
        return;
    const uint64_t epoch = lwi_current_epoch();
    /* Beyond the model, in which a store continues its thread's earlier release, as in C11 but not
     * in C++20: a collector may see this one instead of the 0 that ended the last guard. */
    atomic_store_explicit(&reader->epoch, epoch, memory_order_release);
    lwi_keep_order();
    if (LWI_RARELY(lacks_membarrier()))
        atomic_fetch_add_explicit(&reader->fence, 1, memory_order_acq_rel);
}

static LWI_FAST_PATH void leave(lwi_reader *reader)
{
    if (!LWI_RARELY(--reader->depth != 0))
        clear_epoch(reader);
}

/* A guard notes its record, so that one which ended with its thread can be left harmlessly. */
LWI_SLOW_PATH static void enter_otherwise(lw_guard *guard)
{
    lwi_reader *reader = lwi_own_reader();
    if (reader && reader != &lwi_readers.common) {
        guard->private_[0] = reader;
        enter(reader);
        return;
    }
    guard->private_[0] = &lwi_readers.common;
    own_state()->common_depth++;
    lwi_hold(&lwi_readers.lock);
    enter(&lwi_readers.common);
    lwi_let_go(&lwi_readers.lock);
}

LWI_SLOW_PATH static void leave_otherwise(lwi_reader *reader)
{
    if (reader == own_state()->reader) {
        lwi_announce_release(&reader->epoch);
        leave(reader);
    } else if (reader == &lwi_readers.common) {
        own_state()->common_depth--;
        lwi_hold(&lwi_readers.lock);
        leave(reader);
        lwi_let_go(&lwi_readers.lock);
    }
}

void lw_guard_enter(lw_guard *guard)
{
    lwi_reader *reader = own_state()->plain_reader;
    guard->private_[0] = reader;
    if (LWI_RARELY(!reader))
        enter_otherwise(guard);
    else
        enter(reader);
}

void lw_guard_leave(lw_guard *guard)
{
    lwi_reader *reader = guard->private_[0];
    if (LWI_RARELY(reader != own_state()->plain_reader))
        leave_otherwise(reader);
    else
        leave(reader);
}

/* If membarrier is taken away, a guard that has not seen that yet has made its store already. */
void lwi_begin_epoch(void)
{
    atomic_store_explicit(&era.epoch, lwi_current_epoch() + 1, memory_order_release);
    if (lacks_membarrier() || lwi_is_only_thread() || lwi_fence_all_threads())
        return;
    atomic_store_explicit(&era.lacks_membarrier, true, memory_order_relaxed);
    lwi_sleep_until(lw_now() + SETTLING_NS);
}

uint64_t lwi_earliest_guard(void)
{
    uint64_t earliest = UINT64_MAX;
    for (lwi_reader *reader = &lwi_readers.common; reader; reader = reader->next) {
        if (lacks_membarrier())
            atomic_fetch_add_explicit(&reader->fence, 1, memory_order_acq_rel);
        const uint64_t epoch = atomic_load_explicit(&reader->epoch, memory_order_acquire);
        lwi_announce_acquire(&reader->epoch);
        if (epoch != 0)
            earliest = lwi_earlier(earliest, epoch);
    }
    return earliest;
}
