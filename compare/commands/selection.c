#include "compare/commands/selection.h"

#include <inttypes.h>

#include "compare/measure/subjects/locks.h"
#include "compare/measure/subjects/subjects.h"
#include "compare/support/message.h"

void select_locks(struct text_list *locks)
{
    for (size_t i = 0; i < locks->count; i++)
        lock_require(locks->items[i]);
    if (locks->count)
        return;
    for (size_t i = 0; lock_at(i); i++) {
        if (lock_at(i)->origin == LOCK_PEER)
            continue;
        if (locks->count == MOST_ITEMS)
            fail(EXIT_USAGE, "at most %d locks can be compared at once", MOST_ITEMS);
        locks->items[locks->count++] = lock_at(i)->type->name;
    }
}

static bool is_default(const struct subject *subject, const struct workload *workload)
{
    if (workload->pattern <= PATTERN_YCSB)
        return subject->origin == SUBJECT_BUILT_IN || subject->origin == SUBJECT_REFERENCE;
    /* The other keyed workloads are about resizing, which lists and tables do not do. */
    return subject->origin != SUBJECT_PEER && !plan_objection(subject, MOST_THREADS, workload) &&
           (!subject->keyed || (subject->keyed->destroy && subject->origin != SUBJECT_SCENE));
}

void select_structures(struct text_list *structures, const struct workload *workload)
{
    if (structures->count)
        return;
    for (size_t i = 0; subject_at(i); i++)
        if (is_default(subject_at(i), workload))
            structures->items[structures->count++] = subject_at(i)->name;
}

static void plan_structure(struct plan *plan, const struct selection *selection,
                           const struct subject *subject, const struct workload *workload)
{
    const size_t locks = subject->takes & TAKES_LOCK ? selection->locks.count : 1;
    const size_t count_before = plan->count;
    const char *reason = NULL;
    uint64_t skipped = 0;
    for (size_t row = 0; row < selection->threads.count; row++) {
        const uint64_t threads = selection->threads.items[row];
        const char *objection = plan_objection(subject, threads, workload);
        reason = objection ? objection : reason;
        skipped = objection ? threads : skipped;
        plan->contest++;
        for (size_t column = 0; column < locks; column++)
            plan_add(plan, subject->name, lock_require(selection->locks.items[column])->type,
                     threads, workload);
    }
    if (reason && plan->count == count_before)
        message("skipping %s for %s: %s", subject->name, workload->name, reason);
    else if (reason && selection->threads_given)
        message("skipping %s at some thread counts, such as %" PRIu64 ": %s", subject->name,
                skipped, reason);
}

void plan_selection(struct plan *plan, const struct selection *selection,
                    const struct workload *workload)
{
    const bool is_first = !plan->count;
    for (size_t i = 0; i < selection->structures.count; i++)
        plan_structure(plan, selection, subject_require(selection->structures.items[i]), workload);
    if (!plan->count)
        fail(EXIT_USAGE, "none of these structures can run the workload");
    size_t lockless = 0;
    while (lockless < plan->count && !plan->jobs[lockless].lock)
        lockless++;
    if (selection->locks_given && lockless == plan->count && is_first)
        message("--lock has no effect on these structures, which take none");
}
