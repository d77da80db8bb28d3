#include "compare/programs/profile/slots.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "compare/support/memory.h"

static struct profile_hold within_bounds(struct profile_hold hold)
{
    hold.lock %= PROFILE_LOCKS;
    return hold;
}

struct seen_thread read_slot(const struct profile *profile, uint32_t slot, uint64_t now)
{
    const struct profile_thread *shown = &profile->threads[slot];
    const uint32_t edges = atomic_load_explicit(&shown->wait_edges, memory_order_acquire);
    const uint64_t identity = atomic_load_explicit(&shown->identity, memory_order_acquire);
    struct seen_thread seen = {(uint32_t)identity,
                               shown->thread,
                               shown->has_exited,
                               .slot = slot,
                               .image = (uint32_t)(identity >> 32),
                               .wait_edges = edges,
                               .seen_at = now};
    const struct profile_hold wanted = within_bounds(shown->wanted);
    const bool has_deadline = shown->has_deadline;
    seen.released = within_bounds(shown->released);
    seen.hold_count = used_of(&shown->hold_count, THREAD_HOLDS + 1);
    for (uint32_t i = 0; i < seen.hold_count; i++)
        seen.holds[i] = within_bounds(shown->holds[i]);
    if (edges % 2 && edges == atomic_load_explicit(&shown->wait_edges, memory_order_acquire)) {
        seen.timed = seen.wanted = wanted;
        seen.has_deadline = has_deadline;
        seen.waits = profile->locks[wanted.lock].kind == KIND_CONDITION ? FOR_CONDITION : FOR_LOCK;
        seen.waited_ns = time_since(wanted.since, now);
    }
    return seen;
}

bool hold_lasted_until(struct profile *profile, const struct seen_thread *thread,
                       const struct profile_hold *hold, uint64_t time)
{
    struct profile_thread *shown = &profile->threads[thread->slot];
    atomic_store_explicit(&shown->sampled_serial, hold->serial, memory_order_relaxed);
    const struct seen_thread again = read_slot(profile, thread->slot, 0);
    for (uint32_t i = 0; i < again.hold_count; i++)
        if (again.holds[i].address == hold->address && again.holds[i].serial == hold->serial)
            return true;
    return atomic_load_explicit(&shown->sampled_until, memory_order_relaxed) > time;
}

struct tenant {
    uint32_t process, image, slot;
};

/* The latest image of a process first. */
static int by_process(const void *first, const void *second)
{
    const struct tenant *one = first, *other = second;
    if (one->process != other->process)
        return one->process < other->process ? -1 : 1;
    return (one->image < other->image) - (one->image > other->image);
}

static struct seen_thread read_dead_slot(const struct profile *profile, uint32_t slot,
                                         const struct activity *last, uint64_t now)
{
    struct seen_thread seen = read_slot(profile, slot, now);
    seen.has_ended = true;
    for (size_t i = 0; seen.waits && i < last->count; i++) {
        const struct seen_thread *known = &last->threads[i];
        if (known->slot == slot && known->image == seen.image &&
            known->wait_edges == seen.wait_edges && known->waits == FOR_LOCK) {
            seen.waits = FOR_LOCK; /* perhaps at the end of a condition wait */
            seen.wanted = known->wanted;
            seen.has_deadline = known->has_deadline;
            seen.waited_ns = time_since(seen.wanted.since, now);
        }
    }
    return seen;
}

/* Idle threads are so common at an exit that they get only half of the room. */
static bool is_evidence(const struct seen_thread *thread, const struct activity *departed)
{
    if (thread->waits == FOR_LOCK)
        return departed->count < PROFILE_THREADS;
    return thread->waits && !thread->has_deadline && thread->waited_ns >= STUCK_NS &&
           departed->count < PROFILE_THREADS / 2;
}

static void clear_image(struct profile *profile, const struct tenant *first,
                        const struct tenant *end, const struct activity *last,
                        struct activity *departed, uint64_t now)
{
    bool is_kept = false;
    for (const struct tenant *each = first; each < end && !is_kept; each++) {
        const struct seen_thread thread = read_dead_slot(profile, each->slot, last, now);
        is_kept = is_evidence(&thread, departed);
    }
    for (const struct tenant *each = first; each < end; each++) {
        const struct seen_thread thread = read_dead_slot(profile, each->slot, last, now);
        if (is_kept && (thread.waits || thread.hold_count))
            activity_add(departed, &thread);
        else if (thread.waits)
            atomic_fetch_add_explicit(&profile->others[thread.timed.lock].figures[WAIT_NS],
                                      time_since(thread.timed.since, now), memory_order_relaxed);
        atomic_store_explicit(&profile->threads[each->slot].identity, 0, memory_order_release);
    }
}

void clear_dead_slots(struct profile *profile, const struct activity *last,
                      struct activity *departed, uint64_t now)
{
    const uint32_t slots = used_of(&profile->thread_count, PROFILE_THREADS);
    struct tenant *tenants = allocate(slots + 1, sizeof *tenants), *past = tenants;
    for (uint32_t i = 1; i <= slots; i++) {
        const struct profile_thread *slot = &profile->threads[i];
        const uint64_t identity = atomic_load_explicit(&slot->identity, memory_order_acquire);
        *past = (struct tenant){(uint32_t)identity & INT32_MAX, (uint32_t)(identity >> 32), i};
        past += past->process != 0;
    }
    qsort(tenants, (size_t)(past - tenants), sizeof *tenants, by_process);
    for (const struct tenant *first = tenants, *end = first; first < past; first = end) {
        while (end < past && by_process(first, end) == 0)
            end++;
        const bool was_replaced = first > tenants && first[-1].process == first->process;
        if (was_replaced || (kill((pid_t)first->process, 0) != 0 && errno == ESRCH))
            clear_image(profile, first, end, last, departed, now);
    }
    free(tenants);
}
