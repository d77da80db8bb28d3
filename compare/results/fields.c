#include "compare/results/fields.h"

#include "compare/results/result.h"

#define PLACE(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)NULL)->member)
#define MACHINE(member) PLACE(struct machine, member)
#define RESULT(member) PLACE(struct result, member)
#define WORKLOAD(member) PLACE(struct workload, member)

const struct field machine_fields[] = {
    {"cpu", MACHINE(cpu), FIELD_TEXT},
    {"cpus", MACHINE(cpus), FIELD_COUNT},
    {"usable_cpus", MACHINE(usable_cpus), FIELD_COUNT},
    {"memory_bytes", MACHINE(memory_bytes), FIELD_COUNT},
    {"architecture", MACHINE(architecture), FIELD_TEXT},
    {"kernel", MACHINE(kernel), FIELD_TEXT},
    {"libc", MACHINE(libc), FIELD_TEXT},
    {"compiler", MACHINE(compiler), FIELD_TEXT},
    {"lockwork", MACHINE(lockwork), FIELD_TEXT},
    {"date", MACHINE(date), FIELD_TEXT},
    {0},
};

const struct field result_fields[] = {
    {"structure", RESULT(structure), FIELD_TEXT, .always = true},
    {"lock", RESULT(lock), FIELD_TEXT, .always = true},
    {"threads", RESULT(threads), FIELD_COUNT, .always = true},
    {"ops_per_sec", RESULT(ops_per_sec.median), FIELD_REAL, .always = true},
    {"ops_per_sec_min", RESULT(ops_per_sec.min), FIELD_REAL, .always = true},
    {"ops_per_sec_max", RESULT(ops_per_sec.max), FIELD_REAL, .always = true},
    {"fairness", RESULT(fairness), FIELD_REAL, .always = true},
    {"cpus_used", RESULT(cpus_used), FIELD_REAL, .always = true},
    {"p50_ns", RESULT(p50_ns), FIELD_COUNT, .always = true},
    {"p99_ns", RESULT(p99_ns), FIELD_COUNT, .always = true},
    {"p999_ns", RESULT(p999_ns), FIELD_COUNT, .always = true},
    {"max_ns", RESULT(max_ns), FIELD_COUNT, .always = true},
    {"valid", RESULT(valid), FIELD_FLAG, .always = true},
    {"problem", RESULT(problem), FIELD_TEXT},
    {"repeats", RESULT(repeats), FIELD_COUNT},
    {"experiment", RESULT(experiment), FIELD_TEXT},
    {"seconds", RESULT(seconds.median), FIELD_REAL},
    {"seconds_min", RESULT(seconds.min), FIELD_REAL},
    {"seconds_max", RESULT(seconds.max), FIELD_REAL},
    {"cpu_seconds", RESULT(cpu_seconds.median), FIELD_REAL},
    {"cpu_seconds_min", RESULT(cpu_seconds.min), FIELD_REAL},
    {"cpu_seconds_max", RESULT(cpu_seconds.max), FIELD_REAL},
    {"prefill_seconds", RESULT(prefill_seconds), FIELD_REAL},
    {"bytes_per_entry", RESULT(bytes_per_entry), FIELD_REAL},
    {"max_lag", RESULT(max_lag), FIELD_COUNT},
    {"resolution_ns", RESULT(resolution_ns), FIELD_REAL},
    {0},
};

/* Where YCSB has a name for a parameter, it is that one. */
const struct field workload_fields[] = {
    {"name", WORKLOAD(name), FIELD_TEXT, .always = true},
    {"pattern", WORKLOAD(pattern), FIELD_CHOICE, .choices = pattern_names},
    {"recordcount", WORKLOAD(records), FIELD_COUNT},
    {"readproportion", WORKLOAD(read), FIELD_REAL},
    {"updateproportion", WORKLOAD(update), FIELD_REAL},
    {"insertproportion", WORKLOAD(insert), FIELD_REAL},
    {"removeproportion", WORKLOAD(remove), FIELD_REAL},
    {"scanproportion", WORKLOAD(scan), FIELD_REAL},
    {"readmodifywriteproportion", WORKLOAD(read_modify_write), FIELD_REAL},
    {"requestdistribution", WORKLOAD(distribution), FIELD_CHOICE, .choices = distribution_names},
    {"hotspotdatafraction", WORKLOAD(hot_data), FIELD_REAL},
    {"hotspotopnfraction", WORKLOAD(hot_operations), FIELD_REAL},
    {"minscanlength", WORKLOAD(min_scan), FIELD_COUNT},
    {"maxscanlength", WORKLOAD(max_scan), FIELD_COUNT},
    {"scanlengthdistribution", WORKLOAD(scan_distribution), FIELD_CHOICE,
     .choices = distribution_names},
    {"inside", WORKLOAD(inside), FIELD_COUNT},
    {"outside", WORKLOAD(outside), FIELD_COUNT},
    {"threshold", WORKLOAD(threshold), FIELD_COUNT},
    {"slots", WORKLOAD(slots), FIELD_COUNT},
    {"nodes_per_lock", WORKLOAD(nodes_per_lock), FIELD_COUNT},
    {"buckets", WORKLOAD(buckets), FIELD_COUNT},
    {"split_roles", WORKLOAD(split_roles), FIELD_FLAG},
    {"watch_lag", WORKLOAD(watch_lag), FIELD_FLAG},
    {"placement", WORKLOAD(placement), FIELD_CHOICE, .choices = placement_names},
    {"operations", WORKLOAD(operations), FIELD_COUNT},
    {"duration_ns", WORKLOAD(duration), FIELD_COUNT},
    {"seed", WORKLOAD(seed), FIELD_COUNT},
    {0},
};
