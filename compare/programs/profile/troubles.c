#include "compare/programs/profile/troubles.h"

#include <stdlib.h>

#include "compare/programs/profile/inversions.h"
#include "compare/support/memory.h"

#define HANG_NS (2 * SECOND)
enum { MOST_IN_HANG = 64 };

json_t *waiter_to_json(const struct findings *findings, const struct seen_thread *waiter)
{
    const struct seen_thread *holder = waiter->blocker ? waiter->blocker : waiter->in_the_way;
    json_t *object =
        json_pack("{sI so}", "thread", (json_int_t)waiter->thread, "waits_for",
                  waiter->waits == FOR_THREAD ? json_sprintf("thread %u", waiter->owner)
                                              : name_of_lock(findings, waiter->wanted));
    set_count(object, "wait_ns", waiter->waited_ns);
    set_stack(findings, object, "frames", waiter->wanted.stack);
    if (holder || waiter->owner)
        set_count(object, "behind_thread", holder ? holder->thread : waiter->owner);
    if (waiter->waits == FOR_THREAD) {
        json_object_set_new(object, "joins", json_true());
        return object;
    }
    if (holder ? holder->has_exited : waiter->owner && !status_number((pid_t)waiter->owner, "Tgid"))
        json_object_set_new(object, "which_has_exited", json_true());
    const struct profile_hold *hold = holder ? hold_in_the_way(holder, waiter) : NULL;
    if (hold)
        set_stack(findings, object, "held_at", hold->stack);
    else if (holder && !waiter->owner)
        json_object_set_new(object, "which_waits_to_write", json_true());
    if (holder && !waiter->blocker && (holder->now_at || holder->waits == FOR_LOCK))
        set_stack(findings, object, "holder_frames",
                  holder->now_at ? holder->now_at : holder->wanted.stack);
    return object;
}

json_t *deadlocks_to_json(const struct findings *findings)
{
    json_t *list = json_array();
    for (size_t i = 0; i < findings->activity.count; i++) {
        const struct seen_thread *first = &findings->activity.threads[i], *thread = first;
        if (!first->starts_cycle)
            continue;
        json_t *threads = json_array();
        do
            json_array_append_new(threads, waiter_to_json(findings, thread));
        while ((thread = thread->blocker) != first);
        json_array_append_new(
            list, json_pack("{sI so}", "process", (json_int_t)first->process, "threads", threads));
    }
    return list;
}

struct crowd {
    const struct seen_thread *longest;
    uint64_t threads;
};

/* A join only follows from another wait. */
static int longest_first(const void *first, const void *second)
{
    const struct seen_thread *one = ((const struct crowd *)first)->longest,
                             *other = ((const struct crowd *)second)->longest;
    if ((one->waits == FOR_THREAD) != (other->waits == FOR_THREAD))
        return one->waits == FOR_THREAD ? 1 : -1;
    return (one->waited_ns < other->waited_ns) - (one->waited_ns > other->waited_ns);
}

/* Those at one stack are listed once. */
static json_t *crowds_to_json(const struct findings *findings, struct activity some,
                              bool (*is_listed)(const struct seen_thread *), size_t most)
{
    struct crowd *crowds = allocate(some.count, sizeof *crowds);
    struct numbering numbers = {0};
    for (const struct seen_thread *thread = some.threads; thread < some.threads + some.count;
         thread++) {
        if (!is_listed(thread))
            continue;
        const uint64_t digest =
            digest_of_stack(findings->watched->profile, thread->wanted.stack, STACK_FRAMES);
        if (!numbering_get(&numbers, digest))
            numbering_put(&numbers, digest, (uint32_t)numbers.count + 1);
        struct crowd *crowd = &crowds[numbering_get(&numbers, digest) - 1];
        if (!crowd->threads++ || thread->waited_ns > crowd->longest->waited_ns)
            crowd->longest = thread;
    }
    qsort(crowds, numbers.count, sizeof *crowds, longest_first);
    json_t *list = json_array();
    for (size_t i = 0; i < numbers.count && i < most; i++) {
        json_t *waiter = waiter_to_json(findings, crowds[i].longest);
        set_count(waiter, "process", crowds[i].longest->process);
        set_count(waiter, "alike", crowds[i].threads - 1);
        json_array_append_new(list, waiter);
    }
    numbering_destroy(&numbers);
    free(crowds);
    return list;
}

