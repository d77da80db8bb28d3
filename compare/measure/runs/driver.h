/* A driver knows how to exercise and validate one kind of structure. The threads, the clock and
 * the statistics are in window.c and loop.c. */
#ifndef COMPARE_MEASURE_RUNS_DRIVER_H
#define COMPARE_MEASURE_RUNS_DRIVER_H

#include <pthread.h>
#include <semaphore.h>
#include <stdalign.h>
#include <stdatomic.h>

#include "compare/measure/runs/job.h"
#include "compare/measure/workloads/pace.h"
#include "compare/support/memory.h"

/* What has been put into a structure less what was taken out. Both wrap. */
struct balance {
    uint64_t count, sum;
};

/* One thread's own state. No measured loop writes anything else, but for the structure. */
struct worker {
    alignas(APART) struct run *run;
    size_t index;
    void *handle;    /* the structure, as this thread addresses it */
    uint32_t signal; /* the run's, as last seen */
    uint64_t random;
    struct pacer pacer;
    uint64_t done; /* operations, warm-up included */
    struct balance balance;
    uint64_t max_lag;
    bool supports; /* its operations are the other half of those that count */
    const char *problem;

    pthread_t thread;
    uint64_t measured, started, finished;
    struct histogram latency;
};

struct run {
    /* Changes when the workers should come out of their loops, which is a few times a second. */
    alignas(APART) _Atomic(uint32_t) signal;
    const struct job *job;
    const struct driver *driver;
    void *instance;
    void *state; /* the driver's */
    struct worker *workers;
    struct outcome *outcome;
    uint64_t patience;
    struct pace pace;

    alignas(APART) pthread_barrier_t start;
    _Atomic(bool) measuring_began;
    _Atomic(uint32_t) workers_finished;
    sem_t all_finished;
};

struct driver {
    /* Optional. Sets run->state. */
    void (*prepare)(struct run *run);
    /* Optional. Adds entry `index` of workload.records, before the threads start. */
    void (*prefill)(struct worker *filler, uint64_t index);
    /* Does `limit` operations, which is at least 1, and returns how many: fewer if the signal
     * changes, or the structure is full or empty. */
    uint64_t (*work)(struct worker *worker, uint64_t limit);
    /* Optional. Runs between batches of work, outside the latency samples. */
    void (*between)(struct worker *worker);
    /* Checks the structure at the end. `total` holds the sums of `done` and `balance`. */
    void (*validate)(struct worker *total);
    /* Optional. Runs after a thread's last operation, to let go of those that wait for it. */
    void (*finish)(struct worker *worker);
};

extern const struct driver lock_driver, counter_driver, queue_driver, mixed_driver, ycsb_driver,
    fill_driver, batches_driver, small_maps_driver, counting_driver, channel_driver, message_driver,
    barrier_driver, bounded_driver;

/* The steps of a run: create, prefill, run_window, validate. */
void run_steps(const struct job *job, uint64_t patience, struct outcome *outcome);

/* Marks the run as invalid, unless it is already. For the main thread. */
__attribute__((format(printf, 2, 3))) void run_reject(struct run *run, const char *format, ...);

/* Rejects the run unless what the structure holds is what the threads left in it. */
void run_check_balance(struct run *run, struct balance found, struct balance expected);

/* Tells the watching process, once in many steps of a long task, that the run has not hung. */
void run_show_life(const struct run *run, uint64_t step);

/* Another of the job's subject, for this workload. NULL rejects the run. */
void *run_create(struct run *run, const struct workload *workload);

/* Each thread brackets its use of the structure with these. */
void worker_enter(struct worker *worker);
void worker_leave(struct worker *worker);

/* Runs the threads, and fills in the outcome's rates and latencies. */
void run_window(struct run *run);

/* Likewise, from what the workers did in so many nanoseconds of time and of CPU time. */
void run_summarise(const struct run *run, uint64_t time, uint64_t cpu_time);

static inline bool signal_is(const struct run *run, uint32_t signal)
{
    return atomic_load_explicit(&run->signal, memory_order_relaxed) == signal;
}

#endif
