#include "compare/programs/profile/document.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "compare/programs/profile/alarm.h"
#include "compare/programs/profile/cause_list.h"
#include "compare/programs/profile/troubles.h"

enum { PROFILE_FORMAT = 1, TWINS_SOUGHT = 8 };

static void set_waits(json_t *object, const uint64_t *figures, enum lock_kind kind)
{
    set_count(object, is_lock_kind(kind) ? "acquisitions" : "waits", figures[ACQUISITIONS]);
    if (is_lock_kind(kind)) {
        set_count(object, "contended", figures[CONTENDED]);
        set_count(object, "failed_tries", figures[FAILED_TRIES]);
        set_count(object, "retry_ns", figures[RETRY_NS]);
    }
    set_count(object, "wait_ns", figures[WAIT_NS]);
}

static int most_first(const void *first, const void *second, void *context)
{
    const uint64_t *one = ((const struct site *)first)->figures,
                   *other = ((const struct site *)second)->figures;
    const enum figure_index *wanted = context;
    const enum figure_index figure = one[*wanted] != other[*wanted] ? *wanted : ACQUISITIONS;
    return (one[figure] < other[figure]) - (one[figure] > other[figure]);
}

static void add_site(const struct findings *findings, json_t *list, const struct site *site,
                     enum figure_index by, enum lock_kind kind)
{
    json_t *object = json_object();
    if (by == BLAME_NS) {
        set_count(object, "wait_ns", site->figures[BLAME_NS]);
        set_count(object, "acquisitions", site->figures[ACQUISITIONS]);
        set_count(object, "hold_ns", site->figures[HOLD_NS]);
    } else {
        set_waits(object, site->figures, kind);
    }
    if (!site->stack)
        json_object_set_new(object, "other", json_true());
    set_stack(findings, object, "frames", site->stack);
    json_array_append_new(list, object);
}

static bool is_same_place(const json_t *one, const json_t *other)
{
    static const char *const by_line[] = {"function", "file", "line", NULL}, *const by_offset[] = {
                                                                                 "module", "offset",
                                                                                 NULL};
    bool is_same = true;
    for (const char *const *key = json_object_get(one, "line") ? by_line : by_offset; *key; key++) {
        const json_t *value = json_object_get(one, *key), *others = json_object_get(other, *key);
        is_same &= value == others || json_equal(value, others);
    }
    return is_same;
}

/* A compiler may make several calls of one line. */
static void merge_twins(const struct findings *findings, struct site *sites, size_t count)
{
    json_t *stacks = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *frames = symbols_stack(findings->symbols, sites[i].stack);
        for (size_t twin = 0; twin < i; twin++) {
            const json_t *earlier = json_array_get(stacks, twin);
            size_t depth =
                json_array_size(earlier) == json_array_size(frames) ? json_array_size(frames) : 0;
            bool is_twin = depth > 0;
            for (; is_twin && depth > 0; depth--)
                is_twin = is_same_place(json_array_get(earlier, depth - 1),
                                        json_array_get(frames, depth - 1));
            if (is_twin) {
                add_figures(sites[twin].figures, sites[i].figures);
                sites[i] = (struct site){sites[i].entry, sites[i].stack, {0}};
                break;
            }
        }
        json_array_append_new(stacks, frames);
    }
    json_decref(stacks);
}

/* The waiters, by WAIT_NS, or the holders, by BLAME_NS. */
static json_t *sites_to_json(const struct findings *findings, const struct entry *entry,
                             enum figure_index by, size_t most)
{
    qsort_r(entry->sites, entry->site_count, sizeof *entry->sites, most_first, &by);
    merge_twins(findings, entry->sites, (size_t)lesser(entry->site_count, most + TWINS_SOUGHT));
    qsort_r(entry->sites, entry->site_count, sizeof *entry->sites, most_first, &by);
    json_t *list = json_array();
    struct site other = {0};
    bool has_other = false;
    for (const struct site *site = entry->sites; site < entry->sites + entry->site_count; site++) {
        if (!site->figures[by] &&
            (by == BLAME_NS || !(site->figures[ACQUISITIONS] || site->figures[FAILED_TRIES])))
            continue;
        if (site->stack && json_array_size(list) < most) {
            add_site(findings, list, site, by, entry->kind);
        } else {
            add_figures(other.figures, site->figures);
            has_other = true;
        }
    }
    if (has_other)
        add_site(findings, list, &other, by, entry->kind);
    return list;
}

