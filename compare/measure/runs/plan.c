#include "compare/measure/runs/plan.h"

#include "compare/measure/subjects/subjects.h"
#include "compare/support/memory.h"

/* Enough to be weighed, and to be out of the nearest caches. */
enum { SHELF_RECORDS = 1 << 16 };

static const char *message_objection(const struct subject *subject, const struct workload *workload)
{
    if (!copies_messages(workload))
        return subject->channel ? NULL : "it needs --message-size or --message-batch";
    if (!subject->messages)
        return "it carries only pointers, one at a time";
    if (workload->message_batch > 1 && workload->pattern != PATTERN_STREAM)
        return "only a stream has batches";
    return subject->messages->objection ? subject->messages->objection(workload) : NULL;
}

static const char *hand_off_objection(const struct subject *subject, uint64_t threads,
                                      const struct workload *workload)
{
    if (workload->pattern == PATTERN_BARRIER)
        return subject->monitor ? NULL : "it has no condition variable";
    if (!subject->channel && !subject->messages)
        return "it has no calls that block";
    const char *reason = message_objection(subject, workload);
    if (reason)
        return reason;
    if (threads < 2 || workload->senders >= threads)
        return "it takes more threads than senders";
    return NULL;
}

static const char *keyed_objection(const struct keyed_calls *keyed, const struct workload *workload)
{
    if (workload->pattern == PATTERN_FILL)
        return workload->operations ? NULL : "a fill needs a count of operations";
    if (workload->pattern == PATTERN_SMALL_MAPS)
        return keyed->destroy ? NULL : "it is not one of the maps";
    if (workload->pattern == PATTERN_COUNTING)
        return keyed->count ? NULL : "it cannot change a value in place";
    if (workload->scan > 0 && !keyed->scan)
        return "it cannot scan a range of keys";
    if ((workload->insert > 0 || workload->pattern == PATTERN_BATCHES) && !keyed->remove)
        return "it cannot remove keys while in use";
    return NULL;
}

const char *plan_objection(const struct subject *subject, uint64_t threads,
                           const struct workload *workload)
{
    if (subject->takes & TAKES_ONE_THREAD && threads > 1)
        return "it is for one thread";
    if (is_hand_off(workload))
        return hand_off_objection(subject, threads, workload);
    if (subject->keyed)
        return keyed_objection(subject->keyed, workload);
    if (workload->pattern != PATTERN_MIXED)
        return subject->bounded ? "it has only an operation of its own" : "it has no keys";
    if (subject->channel && !subject->queue)
        return "it is for stream, request-reply or barrier";
    if (subject->messages && !subject->queue)
        return "it is for stream";
    if (subject->queue && workload->split_roles && workload->operations && threads % 2 &&
        threads > 1)
        return "fixed work needs as many consumers as producers";
    return NULL;
}

static uint64_t records_for(const struct subject *subject, uint64_t threads,
                            const struct workload *workload)
{
    if (!subject->records || is_hand_off(workload) || workload->pattern == PATTERN_BATCHES)
        return 0;
    if (subject->bounded && workload->keys)
        return workload->keys;
    if (workload->pattern == PATTERN_SMALL_MAPS) {
        const uint64_t maps = (SHELF_RECORDS + workload->batch - 1) / workload->batch;
        return (maps > threads ? maps : threads) * workload->batch;
    }
    return workload->records || workload->pattern == PATTERN_FILL ? workload->records
                                                                  : subject->records;
}

/* Keeps only what has an effect on this subject, so that a result claims no more. */
static struct workload as_used(const struct subject *subject, uint64_t threads,
                               struct workload workload)
{
    const bool sends = is_hand_off(&workload) && workload.pattern != PATTERN_BARRIER;
    workload.records = records_for(subject, threads, &workload);
    if (!subject->keyed || workload.pattern > PATTERN_YCSB) {
        workload.read = workload.remove = 0;
        workload.insert = workload.pattern == PATTERN_FILL;
        if (workload.pattern != PATTERN_COUNTING && !subject->bounded)
            workload.distribution = DISTRIBUTION_UNIFORM;
    }
    if (!is_bare_lock(subject)) {
        workload.inside = sends ? workload.inside : 0;
        workload.lines = workload.shared_percent = 0;
        workload.data_beside_lock = false;
    }
    if (!workload.outside) {
        workload.burst = 0;
        workload.jitter = false;
    }
    if (!sends)
        workload.senders = workload.capacity = workload.rate = workload.message_size =
            workload.message_batch = 0;
    if (workload.pattern != PATTERN_BATCHES && workload.pattern != PATTERN_SMALL_MAPS)
        workload.batch = 0;
    if (!(subject->takes & TAKES_THRESHOLD))
        workload.threshold = workload.slots = workload.watch_lag = 0;
    if (!(subject->takes & TAKES_NODES_PER_LOCK))
        workload.nodes_per_lock = 0;
    if (!(subject->takes & TAKES_BUCKETS))
        workload.buckets = 0;
    if (!subject->bounded)
        workload.working_set = 0;
    if (!subject->queue || threads == 1 || is_hand_off(&workload))
        workload.split_roles = false;
    return workload;
}

const char *plan_add(struct plan *plan, const char *structure, const lw_lock_type *lock,
                     uint64_t threads, const struct workload *workload)
{
    const struct subject *subject = subject_require(structure);
    const char *reason = plan_objection(subject, threads, workload);
    if (reason)
        return reason;
    plan->jobs = grow(plan->jobs, plan->count, sizeof *plan->jobs);
    plan->jobs[plan->count++] =
        (struct job){subject, subject->takes & TAKES_LOCK ? lock : NULL, threads,
                     as_used(subject, threads, *workload), plan->contest};
    return NULL;
}
