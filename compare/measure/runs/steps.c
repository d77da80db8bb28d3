/* The steps of a run: create, prefill, measure, validate. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare/measure/runs/driver.h"
#include "compare/support/child.h"
#include "compare/support/numbers.h"
#include "compare/support/random.h"
#include "compare/support/text.h"

enum {
    STEPS_PER_SIGN_OF_LIFE = 4096,
    FEWEST_RECORDS_TO_WEIGH = 1 << 16 /* with fewer, whole pages are too coarse a measure */
};

void run_reject(struct run *run, const char *format, ...)
{
    char reason[PROBLEM_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    if (!*run->outcome->problem)
        text_set(run->outcome->problem, PROBLEM_SIZE, "invalid: %s", reason);
}

void run_check_balance(struct run *run, struct balance found, struct balance expected)
{
    if (found.count < expected.count)
        run_reject(run, "entries were lost: %" PRIu64 " are left of %" PRId64, found.count,
                   (int64_t)expected.count);
    else if (found.count > expected.count)
        run_reject(run, "more entries are left than were put in");
    else if ((uintptr_t)found.sum != (uintptr_t)expected.sum)
        run_reject(run, "the entries that are left are not those that were put in");
}

void run_show_life(const struct run *run, uint64_t step)
{
    if (step % STEPS_PER_SIGN_OF_LIFE == 0)
        child_extend(run->patience);
}

void *run_create(struct run *run, const struct workload *workload)
{
    void *instance = run->job->subject->create(run->job->lock, workload);
    if (!instance)
        run_reject(run, "it could not be created: %s", strerror(errno));
    return instance;
}

void worker_enter(struct worker *worker)
{
    const struct thread_calls *calls = &worker->run->job->subject->threads;
    worker->handle = calls->enter ? calls->enter(worker->run->instance) : worker->run->instance;
}

void worker_leave(struct worker *worker)
{
    const struct thread_calls *calls = &worker->run->job->subject->threads;
    if (calls->leave)
        calls->leave(worker->handle);
}

/* Resident memory that this process has written. 0 if the kernel does not say. */
static double dirty_bytes(void)
{
    static const char label[] = "Private_Dirty:";
    double kibibytes = 0;
    FILE *file = fopen("/proc/self/smaps_rollup", "re");
    if (!file)
        return 0;
    for (char line[256]; fgets(line, sizeof line, file);)
        if (strncmp(line, label, strlen(label)) == 0)
            kibibytes = strtod(line + strlen(label), NULL);
    fclose(file);
    return kibibytes * 1024;
}

static bool create_and_prefill(struct run *run, struct worker *filler)
{
    const struct job *job = run->job;
    const uint64_t records = job->workload.records;
    const bool weighed = records >= FEWEST_RECORDS_TO_WEIGH;
    const double bytes_before = weighed ? dirty_bytes() : 0;
    const uint64_t start = lw_now();

    /* Each of many small maps is told its own size. */
    struct workload first = job->workload;
    first.records = first.pattern == PATTERN_SMALL_MAPS ? first.batch : records;
    run->instance = run_create(run, &first);
    if (!run->instance)
        return false;
    worker_enter(filler);
    for (uint64_t i = 0; i < records && !filler->problem; i++) {
        run->driver->prefill(filler, i);
        run_show_life(run, i);
    }
    worker_leave(filler);

    if (records)
        run->outcome->figures[PREFILL_SECONDS] = (double)(lw_now() - start) / SECOND;
    if (weighed)
        run->outcome->figures[BYTES_PER_ENTRY] = (dirty_bytes() - bytes_before) / (double)records;
    if (filler->balance.count != records)
        run_reject(run, "the prefill failed: %s", filler->problem ? filler->problem : "no room");
    return filler->balance.count == records;
}

/* Among the threads that have the same part. */
static double fairness_among(const struct run *run, bool supporters)
{
    const struct job *job = run->job;
    double *shares = allocate((size_t)job->threads, sizeof *shares);
    size_t count = 0;
    for (const struct worker *worker = run->workers; worker < run->workers + job->threads;
         worker++) {
        /* With equal work, the fairness is in how soon each thread was done. */
        const uint64_t time = job->workload.operations ? worker->finished - worker->started + 1 : 1;
        if (worker->supports == supporters)
            shares[count++] = (double)worker->measured / (double)time;
    }
    const double index = count ? jain_index(shares, count) : 1;
    free(shares);
    return index;
}

void run_summarise(const struct run *run, uint64_t time, uint64_t cpu_time)
{
    const struct job *job = run->job;
    uint64_t operations = 0;
    for (const struct worker *worker = run->workers; worker < run->workers + job->threads;
         worker++) {
        if (worker->supports)
            continue;
        operations += worker->measured;
        histogram_merge(&run->outcome->latency, &worker->latency);
    }

    double *figures = run->outcome->figures, seconds = (double)(time + 1) / SECOND;
    figures[OPS_PER_SEC] = (double)operations / seconds;
    figures[OPERATIONS_DONE] = (double)operations;
    figures[FAIRNESS] = fmin(fairness_among(run, false), fairness_among(run, true));
    figures[CPUS_USED] = (double)cpu_time / SECOND / seconds;
    if (operations && operations == job->workload.operations * job->threads) {
        figures[SECONDS] = seconds;
        figures[CPU_SECONDS] = (double)cpu_time / SECOND;
    }
}

static void validate(struct run *run, struct worker *total)
{
    for (const struct worker *worker = run->workers; worker < total; worker++) {
        total->done += worker->done;
        total->balance.count += worker->balance.count;
        total->balance.sum += worker->balance.sum;
        if (worker->max_lag > run->outcome->max_lag)
            run->outcome->max_lag = worker->max_lag;
        if (worker->problem)
            run_reject(run, "%s", worker->problem);
    }
    worker_enter(total);
    run->driver->validate(total);
    worker_leave(total);

    const struct thread_calls *calls = &run->job->subject->threads;
    if (!total->problem && calls->audit)
        total->problem = calls->audit();
    if (total->problem)
        run_reject(run, "%s", total->problem);
}

static const struct driver *driver_for(const struct job *job)
{
    static const struct driver *const by_pattern[] = {[PATTERN_MIXED] = &mixed_driver,
                                                      [PATTERN_YCSB] = &ycsb_driver,
                                                      [PATTERN_FILL] = &fill_driver,
                                                      [PATTERN_BATCHES] = &batches_driver,
                                                      [PATTERN_SMALL_MAPS] = &small_maps_driver,
                                                      [PATTERN_COUNTING] = &counting_driver,
                                                      [PATTERN_STREAM] = &channel_driver,
                                                      [PATTERN_REQUEST_REPLY] = &channel_driver,
                                                      [PATTERN_BARRIER] = &barrier_driver};
    if (copies_messages(&job->workload))
        return &message_driver;
    if (job->subject->keyed || is_hand_off(&job->workload))
        return by_pattern[job->workload.pattern];
    if (job->subject->bounded)
        return &bounded_driver;
    if (job->subject->queue)
        return &queue_driver;
    return job->subject->counter ? &counter_driver : &lock_driver;
}

void run_steps(const struct job *job, uint64_t patience, struct outcome *outcome)
{
    /* One more worker than threads: the main thread's, which prefills and validates. */
    struct run run = {.job = job,
                      .driver = driver_for(job),
                      .workers = allocate((size_t)job->threads + 1, sizeof *run.workers),
                      .outcome = outcome,
                      .patience = patience,
                      .pace = pace_create(&job->workload)};
    uint64_t seeds = scramble(job->workload.seed);
    for (size_t i = 0; i <= job->threads; i++) {
        const uint64_t seed = random_next(&seeds);
        run.workers[i] =
            (struct worker){.run = &run,
                            .index = i,
                            .random = seed,
                            .pacer = {job->workload.outside ? &run.pace : NULL, .random = seed}};
    }

    if (run.driver->prepare)
        run.driver->prepare(&run);
    if (!*outcome->problem && create_and_prefill(&run, &run.workers[job->threads])) {
        run_window(&run);
        child_extend(run.patience);
        validate(&run, &run.workers[job->threads]);
    }
}