static json_t *entry_to_json(const struct findings *findings, const struct entry *entry,
                             size_t sites)
{
    const struct profile_lock *record = &findings->watched->profile->locks[entry->lock];
    const uint64_t *figures = entry->figures;
    bool is_variable;
    json_t *name = name_of_entry(findings, entry, &is_variable);
    json_t *object = json_pack("{so ss}", "name", name, "kind", kind_name(entry->kind));
    if (is_variable)
        json_object_set_new(object, "variable", json_true());
    if (record->is_sampled)
        json_object_set_new(object, "sampled", json_true());
    if (entry->instances == 1 && record->address && entry->kind != KIND_STRUCTURE)
        json_object_set_new(object, "address", json_sprintf("0x%" PRIx64, record->address));
    set_count(object, "instances", entry->instances);
    set_count(object, "process", record->process);
    set_count(object, "processes", entry->processes);
    set_waits(object, figures, entry->kind);
    set_count(object, "longest_wait_ns", figures[LONGEST_WAIT_NS]);
    set_count(object, "still_waiting", entry->still_waiting);
    if (is_lock_kind(entry->kind)) {
        const double share =
            figures[ACQUISITIONS] ? (double)figures[CONTENDED] / (double)figures[ACQUISITIONS] : 0;
        json_object_set_new(object, "contended_share", json_real(share));
        set_count(object, "hold_ns", figures[HOLD_NS]);
        json_object_set_new(object, "stuck", json_boolean(entry->stuckness != NOT_STUCK));
        json_object_set_new(object, "causes", causes_to_json(findings, entry, sites));
        json_object_set_new(object, "holders", sites_to_json(findings, entry, BLAME_NS, sites));
    }
    json_object_set_new(object, "sites", sites_to_json(findings, entry, WAIT_NS, sites));
    set_stack(findings, object, record->was_made ? "made_at" : "first_used_at", record->origin);
    return object;
}

static json_t *blocked_to_json(const uint64_t *blocked)
{
    static const char *const names[] = {[FOR_LOCK] = "in_locks_ns",
                                        [FOR_CONDITION] = "in_conditions_ns",
                                        [FOR_THREAD] = "joining_ns",
                                        [FOR_FUTEX] = "unexplained_futex_ns",
                                        [FOR_OTHER] = "unexplained_other_ns"};
    json_t *object = json_object();
    uint64_t total = 0;
    for (size_t i = FOR_LOCK; i < WAITING_KINDS; total += blocked[i++])
        set_count(object, names[i], blocked[i]);
    set_count(object, "total_ns", total);
    return object;
}

static uint64_t total_of(const _Atomic(uint64_t) *total)
{
    return atomic_load_explicit(total, memory_order_relaxed);
}

static json_t *unseen_to_json(const struct watched *watched)
{
    const struct observer *observer = &watched->observer;
    json_t *notes = json_array();
    if (!watched->request->program)
        json_array_append_new(
            notes, json_string("Not seen, as the program was not started under lockwork: how often "
                               "locks are taken, where and for how long; waits that spin; and who "
                               "holds any lock but a pthread mutex or write lock. All times are "
                               "estimated from the samples."));
    if (observer->hidden_threads)
        json_array_append_new(
            notes,
            json_sprintf("Not seen: what holders do, joins, and waits for other futexes. The "
                         "kernel would not show a process's threads: %s.",
                         observer->hidden_threads));
    if (observer->hidden_running)
        json_array_append_new(notes,
                              json_sprintf("Not seen: where holders were while they ran, as %s.",
                                           observer->hidden_running));
    return notes;
}

