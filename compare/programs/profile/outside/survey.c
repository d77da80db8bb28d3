#include "compare/programs/profile/outside/survey.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

#include "compare/programs/profile/slots.h"
#include "compare/support/memory.h"

/* Each may take milliseconds, during which nothing else is sampled. */
enum { MOST_RUNNING_HOLDERS = 4 };

struct survey {
    struct observer *observer;
    const struct activity *last;
    uint64_t now;
    struct numbering slots; /* by process and thread */
    bool *was_read;         /* each slot */
    struct activity activity;
};

static int by_id(const void *first, const void *second)
{
    const struct seen_thread *one = first, *other = second;
    if (one->process != other->process)
        return one->process < other->process ? -1 : 1;
    return (one->thread > other->thread) - (one->thread < other->thread);
}

static const struct seen_thread *as_last_seen(const struct survey *survey,
                                              const struct seen_thread *thread)
{
    return survey->last->count
               ? bsearch(thread, survey->last->threads, survey->last->count, sizeof *thread, by_id)
               : NULL;
}

static void number_slots(struct survey *survey, uint32_t count)
{
    for (uint32_t slot = 1; slot <= count; slot++) {
        const struct profile_thread *shown = &survey->observer->profile->threads[slot];
        const uint32_t process =
            (uint32_t)atomic_load_explicit(&shown->identity, memory_order_acquire);
        const uint64_t digest = digest_with(process, shown->thread);
        if (process && !shown->has_exited && !numbering_get(&survey->slots, digest))
            numbering_put(&survey->slots, digest, slot);
    }
}

static void add_thread(struct survey *survey, pid_t process, pid_t id)
{
    struct seen_thread thread = {(uint32_t)process, (uint32_t)id, .seen_at = survey->now};
    const struct seen_thread *known = as_last_seen(survey, &thread);
    thread.own_id = known && known->own_id ? known->own_id : (uint32_t)status_number(id, "NSpid");
    thread.own_id = thread.own_id ? thread.own_id : thread.thread;
    activity_add(&survey->activity, &thread);
}

static void read_thread(struct survey *survey, struct seen_thread *thread)
{
    const struct profile *profile = survey->observer->profile;
    const uint32_t slot =
        numbering_get(&survey->slots, digest_with(thread->process, thread->thread));
    if (slot) {
        const struct seen_thread shown = read_slot(profile, slot, survey->now);
        const uint32_t own_id = thread->own_id;
        if (by_id(&shown, thread) == 0)
            *thread = shown;
        thread->own_id = own_id;
    }
    survey->was_read[thread->slot] = true;
    thread->call = ask_kernel((pid_t)thread->process, (pid_t)thread->thread);
    if (thread->call.was_refused)
        observe_refusal(survey->observer, (pid_t)thread->process);
    /* That call may be of another wait than the slot showed. */
    if (thread->slot && thread->call.state == THREAD_IN_FUTEX &&
        atomic_load_explicit(&profile->threads[slot].wait_edges, memory_order_acquire) !=
            thread->wait_edges)
        thread->call = (struct thread_call){.state = THREAD_RUNS};
}

/* From the id by which the threads from `first` on know one of them, to the tool's; or 0. */
static uint32_t find_sibling(const struct survey *survey, size_t first, uint32_t own_id)
{
    for (size_t i = first; own_id && i < survey->activity.count; i++)
        if (survey->activity.threads[i].own_id == own_id)
            return survey->activity.threads[i].thread;
    return 0;
}

/* A wait that the layer does not time is the same as last time if the thread has not run since. */
static void sample_wait(struct survey *survey, struct seen_thread *thread, uint32_t joined)
{
    const struct seen_thread *known = as_last_seen(survey, thread);
    const bool may_be_same = known && known->is_sampled && is_same_call(known->call, thread->call);
    if (may_be_same)
        thread->progress = progress_of((pid_t)thread->process, (pid_t)thread->thread);
    thread->is_first_seen = !may_be_same || known->progress != thread->progress;
    if (!thread->is_first_seen) {
        thread->wanted = known->wanted;
        thread->now_at = known->now_at;
    } else if (thread->timed.since) {
        thread->wanted = (struct profile_hold){thread->released.address,
                                               thread->released.lock,
                                               thread->timed.stack,
                                               false,
                                               0,
                                               survey->now};
    } else if (joined) {
        thread->now_at = observe_stack(survey->observer, thread, survey->now).stack;
        thread->wanted = (struct profile_hold){.stack = thread->now_at, .since = survey->now};
    } else if (!observe_futex(survey->observer, thread, survey->now)) {
        thread->waits = FOR_FUTEX;
        return;
    }
    if (!may_be_same) /* after the stack, which may not last */
        thread->progress = progress_of((pid_t)thread->process, (pid_t)thread->thread);
    const uint8_t kind = survey->observer->profile->locks[thread->wanted.lock].kind;
    thread->waits = joined                                      ? FOR_THREAD
                    : kind == KIND_CONDITION                    ? FOR_CONDITION
                    : thread->wanted.lock && is_lock_kind(kind) ? FOR_LOCK
                                                                : FOR_FUTEX;
    thread->is_sampled = true;
    thread->owner = joined;
    thread->has_deadline = thread->call.has_deadline;
    thread->waited_ns = survey->now - thread->wanted.since;
}

