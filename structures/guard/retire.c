/* Retired values, from the thread that retires them to the one that releases them. */
#include <errno.h>
#include <lockwork/guard.h>

#include "structures/guard/readers.h"

/* A collection interrupts every running thread, so it waits for many values or some time. */
#ifndef LWI_BATCH_VALUES
#define LWI_BATCH_VALUES 60
#define LWI_MOST_UNCOLLECTED 1024
#endif
#define COLLECTION_INTERVAL_NS LWI_MILLISECOND
#define VALUES_PER_EXACT_TIME 32

/* With so many held up, and more coming fast, a guard's thread may be waiting for this one's CPU.
 * If a few yields do not bring it on, it is asleep or slow. */
#define BACKLOG ((size_t)8 * LWI_MOST_UNCOLLECTED)
#define FAST_GROWTH (LWI_MOST_UNCOLLECTED / 8)
#define MOST_YIELDS_TO_A_GUARD 4

#define FLUSH_YIELDS 4
#define LONGEST_FLUSH_NAP_NS (2 * LWI_MILLISECOND)

struct lwi_batch {
    lwi_batch *next;
    uint64_t epoch;
    size_t count, released;
    struct {
        void *value;
        void (*release)(void *);
    } values[LWI_BATCH_VALUES];
};

/* What guards hold up. Under the list's lock. */
static struct {
    lwi_batch *batches; /* the newest first */
    size_t count;       /* of values; a forked child's may be too high */
    uint64_t earliest;  /* no batch has an earlier epoch */
} waiting;

static LWI_SHARED_STATIC _Atomic(uint64_t) next_collection;

LWI_PER_THREAD(bool, is_releasing, 1)

/* Returns the number of values that it found. */
static size_t gather(void)
{
    const uint64_t epoch = lwi_current_epoch() + 1;
    const size_t earlier = waiting.count;
    for (lwi_reader *reader = &lwi_readers.common; reader; reader = reader->next) {
        lwi_hold(&reader->lock);
        lwi_batch *first = reader->retired, *last = first;
        reader->retired = NULL;
        atomic_store_explicit(&reader->retired_count, 0, memory_order_relaxed);
        lwi_let_go(&reader->lock);
        for (lwi_batch *batch = first; batch; last = batch, batch = batch->next) {
            batch->epoch = epoch;
            waiting.count += batch->count;
        }
        if (first) {
            last->next = waiting.batches;
            lwi_keep_order();
            waiting.batches = first;
        }
    }
    lwi_free_unused_readers();
    if (waiting.batches && waiting.batches->epoch == epoch)
        lwi_begin_epoch();
    return waiting.count - earlier;
}

/* Takes the batches that no guard holds up. Returns them with the oldest first. */
static lwi_batch *take_ready(void)
{
    const uint64_t guard = waiting.batches ? lwi_earliest_guard() : 0;
    if (guard < waiting.earliest)
        return NULL;
    lwi_batch **link = &waiting.batches;
    uint64_t earliest = 0;
    for (; *link && (*link)->epoch > guard; link = &(*link)->next)
        earliest = (*link)->epoch;
    lwi_batch *rest = *link, *ready = NULL;
    *link = NULL;
    lwi_keep_order();
    waiting.earliest = earliest;
    for (lwi_batch *batch; (batch = rest); ready = batch) {
        rest = batch->next;
        batch->next = ready;
        waiting.count -= batch->count;
    }
    return ready;
}

typedef struct {
    lwi_reader *own;
    lwi_batch *batches;
} release_run;

static void release_all(void *context)
{
    release_run *run = context;
    for (lwi_batch *batch; (batch = run->batches); lwi_free(batch)) {
        while (batch->released < batch->count) {
            const size_t index = batch->released++;
            batch->values[index].release(batch->values[index].value);
        }
        run->batches = batch->next;
    }
}

/* What a release function's exception cut short goes behind all that waits, in the first epoch. */
static void put_back(void *context)
{
    const release_run *run = context;
    *is_releasing() = false;
    lwi_hold(&lwi_readers.lock);
    lwi_batch **end = &waiting.batches;
    while (*end)
        end = &(*end)->next;
    for (lwi_batch *batch = run->batches; batch; batch = batch->next) {
        batch->epoch = 1;
        waiting.count += batch->count;
    }
    waiting.earliest = 0;
    lwi_keep_order();
    *end = run->batches;
    run->own->releasing = 0;
    lwi_let_go(&lwi_readers.lock);
}

/* Has the list's lock, and lets go of it while release functions run. */
static void release_ready(lwi_reader *own)
{
    release_run run = {own, own->releasing ? NULL : take_ready()};
    if (!run.batches)
        return;
    own->releasing = run.batches->epoch;
    lwi_let_go(&lwi_readers.lock);
    const int saved = errno;
    *is_releasing() = true;
    lwi_call_undoably(release_all, put_back, &run);
    *is_releasing() = false;
    errno = saved;
    lwi_hold(&lwi_readers.lock);
    own->releasing = 0;
}

typedef enum { NEVER, IF_BACKED_UP, IF_HELD_UP } yield_rule;

