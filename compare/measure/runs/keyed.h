/* What the drivers of lists, hash tables and trees share. Each entry's value is its key, so any
 * lookup can be checked, and each thread sums the keys that it adds and removes, so the final
 * contents can be too.
 *
 * Like a program, each call below branches on what it found, and a lookup then uses the value. */
#ifndef COMPARE_MEASURE_RUNS_KEYED_H
#define COMPARE_MEASURE_RUNS_KEYED_H

#include <errno.h>

#include "compare/measure/runs/driver.h"

#define WRONG_VALUE "a lookup gave another key's value, or a torn one"
#define MISSED_KEY "a lookup missed a key that was there"
#define REFUSED_KEY "an insert of a new key was refused"

static inline const struct keyed_calls *calls_of(const struct worker *worker)
{
    return worker->run->job->subject->keyed;
}

/* Keeps the compiler from making arithmetic of the branch that it stands in. */
static inline void really_branch(void)
{
    __asm__ volatile("");
}

static inline bool insert(struct worker *worker, const struct keyed_calls *calls, uint64_t key)
{
    const int error = calls->insert(worker->handle, key, number_as_value(key));
    if (error) {
        if (error == ENOMEM)
            worker->problem = "out of memory";
        return false;
    }
    really_branch();
    worker->balance.count++;
    worker->balance.sum += key;
    return true;
}

static inline bool take(struct worker *worker, const struct keyed_calls *calls, uint64_t key)
{
    if (!calls->remove(worker->handle, key))
        return false;
    really_branch();
    worker->balance.count--;
    worker->balance.sum -= key;
    return true;
}

static inline bool get(struct worker *worker, const struct keyed_calls *calls, uint64_t key)
{
    void *value;
    if (!calls->get(worker->handle, key, &value))
        return false;
    really_branch();
    worker->pacer.churn += (uintptr_t)value;
    if (value != number_as_value(key))
        worker->problem = WRONG_VALUE;
    return true;
}

/* The low half of a random number is below this with that probability. */
uint64_t bound_of(double share);

/* The numbers below the workload's `records`, in the order of the prefill. */
uint32_t *shuffled_records(struct run *run);

/* Adds the entries of the structure at `total->handle` to `found`. */
void count_entries(struct worker *total, struct balance *found);

/* The `validate` of a driver that has one structure. */
void validate_entries(struct worker *total);

#endif
