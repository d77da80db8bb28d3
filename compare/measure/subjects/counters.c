#include <lockwork/counter.h>

#include "compare/measure/subjects/subjects.h"

static void *create_precise(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_counter_create(lock);
}

static void *create_sloppy(const lw_lock_type *lock, const struct workload *workload)
{
    return lw_counter_create_sloppy(lock, (int64_t)workload->threshold, (size_t)workload->slots);
}

static void *create_per_cpu(const lw_lock_type *lock, const struct workload *workload)
{
    (void)lock, (void)workload;
    return lw_counter_create_per_cpu();
}

static void add(void *counter)
{
    lw_counter_add(counter, 1);
}

static void add_at(void *counter, size_t slot)
{
    lw_counter_add_at(counter, slot, 1);
}

static int64_t get(void *counter)
{
    return lw_counter_get(counter);
}

static int64_t get_exact(void *counter)
{
    return lw_counter_get_exact(counter);
}

static const struct counter_calls calls = {add, get_exact, add_at, get};

const struct subject counter_subjects[] = {
    {"counter", "one count under one lock", .takes = TAKES_LOCK, .create = create_precise,
     .counter = &calls},
    {"counter-sloppy", "a count and a lock for each CPU, moved to the total at a threshold",
     .takes = TAKES_LOCK | TAKES_THRESHOLD, .create = create_sloppy, .counter = &calls},
    {0},
};

/* Apart, so that the rows of the older structures keep their places. */
const struct subject per_cpu_subjects[] = {
    {"counter-per-cpu", "a count for each CPU, and no lock", .create = create_per_cpu,
     .counter = &calls},
    {0},
};