static bool is_there(const struct seen_thread *thread)
{
    return thread->call.state != THREAD_GONE;
}

/* Another process could wake a futex that is not private. */
static bool sleeps_for_good(const struct seen_thread *thread, uint64_t long_enough)
{
    return thread->call.state == THREAD_IN_FUTEX && !thread->has_deadline && !thread->blocker &&
           thread->waited_ns >= long_enough &&
           (thread->waits == FOR_THREAD || is_private_futex(&thread->call));
}

json_t *hangs_to_json(const struct findings *findings)
{
    const uint64_t long_enough = settling_time(findings->watched, HANG_NS);
    const struct activity all = findings->activity;
    json_t *list = json_array();
    for (size_t first = 0, end = 0; first < all.count; first = end) {
        const uint32_t process = all.threads[first].process;
        size_t alive = 0, asleep = 0;
        for (; end < all.count && all.threads[end].process == process; end++) {
            alive += is_there(&all.threads[end]);
            asleep += sleeps_for_good(&all.threads[end], long_enough);
        }
        if (alive && asleep == alive)
            json_array_append_new(
                list, json_pack("{sI so}", "process", (json_int_t)process, "threads",
                                crowds_to_json(findings,
                                               (struct activity){all.threads + first, end - first},
                                               is_there, MOST_IN_HANG)));
    }
    return list;
}

static bool is_unfinished(const struct seen_thread *thread)
{
    return (thread->waits == FOR_CONDITION || thread->waits == FOR_FUTEX) &&
           !thread->has_deadline && thread->waited_ns >= STUCK_NS;
}

json_t *unfinished_to_json(const struct findings *findings, size_t most)
{
    return crowds_to_json(findings, findings->activity, is_unfinished, most);
}

json_t *misuse_to_json(const struct findings *findings, uint32_t number)
{
    static const char *const kinds[] = {[TAKEN_TWICE] = "taken_twice",
                                        [NOT_HELD] = "not_held",
                                        [CALLED_FROM_CALLBACK] = "called_from_callback"};
    const struct profile_misuse *misuse = &findings->watched->profile->misuses[number];
    const uint64_t count = atomic_load_explicit(&misuse->count, memory_order_acquire);
    if (!count)
        return NULL;
    json_t *name = symbols_name_variable(findings->symbols, misuse->saved_address);
    json_t *object = json_pack("{ss so}", "kind", kinds[misuse->kind % MISUSE_KINDS], "lock",
                               name ? name : name_of_lock(findings, misuse->wanted));
    set_count(object, "process", misuse->process);
    set_count(object, "thread", misuse->thread);
    set_count(object, "count", count);
    set_stack(findings, object, "frames", misuse->wanted.stack);
    if (misuse->held_at)
        set_stack(findings, object, "held_at", misuse->held_at);
    return object;
}

bool lists_process(const json_t *list, json_int_t process)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_integer_value(json_object_get(json_array_get(list, i), "process")) == process)
            return true;
    return false;
}

json_t *inversions_to_json(const struct findings *findings)
{
    const struct profile *profile = findings->watched->profile;
    struct inversion found[MOST_INVERSIONS];
    const size_t count =
        find_inversions(profile, findings->watched->request->swap.rwlock != NULL, found);
    json_t *list = json_array();
    for (const struct inversion *cycle = found; cycle < found + count; cycle++) {
        json_t *steps = json_array();
        for (const struct profile_order *order = cycle->steps; order < cycle->steps + cycle->length;
             order++) {
            json_t *step = json_pack("{so so}", "held", name_of_lock(findings, order->held),
                                     "wanted", name_of_lock(findings, order->wanted));
            set_stack(findings, step, "held_at", order->held.stack);
            set_stack(findings, step, "frames", order->wanted.stack);
            json_array_append_new(steps, step);
        }
        json_array_append_new(list,
                              json_pack("{sI so}", "process",
                                        (json_int_t)profile->locks[cycle->steps->held.lock].process,
                                        "steps", steps));
    }
    return list;
}
