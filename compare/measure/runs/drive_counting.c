/* Counting by key. The prefill counts each key once, so the size is steady. The balance holds the
 * operations and the sum of their keys, which the counts that are left must account for. */
#include "compare/measure/runs/keyed.h"
#include "compare/measure/workloads/chooser.h"

struct counting {
    uint32_t *order;
    struct chooser keys;
};

static void prepare(struct run *run)
{
    const struct workload *workload = &run->job->workload;
    struct counting *counting = run->state = allocate(1, sizeof *counting);
    *counting = (struct counting){
        shuffled_records(run), chooser_create(workload->distribution, workload->records, workload)};
}

static inline void count(struct worker *worker, const struct keyed_calls *calls, uint64_t key)
{
    if (calls->count(worker->handle, key) != 0) {
        worker->problem = "out of memory";
        return;
    }
    worker->balance.count++;
    worker->balance.sum += key;
}

static void prefill(struct worker *filler, uint64_t index)
{
    const struct counting *counting = filler->run->state;
    count(filler, calls_of(filler), counting->order[index]);
}

static uint64_t work(struct worker *worker, uint64_t limit)
{
    const struct run *run = worker->run;
    const struct counting *counting = run->state;
    const struct keyed_calls *calls = calls_of(worker);

    /* Each key is drawn one operation ahead, so that no operation waits for it. */
    uint64_t done = 0, upcoming = chooser_next(&counting->keys, &worker->random);
    do {
        const uint64_t key = upcoming;
        upcoming = chooser_next(&counting->keys, &worker->random);
        count(worker, calls, key);
        keep_pace(&worker->pacer);
    } while (++done < limit && signal_is(run, worker->signal));
    return done;
}

struct audit {
    const struct run *run;
    uint64_t keys;
    struct balance found;
};

static bool add_count(uint64_t key, void *value, void *context)
{
    struct audit *audit = context;
    audit->found.count += (uintptr_t)value;
    audit->found.sum += key * (uintptr_t)value;
    run_show_life(audit->run, ++audit->keys);
    return audit->keys <= audit->run->job->workload.records;
}

static void validate(struct worker *total)
{
    struct audit audit = {.run = total->run};
    calls_of(total)->walk(total->handle, add_count, &audit);
    if (audit.keys != total->run->job->workload.records)
        total->problem = "a key was lost, or stored twice";
    /* A count has the width of a pointer. */
    else if ((uintptr_t)audit.found.count != (uintptr_t)total->balance.count)
        total->problem = "the counts do not add up to the operations";
    else if ((uintptr_t)audit.found.sum != (uintptr_t)total->balance.sum)
        total->problem = "a count went to another key";
}

const struct driver counting_driver = {prepare, prefill, work, .validate = validate};
