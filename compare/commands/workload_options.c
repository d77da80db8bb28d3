#include "compare/commands/workload_options.h"

#include <string.h>

#include "compare/measure/workloads/catalogue.h"
#include "compare/support/message.h"
#include "compare/support/text.h"

/* About as long as an operation on one thread, whose cost a longer gap would hide. */
enum { BRISK_GAP = 25 };

enum {
    MOST_STEPS = 1000000,
    MOST_PARTS = 1 << 24,
    MOST_CACHE_LINES = 4096,
    LARGEST_MESSAGE = 4096,
    LARGEST_MESSAGE_BATCH = 4096,
    LARGEST_WORKING_SET = 1000,
    LARGEST_SMALL_MAP = 1 << 16
};

const struct command_option *workload_options(struct workload_request *request)
{
    static const char *const distributions[] = {"uniform", "zipfian", NULL};
    struct workload *values = &request->values;
    const struct command_option options[WORKLOAD_OPTIONS] = {
        [OPTION_WORKLOAD] = {"workload", "NAME|FILE",
                             "one that 'list' names, or a YCSB file (default: mixed)",
                             .text = &request->name},
        [OPTION_KEYS] = {"keys", "N",
                         "the key range, or the size of a cache, batch, small map or YCSB table",
                         .number = &request->keys, .least = 2, MOST_RECORDS},
        [OPTION_UPDATES] = {"updates", "PERCENT",
                            "the share of inserts and removes in mixed (default: 10)",
                            .number = &request->updates, .most = 100},
        [OPTION_DISTRIBUTION] = {"distribution", "NAME",
                                 "of keys in mixed and counting: uniform (the default) or zipfian",
                                 .choice = &values->distribution, .choices = distributions},
        [OPTION_WORKING_SET] = {"working-set", "PERCENT",
                                "bounded-cache's key range, over its capacity (default: 125)",
                                .number = &values->working_set, .least = 1, LARGEST_WORKING_SET},
        [OPTION_INSIDE] = {"inside", "STEPS",
                           "multiply-adds in the bare lock, or for a message (default: 0)",
                           .number = &values->inside, .most = MOST_STEPS},
        [OPTION_OUTSIDE] = {"outside", "STEPS",
                            "multiply-adds in the gap between operations (default: 0)",
                            .number = &values->outside, .most = MOST_STEPS},
        [OPTION_BURST] = {"burst", "N", "operations before each gap (default: 1)",
                          .number = &values->burst, .least = 1, MOST_STEPS},
        [OPTION_JITTER] = {"jitter", NULL, "draw each gap at random, with --outside as the mean",
                           .flag = &values->jitter},
        [OPTION_LINES] = {"lines", "N",
                          "cache lines that the bare lock guards, apart from its own (default: 1)",
                          .number = &values->lines, .most = MOST_CACHE_LINES},
        [OPTION_SHARED] = {"shared", "PERCENT",
                           "the share of readers of the bare lock (default: 0)",
                           .number = &values->shared_percent, .most = 100},
        [OPTION_SENDERS] = {"senders", "N",
                            "of the threads in a hand-off; the rest receive (default: half)",
                            .number = &values->senders, .least = 1, MOST_THREADS - 1},
        [OPTION_CAPACITY] = {"capacity", "N",
                             "of its channel (default: 1024, or 8 for request-reply)",
                             .number = &values->capacity, .least = 1, MOST_PARTS},
        [OPTION_RATE] = {"rate", "N",
                         "messages a second from each sender, which sleeps between them",
                         .number = &values->rate, .least = 1, MOST_STEPS},
        [OPTION_MESSAGE_SIZE] = {"message-size", "BYTES",
                                 "copy messages of that size, a multiple of 8 (default: pointers)",
                                 .number = &values->message_size, .least = sizeof(uint64_t),
                                 LARGEST_MESSAGE},
        [OPTION_MESSAGE_BATCH] = {"message-batch", "N",
                                  "messages that a stream writes or reads in a call (default: 1)",
                                  .number = &values->message_batch, .least = 1,
                                  LARGEST_MESSAGE_BATCH},
        [OPTION_THRESHOLD] = {"threshold", "N", "of counter-sloppy (default: 1024)",
                              .number = &values->threshold, .least = 1, UINT32_MAX},
        [OPTION_NODES_PER_LOCK] = {"nodes-per-lock", "N", "of list-hybrid (default: 16)",
                                   .number = &values->nodes_per_lock, .least = 1, MOST_PARTS},
        [OPTION_BUCKETS] = {"buckets", "N", "of table (default: 101)", .number = &values->buckets,
                            .least = 1, MOST_PARTS},
        [OPTION_SPLIT_ROLES] = {"split-roles", NULL,
                                "make half of a queue's threads push and the rest pop",
                                .flag = &values->split_roles},
        [OPTION_SEED] = {"seed", "N", "of the random keys and gaps (default: 1)",
                         .number = &values->seed, .most = UINT32_MAX},
        [OPTION_PACED] = {"paced", NULL,
                          "work as programs do, with random gaps; then flat out, to compare",
                          .flag = &request->paced},
    };
    for (size_t i = 0; i < WORKLOAD_OPTIONS; i++) {
        request->options[i] = options[i];
        request->options[i].given = &request->given[i];
    }
    return request->options;
}