static void explain_call(struct survey *survey, size_t first_sibling, struct seen_thread *thread)
{
    const struct thread_call *call = &thread->call;
    if (call->state != THREAD_IN_FUTEX) {
        thread->waits = !thread->waits && call->state == THREAD_SLEEPS ? FOR_OTHER : thread->waits;
        return;
    }
    if (!thread->waits)
        sample_wait(survey, thread, find_sibling(survey, first_sibling, joined_by(call)));
    else if (thread->waits == FOR_CONDITION && call->futex == thread->released.address)
        sample_wait(survey, thread, 0);

    /* The slots do not show who has a lock that is not recorded, or that processes share. */
    const struct profile_lock *record = &survey->observer->profile->locks[thread->wanted.lock];
    if (thread->waits == FOR_LOCK && (record->is_sampled || !is_private_futex(call))) {
        const uint32_t named =
            owner_of((pid_t)thread->thread, record->kind, thread->wanted.address);
        const uint32_t sibling = find_sibling(survey, first_sibling, named);
        thread->owner = sibling ? sibling : thread->own_id == thread->thread ? named : 0;
    }
}

static void add_process(struct survey *survey, pid_t process)
{
    const size_t first = survey->activity.count;
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/task", process);
    DIR *folder = opendir(path);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        const pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);
        if (thread > 0)
            add_thread(survey, process, thread);
    }
    closedir(folder);
    for (size_t i = first; i < survey->activity.count; i++) {
        read_thread(survey, &survey->activity.threads[i]);
        explain_call(survey, first, &survey->activity.threads[i]);
    }
}

struct activity survey(struct observer *observer, const struct family *family,
                       const struct activity *last, uint64_t now)
{
    const uint32_t slots = used_of(&observer->profile->thread_count, PROFILE_THREADS);
    struct survey survey = {observer, last, now, .was_read = allocate(slots + 1, sizeof(bool))};
    number_slots(&survey, slots);
    for (size_t i = 0; i < family->count; i++)
        if (family->processes[i].is_member)
            add_process(&survey, family->processes[i].id);
    /* Of threads that have exited, or whose process has yet to be found. */
    for (uint32_t slot = 1; slot <= slots; slot++) {
        if (survey.was_read[slot])
            continue;
        const struct seen_thread thread = read_slot(observer->profile, slot, now);
        if (thread.process && (thread.hold_count || thread.waits))
            activity_add(&survey.activity, &thread);
    }
    numbering_destroy(&survey.slots);
    free(survey.was_read);
    if (survey.activity.count)
        qsort(survey.activity.threads, survey.activity.count, sizeof *survey.activity.threads,
              by_id);
    return survey.activity;
}

/* As hold_lasted_until. A lock that is not recorded can only show who has it now. */
static bool was_in_the_way_at(const struct observer *observer, const struct seen_thread *waiter,
                              uint64_t time)
{
    const struct seen_thread *holder = waiter->in_the_way;
    const struct profile_hold *hold = hold_in_the_way(holder, waiter);
    if (hold)
        return hold_lasted_until(observer->profile, holder, hold, time);
    return owner_of((pid_t)waiter->thread, observer->profile->locks[waiter->wanted.lock].kind,
                    waiter->wanted.address) == holder->own_id;
}

/* A stack counts only if the hold has lasted from before it was taken until after. */
void survey_holders(struct observer *observer, struct activity *activity, uint64_t now)
{
    bool *was_sought = allocate(activity->count + 1, sizeof *was_sought);
    size_t running = 0;
    /* From a different thread each time, so that all get a turn. */
    for (size_t i = 0, start = (size_t)(scramble(now) >> 40); i < activity->count; i++) {
        const struct seen_thread *waiter =
            last_waiter(&activity->threads[(start + i) % activity->count]);
        struct seen_thread *holder = waiter ? waiter->in_the_way : NULL;
        if (!holder || holder->now_at || was_sought[holder - activity->threads])
            continue;
        was_sought[holder - activity->threads] = true;
        if (!was_in_the_way_at(observer, waiter, UINT64_MAX) ||
            (holder->call.state == THREAD_RUNS && ++running > MOST_RUNNING_HOLDERS))
            continue;
        const struct sighting seen = observe_stack(observer, holder, now);
        holder->now_at = was_in_the_way_at(observer, waiter, seen.time) ? seen.stack : 0;
    }
    free(was_sought);
}
