#include "locks/runtime/parking.h"

#include "locks/runtime/futex_mutex.h"
#include "locks/runtime/life_cycle.h"
#include "locks/runtime/spin.h"

#define MOST_OVERTAKES 64

static LWI_SHARED_STATIC struct {
    _Alignas(LWI_CACHE_LINE) lwi_bucket bucket;
} table[1 << LWI_PARKING_BITS];

/* The threads that waited, or held a guard, did not come along into the child. */
static void forget_all_waiters(void)
{
    for (size_t index = 0; index < (size_t)1 << LWI_PARKING_BITS; index++) {
        lwi_bucket *bucket = &table[index].bucket;
        if (!bucket->lines && !atomic_load_explicit(&bucket->guard, memory_order_relaxed))
            continue; /* spares the child a copy of the page */
        bucket->lines = NULL;
        atomic_store_explicit(&bucket->guard, LWI_FREE, memory_order_relaxed);
    }
}

__attribute__((constructor(101))) static void watch_for_forks(void)
{
    static lwi_fork_reset reset = {forget_all_waiters, NULL};
    lwi_on_fork(&reset);
}

static bool take_if_free(void *guard)
{
    _Atomic(uint32_t) *word = guard;
    return atomic_load_explicit(word, memory_order_relaxed) == LWI_FREE &&
           lwi_futex_mutex_try(word);
}

lwi_bucket *lwi_bucket_for(const void *address)
{
    return &table[lwi_hash_address(address, LWI_PARKING_BITS)].bucket;
}

/* It sleeps in the end, or a real-time thread could spin for ever above a preempted holder. */
lwi_bucket *lwi_bucket_take(lwi_bucket *bucket)
{
    lwi_finish_fork();
    if (!lwi_futex_mutex_try(&bucket->guard) &&
        !lwi_spin_for_lock(&bucket->guard, take_if_free, NULL, LW_FOREVER))
        lwi_futex_mutex_wait(&bucket->guard, LW_FOREVER);
    return bucket;
}

void lwi_bucket_close(lwi_bucket *bucket)
{
    lwi_futex_mutex_release(&bucket->guard);
}

/* The link that points to the address's line, or the NULL link at the chain's end. */
static lwi_waiter **find_line(lwi_bucket *bucket, const void *address)
{
    lwi_waiter **line = &bucket->lines;
    while (*line && (*line)->address != address)
        line = &(*line)->next_line;
    return line;
}

lwi_waiter *lwi_bucket_first(lwi_bucket *bucket, const void *address)
{
    return *find_line(bucket, address);
}

/* The first waiter that one of this rank may overtake, or NULL. */
static lwi_waiter *find_place(lwi_waiter *first, int8_t rank)
{
    if (!first || first->previous->rank >= rank)
        return NULL;
    const int most = rank > LWI_REAL_TIME ? 2 * MOST_OVERTAKES : MOST_OVERTAKES;
    lwi_waiter *waiter = first;
    while (waiter->rank >= rank || waiter->times_overtaken >= most)
        if ((waiter = waiter->next) == first)
            return NULL;
    return waiter;
}

void lwi_bucket_join(lwi_bucket *bucket, const void *address, lwi_waiter *waiter, int8_t rank)
{
    lwi_waiter **line = find_line(bucket, address), *behind = find_place(*line, rank);
    waiter->address = address;
    waiter->next_line = behind ? behind->next_line : NULL;
    waiter->rank = rank;
    waiter->times_overtaken = 0;
    waiter->wants_wake = false; /* a late release of a mutex that was at this address may look */
    if (behind) {
        behind->times_overtaken++;
        lwi_line_cut_in(line, waiter, behind);
    } else {
        lwi_line_join(line, waiter);
    }
}

lwi_waiter *lwi_bucket_leave(lwi_bucket *bucket, lwi_waiter *waiter)
{
    lwi_waiter **line = find_line(bucket, waiter->address);
    /* Only a line's first waiter carries the chain. */
    if (*line != waiter) {
        lwi_line_leave(line, waiter);
        return *line;
    }
    lwi_line_leave(line, waiter);

    lwi_waiter *first = *line;
    if (first)
        first->next_line = waiter->next_line;
    else
        *line = waiter->next_line;
    return first;
}
