#include "compare/programs/profile/samples.h"

#include <stdlib.h>

#include "compare/support/memory.h"

/* Beyond so many, a new site loses its stack, and a new cause counts as not sampled. */
enum { MOST_SITES = 1 << 16, MOST_CAUSES = 1 << 16 };

static uint64_t *figures_for(struct samples *samples, uint16_t lock, uint16_t stack)
{
    const uint64_t digest = digest_with(lock, stack);
    uint32_t number = numbering_get(&samples->site_numbers, digest);
    if (!number && stack && samples->site_count >= MOST_SITES)
        return figures_for(samples, lock, 0);
    if (!number) {
        samples->sites = grow(samples->sites, samples->site_count, sizeof *samples->sites);
        samples->sites[samples->site_count++] = (struct site){lock, stack, {0}};
        numbering_put(&samples->site_numbers, digest, number = (uint32_t)samples->site_count);
    }
    return samples->sites[number - 1].figures;
}

/* The stack that is charged for the wait: where the lock was taken, or for a lock that is not
 * recorded, where its holder is. The layer charges nothing to another process. */
static uint16_t place_of_holder(const struct seen_thread *waiter)
{
    const struct seen_thread *holder = waiter->in_the_way;
    const struct profile_hold *hold = holder ? hold_in_the_way(holder, waiter) : NULL;
    if (!holder || (waiter->timed.since && holder->process != waiter->process))
        return 0;
    return hold ? hold->stack : waiter->timed.since ? 0 : holder->now_at;
}

static void add_wait(struct samples *samples, const struct seen_thread *thread, uint64_t duration)
{
    uint64_t *figures = figures_for(samples, thread->wanted.lock, thread->wanted.stack);
    figures[WAIT_NS] += duration;
    figures[thread->waits == FOR_LOCK ? CONTENDED : ACQUISITIONS] += thread->is_first_seen;
    if (thread->waited_ns > figures[LONGEST_WAIT_NS])
        figures[LONGEST_WAIT_NS] = thread->waited_ns;
    if (thread->waits == FOR_LOCK)
        figures_for(samples, thread->wanted.lock, place_of_holder(thread))[BLAME_NS] += duration;
    if (thread->timed.since) /* as part of a condition wait */
        figures_for(samples, thread->timed.lock, thread->timed.stack)[RETRY_NS] += duration;
}

static void add_cause(struct samples *samples, struct cause cause)
{
    uint64_t digest =
        digest_with(cause.entry, (uint64_t)cause.behind << 48 | (uint64_t)cause.held_at << 32 |
                                     (uint64_t)cause.doing << 16 | cause.is_running);
    for (size_t i = 0; i < LONGEST_THROUGH; i++)
        digest = digest_with(digest, cause.through[i]);
    const uint32_t number = numbering_get(&samples->cause_numbers, digest);
    if (number) {
        samples->causes[number - 1].wait_ns += cause.wait_ns;
        samples->causes[number - 1].samples += cause.samples;
    } else if (samples->cause_count < MOST_CAUSES) {
        samples->causes = grow(samples->causes, samples->cause_count, sizeof cause);
        samples->causes[samples->cause_count++] = cause;
        numbering_put(&samples->cause_numbers, digest, (uint32_t)samples->cause_count);
    }
}

static void follow_blame(struct samples *samples, const struct seen_thread *waiter,
                         uint64_t duration)
{
    const struct seen_thread *last = last_waiter(waiter);
    if (!last)
        return;
    const struct seen_thread *holder = last->in_the_way;
    const struct profile_hold *hold = hold_in_the_way(holder, last);
    struct cause cause = {waiter->wanted.lock,
                          place_of_holder(waiter),
                          .held_at = hold ? hold->stack : 0,
                          .doing = holder->now_at,
                          .is_running = holder->call.state == THREAD_RUNS,
                          .wait_ns = duration,
                          .samples = 1};
    size_t length = 0;
    for (const struct seen_thread *each = waiter; each != last; each = each->in_the_way) {
        const struct seen_thread *next = each->in_the_way;
        if (next->wanted.address != each->wanted.address) /* else a reader, behind a writer */
            cause.through[length < LONGEST_THROUGH ? length++ : length - 1] = next->wanted.lock;
        else if (each == waiter)
            cause.behind = place_of_holder(next);
    }
    add_cause(samples, cause);
}

void samples_add(struct samples *samples, const struct activity *activity, uint64_t duration)
{
    samples->looks++;
    for (const struct seen_thread *thread = activity->threads;
         thread < activity->threads + activity->count; thread++) {
        if (thread->call.state == THREAD_IN_FUTEX)
            samples->blocked_ns[thread->waits] += duration;
        else if (thread->call.state == THREAD_SLEEPS)
            samples->blocked_ns[FOR_OTHER] += duration;
        if (thread->is_sampled && thread->wanted.lock)
            add_wait(samples, thread, duration);
        follow_blame(samples, thread, duration);
    }
}

void samples_destroy(struct samples *samples)
{
    free(samples->sites);
    free(samples->causes);
    numbering_destroy(&samples->site_numbers);
    numbering_destroy(&samples->cause_numbers);
}