bool any_workload_option(const struct workload_request *request)
{
    return memchr(request->given, true, sizeof request->given) != NULL;
}

/* The part of the request that an option writes. */
static const void *target_of(const struct command_option *option, size_t *size)
{
    *size = option->flag ? sizeof(bool) : option->choice ? sizeof(unsigned) : sizeof(uint64_t);
    if (option->flag)
        return option->flag;
    if (option->choice)
        return option->choice;
    return option->number;
}

static bool is_member(enum workload_option option)
{
    return option > OPTION_UPDATES && option != OPTION_PACED;
}

/* Where in a workload an option for which is_member holds has its value. */
static size_t offset_of(const struct workload_request *request, enum workload_option option,
                        size_t *size)
{
    const char *target = target_of(&request->options[option], size);
    return (size_t)(target - (const char *)&request->values);
}

static void apply_options(const struct workload_request *request, struct workload *workload)
{
    for (enum workload_option option = 0; option < WORKLOAD_OPTIONS; option++) {
        if (!request->given[option] || !is_member(option))
            continue;
        size_t size;
        const size_t offset = offset_of(request, option, &size);
        memcpy((char *)workload + offset, (const char *)&request->values + offset, size);
    }
    workload->data_beside_lock = request->given[OPTION_LINES] && !workload->lines;
    if (request->given[OPTION_UPDATES])
        workload_set_updates(workload, (double)request->updates / 100);
    workload->keys = request->keys;
    if (request->keys && workload->batch)
        workload->batch = request->keys;
    else if (request->keys)
        workload->records = workload->pattern == PATTERN_MIXED ? request->keys / 2 : request->keys;
}

size_t workloads_requested(const struct workload_request *request, struct workload workloads[2])
{
    struct workload base = workload_default();
    if (request->name && !workload_choose(request->name, &base))
        exit(EXIT_USAGE);
    if (base.pattern == PATTERN_YCSB &&
        (request->given[OPTION_UPDATES] || request->given[OPTION_DISTRIBUTION]))
        fail(EXIT_USAGE,
             "--%s is for the mixed workload; a YCSB one has its own shares and distribution",
             request->given[OPTION_UPDATES] ? "updates" : "distribution");
    if (base.pattern == PATTERN_SMALL_MAPS && request->keys > LARGEST_SMALL_MAP)
        fail(EXIT_USAGE, "a small map may have up to %d keys", LARGEST_SMALL_MAP);
    if (request->values.message_size % sizeof(uint64_t))
        fail(EXIT_USAGE, "--message-size must be a multiple of 8");

    workloads[0] = workloads[1] = base;
    if (request->paced || request->is_brisk)
        workload_set_paced(&workloads[0]);
    if (!request->paced && request->is_brisk)
        workloads[0].outside = BRISK_GAP;
    apply_options(request, &workloads[0]);
    if (!request->paced)
        return 1;
    if (!is_paced(&workloads[0]))
        fail(EXIT_USAGE, "--paced needs gaps, so --outside cannot be 0");
    if (base.pattern == PATTERN_MIXED)
        text_set(workloads[0].name, NAME_SIZE, "paced");
    else
        text_set(workloads[0].name, NAME_SIZE, "paced %s", base.name);
    apply_options(request, &workloads[1]);
    workloads[1].outside = workloads[1].rate = 0;
    return 2;
}

static bool has_effect(const struct workload_request *request, enum workload_option option,
                       const struct job *job)
{
    const struct workload *used = &job->workload;
    switch (option) {
    case OPTION_WORKLOAD:
    case OPTION_PACED:
        return true;
    case OPTION_KEYS:
        return used->records || used->batch;
    case OPTION_UPDATES:
        return job->subject->keyed && used->pattern == PATTERN_MIXED;
    case OPTION_LINES:
        return is_bare_lock(job->subject);
    case OPTION_SEED:
        return job->subject->keyed || job->subject->bounded || used->jitter || used->shared_percent;
    default: {
        size_t size;
        const size_t offset = offset_of(request, option, &size);
        return memcmp((const char *)used + offset, (const char *)&request->values + offset, size) ==
               0;
    }
    }
}

void warn_of_idle_options(const struct workload_request *request, const struct plan *plan)
{
    for (enum workload_option option = 0; option < WORKLOAD_OPTIONS; option++) {
        bool idle = request->given[option];
        for (size_t i = 0; idle && i < plan->count; i++)
            idle = !has_effect(request, option, &plan->jobs[i]);
        const bool needs_gaps = option == OPTION_BURST || option == OPTION_JITTER;
        if (idle)
            message("--%s has no effect %s", request->options[option].name,
                    needs_gaps ? "without --outside" : "on these structures with this workload");
    }
}
