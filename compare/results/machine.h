/* The machine that results were measured on. */
#ifndef COMPARE_RESULTS_MACHINE_H
#define COMPARE_RESULTS_MACHINE_H

#include "compare/results/workload.h"

struct machine {
    char cpu[2 * NAME_SIZE];
    uint64_t cpus;        /* online */
    uint64_t usable_cpus; /* within the affinity and the cgroup's quota */
    uint64_t memory_bytes;
    char architecture[NAME_SIZE], kernel[NAME_SIZE], libc[NAME_SIZE], compiler[NAME_SIZE];
    char lockwork[NAME_SIZE]; /* the version */
    char date[NAME_SIZE];     /* ISO 8601, UTC */
};

struct machine machine_describe(void);

uint64_t usable_cpus(void);

/* The CPUs' worth of time that the cgroups listed in the file `membership` allow, rounded up, with
 * their folders under `root`. UINT64_MAX if there is no quota. */
uint64_t cgroup_cpu_quota(const char *membership, const char *root);

#endif