static json_t *describe_run(const struct findings *findings)
{
    const struct watched *watched = findings->watched;
    const struct watch_request *request = watched->request;
    const struct summary *summary = &findings->summary;
    json_t *document = json_pack("{si ss ss*}", "profile_format", PROFILE_FORMAT, "lock",
                                 request->program ? request->swap.lock->type->name : "pthread",
                                 "rwlock", request->swap.rwlock);
    if (!request->program)
        set_count(document, "attached_to", (uint64_t)request->process);
    if (watched->has_exited && WIFSIGNALED(watched->status))
        set_count(document, "signal", (uint64_t)WTERMSIG(watched->status));
    else if (watched->has_exited)
        set_count(document, "exit_status", (uint64_t)WEXITSTATUS(watched->status));
    set_count(document, "duration_ns", watched->now - watched->start);
    set_count(document, "processes", request->program ? total_of(&watched->profile->processes) : 1);
    set_count(document, "processes_running", watched->running);
    set_count(document, "processes_unseen", watched->unseen);

    uint64_t recorded = 0, wait_ns = summary->unrecorded.figures[WAIT_NS];
    for (const struct entry *entry = summary->entries; entry < summary->entries + summary->count;
         entry++) {
        recorded += is_lock_kind(entry->kind) ? entry->instances : 0;
        wait_ns += entry->figures[BLAME_NS];
    }
    set_count(document, "recorded_mutexes", recorded);
    set_count(document, "dropped_mutexes", summary->unrecorded.instances);
    set_count(document, "dropped_wait_ns", summary->unrecorded.figures[WAIT_NS]);
    set_count(document, "not_swapped", total_of(&watched->profile->not_swapped));
    set_count(document, "wait_ns", wait_ns);
    if (request->notes_order)
        set_count(document, "unchecked_orders", total_of(&watched->profile->dropped_orders));
    json_object_set_new(document, "blocked", blocked_to_json(watched->samples.blocked_ns));
    set_count(document, "samples", watched->samples.looks);
    json_object_set_new(document, "unseen", unseen_to_json(watched));
    return document;
}

static void add_troubles(const struct findings *findings, json_t *document, size_t top)
{
    json_t *misuses = json_array(), *deadlocks = deadlocks_to_json(findings),
           *hangs = hangs_to_json(findings);
    for (uint32_t i = 1; i <= used_of(&findings->watched->profile->misuse_count, PROFILE_MISUSES);
         i++)
        json_array_append_new(misuses, misuse_to_json(findings, i));
    add_last_troubles(findings->watched, "deadlocks", deadlocks);
    add_last_troubles(findings->watched, "hangs", hangs);
    json_object_set_new(document, "misuses", misuses);
    json_object_set_new(document, "deadlocks", deadlocks);
    json_object_set_new(document, "hangs", hangs);
    json_object_set_new(document, "inversions", inversions_to_json(findings));
    json_object_set_new(document, "unfinished_waits", unfinished_to_json(findings, top));
}

json_t *profile_to_json(const struct findings *findings, size_t top, size_t sites)
{
    json_t *document = describe_run(findings);
    add_troubles(findings, document, top);
    json_t *locks = json_array(), *conditions = json_array(), *futexes = json_array();
    for (size_t i = 0; i < findings->summary.count; i++) {
        const struct entry *entry = &findings->summary.entries[i];
        json_t *list = is_lock_kind(entry->kind)       ? locks
                       : entry->kind == KIND_CONDITION ? conditions
                                                       : futexes;
        if (json_array_size(list) < top)
            json_array_append_new(list, entry_to_json(findings, entry, sites));
    }
    json_object_set_new(document, "mutexes", locks);
    json_object_set_new(document, "conditions", conditions);
    json_object_set_new(document, "futexes", futexes);
    return document;
}
