#include "compare/programs/profile/alarm.h"

#include <stdlib.h>

#include "compare/programs/profile/trouble_text.h"
#include "compare/programs/profile/troubles.h"
#include "compare/support/message.h"

#define VERY_LONG_WAIT_NS (5 * SECOND)

/* A process that is being killed looks well for a moment, as its threads wake to exit. One
 * that is stopped through the tool may take as long as it likes. */
#define RECOVERED_NS SECOND

enum alarm { OF_MISUSE, OF_DEADLOCK, OF_HANG, OF_LOCK };

static bool is_news(struct watched *watched, enum alarm alarm, uint64_t subject)
{
    const uint64_t digest = digest_with(alarm, subject);
    const bool was_told = numbering_get(&watched->told, digest) != 0;
    if (!was_told)
        numbering_put(&watched->told, digest, 1);
    return !was_told;
}

static json_int_t number_in(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

/* Each that is kept is [when it was seen, the trouble]. Takes the list. */
static void remember(struct watched *watched, const char *kind, json_t *list)
{
    json_t *kept = json_array(), *each;
    for (size_t i = 0; (each = json_array_get(json_object_get(watched->troubles, kind), i)); i++) {
        const json_int_t process = number_in(json_array_get(each, 1), "process");
        const uint64_t seen_at = (uint64_t)json_integer_value(json_array_get(each, 0));
        const bool may_be_ending =
            watched->now - seen_at < RECOVERED_NS || seen_at <= watched->asked_to_stop_at;
        if (!lists_process(list, process) &&
            (may_be_ending || !is_alive(&watched->activity, (uint32_t)process)))
            json_array_append(kept, each);
    }
    for (size_t i = 0; (each = json_array_get(list, i)); i++)
        json_array_append_new(kept, json_pack("[IO]", (json_int_t)watched->now, each));
    json_object_set_new(watched->troubles, kind, kept);
    json_decref(list);
}

void add_last_troubles(const struct watched *watched, const char *kind, json_t *list)
{
    json_t *now = json_copy(list), *each;
    for (size_t i = 0; (each = json_array_get(json_object_get(watched->troubles, kind), i)); i++) {
        const json_int_t process = number_in(json_array_get(each, 1), "process");
        if (!lists_process(now, process) && !is_alive(&watched->activity, (uint32_t)process))
            json_array_append(list, json_array_get(each, 1));
    }
    json_decref(now);
}

static void tell_of_misuses(struct watched *watched, const struct findings *findings)
{
    for (uint32_t i = 1; i <= used_of(&watched->profile->misuse_count, PROFILE_MISUSES); i++) {
        if (!atomic_load_explicit(&watched->profile->misuses[i].count, memory_order_acquire) ||
            !is_news(watched, OF_MISUSE, i))
            continue;
        json_t *misuse = misuse_to_json(findings, i);
        message("the program has misused a lock or structure");
        write_misuse(stderr, misuse);
        json_decref(misuse);
    }
}

static void tell_of_standstills(struct watched *watched, const struct findings *findings,
                                bool is_told)
{
    const char *way_out =
        watched->request->program ? "; Ctrl-C ends it, and gives the whole profile" : "";
    json_t *deadlocks = deadlocks_to_json(findings), *hangs = hangs_to_json(findings), *each;
    for (size_t i = 0; is_told && (each = json_array_get(deadlocks, i)); i++) {
        const json_t *first = json_array_get(json_object_get(each, "threads"), 0);
        if (is_news(watched, OF_DEADLOCK, (uint64_t)number_in(first, "thread"))) {
            message("the program is deadlocked%s", way_out);
            write_deadlock(stderr, each);
        }
    }
    for (size_t i = 0; is_told && (each = json_array_get(hangs, i)); i++) {
        if (is_news(watched, OF_HANG, (uint64_t)number_in(each, "process"))) {
            message("the program may be stuck%s", way_out);
            write_hang(stderr, each);
        }
    }
    remember(watched, "deadlocks", deadlocks);
    remember(watched, "hangs", hangs);
}

static void tell_of_long_waits(struct watched *watched, const struct findings *findings)
{
    const struct activity *activity = &watched->activity;
    for (size_t i = 0; i < activity->count; i++)
        if (activity->threads[i].blocker)
            is_news(watched, OF_LOCK, activity->threads[i].wanted.lock);
    for (size_t i = 0; i < activity->count; i++) {
        const struct seen_thread *thread = &activity->threads[i];
        if (thread->waits != FOR_LOCK || thread->has_deadline ||
            thread->waited_ns < VERY_LONG_WAIT_NS ||
            !is_news(watched, OF_LOCK, thread->wanted.lock))
            continue;
        json_t *waiter = waiter_to_json(findings, thread);
        message("a thread of process %u may be stuck:", thread->process);
        write_waiter(stderr, waiter);
        json_decref(waiter);
    }
}

void sound_alarms(struct watched *watched)
{
    const struct findings findings = {watched, watched->observer.symbols,
                                      .activity = watched->activity};
    /* Else the report, which says the same, is about to come. */
    const bool is_told = watched->request->program ? watched->running || !watched->has_exited
                                                   : watched->request->duration > VERY_LONG_WAIT_NS;
    tell_of_standstills(watched, &findings, is_told);
    if (is_told) {
        tell_of_misuses(watched, &findings);
        tell_of_long_waits(watched, &findings);
    }
}
