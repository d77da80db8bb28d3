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
_Static_assert(sizeof(lwi_cpu_line) == LWI_CPU_STRIDE, "a sequence steps over whole lines");

typedef struct {
    lwi_cpu_line *lines;
    size_t cpus;
    ptrdiff_t restart_area;
    uint32_t span; /* of the lines, in bytes */
} lwi_per_cpu;

/* False if there is no memory. lwi_free takes the lines back. */
static inline bool lwi_per_cpu_create(lwi_per_cpu *set)
{
    set->cpus = lwi_cpu_count();
    set->restart_area = lwi_restart_area();
    set->span = (uint32_t)(set->cpus * LWI_CPU_STRIDE);
    set->lines = lwi_allocate_zeroed(set->span, LWI_APART);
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

/* False, with nothing added, if it takes an atomic add, or if the set is all zeroes. */
static LWI_FAST_PATH bool lwi_per_cpu_try_add(const lwi_per_cpu *set, size_t which, uint64_t amount)
{
    return set->restart_area &&
           lwi_restartable_add(set->restart_area, &set->lines->own[which], &set->span, amount);
}

static LWI_FAST_PATH void lwi_per_cpu_add(const lwi_per_cpu *set, size_t which, uint64_t amount)
{
    if (LWI_RARELY(!lwi_per_cpu_try_add(set, which, amount)))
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
