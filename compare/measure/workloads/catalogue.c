#include "compare/measure/workloads/catalogue.h"

#include <string.h>
#include <unistd.h>

#include "compare/measure/workloads/ycsb.h"
#include "compare/support/message.h"
#include "compare/support/text.h"

const struct named_workload named_workloads[] = {
    {"mixed", "each structure's own operations; the default", PATTERN_MIXED},
    {"batches", "each thread fills a map with a batch of keys, then drains it", PATTERN_BATCHES},
    {"small-maps", "making, filling, reading and destroying one of many small maps",
     PATTERN_SMALL_MAPS},
    {"counting", "adding 1 to a key's count, and inserting the key if need be", PATTERN_COUNTING},
    {"stream", "messages from some threads to the rest, by calls that block", PATTERN_STREAM},
    {"request-reply", "requests from some threads, each waiting for its reply",
     PATTERN_REQUEST_REPLY},
    {"barrier", "all threads wait for each other, again and again", PATTERN_BARRIER},
    {0},
};

void workload_set_pattern(struct workload *workload, unsigned pattern)
{
    text_set(workload->name, NAME_SIZE, "%s", pattern_names[pattern]);
    workload->pattern = pattern;
    workload->batch = pattern == PATTERN_BATCHES ? 1000 : pattern == PATTERN_SMALL_MAPS ? 8 : 0;
    workload->capacity = pattern == PATTERN_STREAM          ? 1024
                         : pattern == PATTERN_REQUEST_REPLY ? 8
                                                            : 0;
}

void workload_set_paced(struct workload *workload)
{
    workload->inside = 20;
    workload->outside = 200;
    workload->jitter = true;
    workload->lines = 4;
}

bool workload_choose(const char *name_or_path, struct workload *workload)
{
    /* A file that has a workload's name is still the user's file, as it was before the name. */
    const bool is_file = access(name_or_path, F_OK) == 0;
    char names[256] = "";
    for (const struct named_workload *named = named_workloads; named->name; named++) {
        if (strcmp(named->name, name_or_path) == 0 &&
            (!is_file || named->pattern == PATTERN_MIXED)) {
            workload_set_pattern(workload, named->pattern);
            return true;
        }
        text_append_item(names, sizeof names, named->name);
    }
    if (is_file || is_core_workload(name_or_path))
        return workload_load(name_or_path, workload);
    message("unknown workload '%s': there is no such file, and the names are %s, ycsb-a to ycsb-f",
            name_or_path, names);
    return false;
}
