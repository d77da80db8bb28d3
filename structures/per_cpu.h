/* A few counts that many threads add to, each on a cache line of its CPU's. */
#ifndef STRUCTURES_PER_CPU_H
#define STRUCTURES_PER_CPU_H

#include "locks/runtime/restartable.h"
#include "structures/frame.h"

enum { LWI_COUNTS_PER_CPU = 2 };

/* Only code that runs on the CPU may write `own`, as those adds are not atomic. Any thread that
 * cannot make sure of that adds to `shared`. */
typedef struct {
    _Alignas(LWI_APART) _Atomic(uint64_t) own[LWI_COUNTS_PER_CPU];
    _Atomic(uint64_t) shared[LWI_COUNTS_PER_CPU];
} lwi_cpu_line;

typedef struct {
    lwi_cpu_line *lines;
    size_t cpus;
    ptrdiff_t restart_area;
} lwi_per_cpu;

/* False if there is no memory. lwi_free takes the lines back. */
static inline bool lwi_per_cpu_create(lwi_per_cpu *set)
{
    set->cpus = lwi_cpu_count();
    set->restart_area = lwi_restart_area();
    set->lines = lwi_allocate_zeroed(lwi_array_size(0, set->cpus, sizeof *set->lines), LWI_APART);
    return set->lines != NULL;
}

LWI_SLOW_PATH static void lwi_per_cpu_add_atomically(const lwi_per_cpu *set, size_t which,
                                                     uint64_t amount)
{
    size_t cpu = lwi_current_cpu();
    if (LWI_RARELY(cpu >= set->cpus))
        cpu %= set->cpus;
    atomic_fetch_add_explicit(&set->lines[cpu].shared[which], amount, memory_order_relaxed);
}

static LWI_FAST_PATH void lwi_per_cpu_add(const lwi_per_cpu *set, size_t which, uint64_t amount)
{
    if (LWI_RARELY(!set->restart_area) ||
        !lwi_restartable_add(set->restart_area, &set->lines->own[which], sizeof *set->lines,
                             set->cpus, amount))
        lwi_per_cpu_add_atomically(set, which, amount);
}

static inline uint64_t lwi_per_cpu_sum(const lwi_per_cpu *set, size_t which)
{
    uint64_t sum = 0;
    for (size_t cpu = 0; cpu < set->cpus; cpu++)
        sum += atomic_load_explicit(&set->lines[cpu].own[which], memory_order_relaxed) +
               atomic_load_explicit(&set->lines[cpu].shared[which], memory_order_relaxed);
    return sum;
}

#endif