/* Under the list's lock. */
static bool is_worth_a_yield(lwi_reader *own, yield_rule rule, size_t gathered)
{
    const bool is_needed = rule == IF_HELD_UP ? waiting.count > gathered && !lwi_is_guarding()
                                              : rule == IF_BACKED_UP && waiting.count >= BACKLOG &&
                                                    gathered >= FAST_GROWTH;
    if (!is_needed)
        return false;
    own->yields = own->yielded_to == waiting.earliest ? own->yields : 0;
    own->yielded_to = waiting.earliest;
    return own->yields < MOST_YIELDS_TO_A_GUARD && ++own->yields;
}

LWI_SLOW_PATH static void collect(lwi_reader *own, yield_rule rule)
{
    if (*is_releasing())
        return;
    lwi_finish_fork();
    atomic_exchange_explicit(&next_collection, lw_now() + COLLECTION_INTERVAL_NS,
                             memory_order_relaxed);
    lwi_hold(&lwi_readers.lock);
    const size_t gathered = gather();
    release_ready(own);
    const bool yields = is_worth_a_yield(own, rule, gathered);
    lwi_let_go(&lwi_readers.lock);
    if (yields)
        lwi_yield();
}

/* In a burst, most calls make do with the cheaper clock. */
static bool is_collection_due(size_t uncollected)
{
    if (uncollected >= LWI_MOST_UNCOLLECTED)
        return true;
    const bool is_exact =
        uncollected < VALUES_PER_EXACT_TIME || uncollected % VALUES_PER_EXACT_TIME == 0;
    return (is_exact ? lw_now() : lwi_last_tick()) >=
           atomic_load_explicit(&next_collection, memory_order_relaxed);
}

lwi_batch *lwi_batch_create(void)
{
    lwi_batch *batch = lwi_allocate(sizeof *batch, _Alignof(lwi_batch));
    if (batch)
        batch->count = batch->released = 0;
    return batch;
}

/* Under the record's lock, as is the next. */
static void add_batch(lwi_reader *reader, lwi_batch *batch)
{
    batch->next = reader->retired;
    lwi_keep_order();
    reader->retired = batch;
}

/* NULL if there is no memory. */
static lwi_batch *batch_with_room(lwi_reader *own)
{
    if (own->retired && own->retired->count < LWI_BATCH_VALUES)
        return own->retired;
    lwi_batch *batch = lwi_batch_create();
    if (batch)
        add_batch(own, batch);
    return batch;
}

static size_t uncollected_in(lwi_reader *own)
{
    return atomic_load_explicit(&own->retired_count, memory_order_relaxed);
}

int lwi_retire_quietly(void *value, void (*release)(void *))
{
    lwi_finish_fork();
    lwi_reader *own = lwi_own_reader();
    if (!own)
        return ENOMEM;
    lwi_hold(&own->lock);
    lwi_batch *batch = batch_with_room(own);
    if (batch) {
        batch->values[batch->count].value = value;
        batch->values[batch->count].release = release;
        lwi_keep_order();
        batch->count++;
        atomic_store_explicit(&own->retired_count, uncollected_in(own) + 1, memory_order_relaxed);
    }
    lwi_let_go(&own->lock);
    return batch ? 0 : ENOMEM;
}

void lwi_collect_if_due(void)
{
    lwi_reader *own = lwi_own_reader();
    const size_t uncollected = own ? uncollected_in(own) : 0;
    if (uncollected != 0 && is_collection_due(uncollected))
        collect(own, IF_BACKED_UP);
}

int lw_retire(void *value, void (*release)(void *))
{
    const int error = release ? lwi_retire_quietly(value, release) : EINVAL;
    if (!error)
        lwi_collect_if_due();
    return error;
}

static lwi_reader *own_or_common(void)
{
    lwi_finish_fork();
    lwi_reader *own = lwi_own_reader();
    return own ? own : &lwi_readers.common;
}

void lw_retire_collect(void)
{
    collect(own_or_common(), NEVER);
}

void lwi_collect_urgently(void)
{
    collect(own_or_common(), IF_HELD_UP);
}

void lwi_retire_in(lwi_batch *batch, void *value, void (*release)(void *))
{
    lwi_reader *common = &lwi_readers.common;
    batch->values[0].value = value;
    batch->values[0].release = release;
    batch->count = 1;
    lwi_finish_fork();
    lwi_hold(&common->lock);
    add_batch(common, batch);
    lwi_let_go(&common->lock);
}

static bool is_any_left(uint64_t epoch)
{
    for (const lwi_reader *reader = &lwi_readers.common; reader; reader = reader->next)
        if (reader->releasing != 0 && reader->releasing <= epoch)
            return true;
    return waiting.batches && waiting.earliest <= epoch;
}

/* It polls, so that leaving a guard need not look for anybody to wake. */
int lw_retire_flush(void)
{
    if (lwi_is_guarding() || *is_releasing())
        return EDEADLK;
    lwi_reader *own = own_or_common();
    const uint64_t start = lw_now();
    lwi_hold(&lwi_readers.lock);
    gather();
    const uint64_t epoch = lwi_current_epoch();
    for (uint32_t looks = 0;; looks++) {
        release_ready(own);
        const bool is_done = !is_any_left(epoch);
        lwi_let_go(&lwi_readers.lock);
        if (is_done)
            return 0;
        const uint64_t now = lw_now();
        if (looks < FLUSH_YIELDS)
            lwi_yield();
        else
            lwi_sleep_until(now + lwi_earlier((now - start) / 4, LONGEST_FLUSH_NAP_NS));
        lwi_hold(&lwi_readers.lock);
    }
}
