/* A bounded cache: a lookup, and on a miss the insert of a newly allocated value. The balance holds
 * the values that the cache took, all of which it must have released by the end. */
#include <inttypes.h>
#include <stdlib.h>

#include "compare/measure/runs/keyed.h"
#include "compare/measure/runs/loop.h"
#include "compare/measure/workloads/chooser.h"

struct account {
    alignas(APART) struct balance released;
    uint64_t lookups, hits; /* in the timed window */
};

struct bounded {
    struct account *accounts; /* each worker's */
    struct chooser keys;
};

/* A value is released by whichever thread the cache likes, and one shared count would be most of
 * what was measured. */
static _Thread_local struct account *own_account;

static void open_account(const struct worker *worker)
{
    const struct bounded *bounded = worker->run->state;
    own_account = &bounded->accounts[worker->index];
}

/* A lookup that comes too late finds the wrong key. */
static void release(struct held *value)
{
    own_account->released.count++;
    own_account->released.sum += value->key;
    *(volatile uint64_t *)&value->key = UINT64_MAX;
    free(value);
}

static void prepare(struct run *run)
{
    const struct workload *workload = &run->job->workload;
    const uint64_t range = (workload->records * workload->working_set + 99) / 100;
    struct bounded *bounded = run->state = allocate(1, sizeof *bounded);
    bounded->accounts = allocate((size_t)run->job->threads + 1, sizeof *bounded->accounts);
    bounded->keys = chooser_create(workload->distribution, range, workload);
}

static void put(struct worker *worker, const struct bounded_calls *calls, uint64_t key)
{
    struct held *value = malloc(sizeof *value);
    if (value)
        *value = (struct held){key, release};
    if (!value || calls->put(worker->handle, key, value) != 0) {
        free(value);
        worker->problem = "a value could not be stored";
        return;
    }
    worker->balance.count++;
    worker->balance.sum += key;
}

/* Falling, so that keys beyond a small working set are the oldest. */
static void prefill(struct worker *filler, uint64_t index)
{
    const struct job *job = filler->run->job;
    open_account(filler);
    put(filler, job->subject->bounded, job->workload.records - 1 - index);
}

static inline bool look_up(struct worker *worker, const struct bounded_calls *calls, uint64_t key)
{
    uint64_t held_key;
    if (!calls->get(worker->handle, key, &held_key))
        return false;
    really_branch();
    worker->pacer.churn += held_key;
    if (held_key != key)
        worker->problem = "a lookup gave another key's value, or a released one";
    return true;
}

static uint64_t work(struct worker *worker, uint64_t limit)
{
    const struct run *run = worker->run;
    const struct bounded *bounded = run->state;
    const struct bounded_calls *calls = run->job->subject->bounded;
    open_account(worker);

    /* Each key is drawn one operation ahead, so that no operation waits for it. */
    uint64_t done = 0, hits = 0, upcoming = chooser_next(&bounded->keys, &worker->random);
    do {
        const uint64_t key = upcoming;
        upcoming = chooser_next(&bounded->keys, &worker->random);
        if (look_up(worker, calls, key))
            hits++;
        else
            put(worker, calls, key);
        keep_pace(&worker->pacer);
    } while (++done < limit && signal_is(run, worker->signal));

    if (worker->signal % PHASES == MEASURING) {
        own_account->lookups += done;
        own_account->hits += hits;
    }
    return done;
}

/* By the cache's own word, and by what it can still give. */
static void check_bound(struct worker *total)
{
    struct run *run = total->run;
    const struct bounded *bounded = run->state;
    const struct bounded_calls *calls = run->job->subject->bounded;
    const uint64_t capacity = run->job->workload.records, weight = calls->weight(total->handle);
    uint64_t present = 0;
    for (uint64_t key = 0; key < bounded->keys.count; key++) {
        present += look_up(total, calls, key);
        run_show_life(run, key);
    }
    const uint64_t most = present > weight ? present : weight;
    if (most > capacity + calls->excess_per_thread * run->job->threads)
        run_reject(run, "it holds %" PRIu64 " entries, with a capacity of %" PRIu64, most,
                   capacity);
}

static void validate(struct worker *total)
{
    struct run *run = total->run;
    const struct bounded *bounded = run->state;
    open_account(total);
    check_bound(total);
    run->job->subject->bounded->destroy(total->handle);

    struct account all = {0};
    for (size_t i = 0; i <= run->job->threads; i++) {
        all.released.count += bounded->accounts[i].released.count;
        all.released.sum += bounded->accounts[i].released.sum;
        all.lookups += bounded->accounts[i].lookups;
        all.hits += bounded->accounts[i].hits;
    }
    if (all.released.count != total->balance.count)
        run_reject(run, "%s values were released than were put in",
                   all.released.count < total->balance.count ? "fewer" : "more");
    else if (all.released.sum != total->balance.sum)
        run_reject(run, "the values that were released are not those that were put in");
    run->outcome->figures[HIT_RATIO] = all.lookups ? (double)all.hits / (double)all.lookups : 0;
}

const struct driver bounded_driver = {prepare, prefill, work, .validate = validate};
