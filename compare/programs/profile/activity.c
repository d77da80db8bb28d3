#include "compare/programs/profile/activity.h"

#include <stdlib.h>

#include "compare/support/memory.h"

enum { LONGEST_CHAIN = 64 };

void activity_add(struct activity *activity, const struct seen_thread *thread)
{
    activity->threads = grow(activity->threads, activity->count, sizeof *thread);
    activity->threads[activity->count++] = *thread;
}

bool is_alive(const struct activity *activity, uint32_t process)
{
    for (size_t i = 0; i < activity->count; i++)
        if (activity->threads[i].process == process &&
            activity->threads[i].call.state != THREAD_GONE)
            return true;
    return false;
}

static bool share_memory(const struct seen_thread *one, const struct seen_thread *other)
{
    return one->process == other->process && one->image == other->image;
}

static bool is_named_by(const struct seen_thread *holder, const struct seen_thread *waiter)
{
    return waiter->owner == holder->thread && waiter->has_ended == holder->has_ended;
}

const struct profile_hold *hold_in_the_way(const struct seen_thread *holder,
                                           const struct seen_thread *waiter)
{
    if (waiter->waits != FOR_LOCK || !(share_memory(holder, waiter) || is_named_by(holder, waiter)))
        return NULL;
    for (uint32_t i = 0; i < holder->hold_count; i++)
        if (holder->holds[i].address == waiter->wanted.address &&
            !(holder->holds[i].is_shared && waiter->wanted.is_shared))
            return &holder->holds[i];
    return NULL;
}

static bool keeps_out(const struct seen_thread *holder, const struct seen_thread *waiter)
{
    return is_named_by(holder, waiter) || (holder->hold_count && hold_in_the_way(holder, waiter));
}

/* A reader that no holder keeps out is behind one of these. */
static bool is_writer_ahead(const struct seen_thread *other, const struct seen_thread *waiter)
{
    return waiter->wanted.is_shared && other->waits == FOR_LOCK && !other->wanted.is_shared &&
           other->wanted.address == waiter->wanted.address && share_memory(other, waiter);
}

/* Of several readers, the one that came first. Those that come and go beside it cost nothing. */
static struct seen_thread *find_in_the_way(const struct activity *activity,
                                           const struct seen_thread *waiter)
{
    struct seen_thread *found = NULL, *writer = NULL;
    uint64_t earliest = UINT64_MAX;
    for (struct seen_thread *other = activity->threads; other < activity->threads + activity->count;
         other++) {
        if (is_named_by(other, waiter))
            return other;
        const struct profile_hold *hold = other->hold_count ? hold_in_the_way(other, waiter) : NULL;
        /* A robust mutex outlives its holder. */
        const uint64_t since = !hold               ? UINT64_MAX
                               : other->has_exited ? UINT64_MAX - 1
                                                   : hold->since;
        if (since < earliest) {
            found = other;
            earliest = since;
        }
        writer = !writer && is_writer_ahead(other, waiter) ? other : writer;
    }
    return found ? found : writer;
}

const struct seen_thread *last_waiter(const struct seen_thread *waiter)
{
    if (waiter->waits != FOR_LOCK || !waiter->in_the_way)
        return NULL;
    const struct seen_thread *first = waiter;
    for (size_t length = 1; length < LONGEST_CHAIN; length++) {
        const struct seen_thread *next = waiter->in_the_way;
        if (next->waits != FOR_LOCK || !next->in_the_way || next->blocker || next == first)
            break;
        waiter = next;
    }
    return waiter;
}

/* The main thread is first, also once ids have wrapped around. */
static uint64_t rank_of(const struct seen_thread *thread)
{
    return (uint64_t)thread->process << 32 | (thread->thread - thread->process);
}

/* So that a cycle reads the same, and is told of once, whichever waiter has led into it. */
static void mark_start(const struct activity *activity, const struct seen_thread *member)
{
    const struct seen_thread *first = member;
    for (const struct seen_thread *each = member->blocker; each != member; each = each->blocker)
        first = rank_of(each) < rank_of(first) ? each : first;
    activity->threads[first - activity->threads].starts_cycle = true;
}

enum mark { UNSEEN, ON_PATH, DONE };

/* Depth first. Returns the thread at which the path has met itself, or NULL. */
static struct seen_thread *follow(const struct activity *activity, struct seen_thread *waiter,
                                  enum mark *marks)
{
    marks[waiter - activity->threads] = ON_PATH;
    const bool is_behind_writer = !keeps_out(waiter->in_the_way, waiter);
    struct seen_thread *start = NULL;
    for (size_t i = 0; i < activity->count && !start; i++) {
        struct seen_thread *other = &activity->threads[i];
        if (marks[i] == DONE || !(is_behind_writer ? is_writer_ahead : keeps_out)(other, waiter))
            continue;
        start = marks[i] == ON_PATH ? other : follow(activity, other, marks);
        if (start)
            waiter->blocker = other;
    }
    marks[waiter - activity->threads] = DONE;
    if (start != waiter)
        return start;
    mark_start(activity, waiter);
    return NULL;
}

void activity_link(struct activity *activity, uint64_t settled_ns)
{
    enum mark *marks = allocate(activity->count + 1, sizeof *marks);
    for (size_t i = 0; i < activity->count; i++) {
        struct seen_thread *thread = &activity->threads[i];
        const bool has_holder = thread->waits == FOR_LOCK || thread->waits == FOR_THREAD;
        thread->in_the_way = has_holder ? find_in_the_way(activity, thread) : NULL;
        thread->blocker = NULL;
        thread->starts_cycle = false;
        const bool is_stuck = thread->in_the_way && !thread->has_deadline &&
                              (thread->has_ended || thread->waited_ns >= settled_ns);
        marks[i] = is_stuck ? UNSEEN : DONE;
    }
    for (size_t i = 0; i < activity->count; i++)
        if (marks[i] == UNSEEN)
            follow(activity, &activity->threads[i], marks);
    free(marks);
}
