/* The sections on passing work between threads. */
#include <inttypes.h>

#include "compare/measure/bench/contest.h"
#include "compare/measure/workloads/catalogue.h"
#include "compare/support/memory.h"

struct stream {
    uint64_t senders, receivers, capacity;
    uint64_t making, using; /* steps for each message */
};

static struct workload hand_off(const struct bench *bench, unsigned pattern)
{
    struct workload workload = bench_workload(bench);
    workload_set_pattern(&workload, pattern);
    return workload;
}

static void add_streams(struct contest *contest, struct workload workload,
                        const struct stream *streams, size_t count)
{
    for (const struct stream *stream = streams; stream < streams + count; stream++) {
        workload.senders = stream->senders;
        workload.capacity = stream->capacity;
        workload.outside = stream->making;
        workload.inside = stream->using;
        workload.jitter = true;
        contest_add(contest, THREADS(stream->senders + stream->receivers), &workload,
                    "%" PRIu64 " to %" PRIu64 ", room for %" PRIu64 "%s", stream->senders,
                    stream->receivers, stream->capacity,
                    stream->making && stream->using ? ", both work"
                    : stream->using                 ? ", receivers work"
                                                    : "");
    }
}

void bench_cond(struct bench *bench)
{
    static const struct stream buffers[] = {
        {1, 1, 16, 0, 0}, {1, 1, 16, 300, 300}, {4, 4, 16, 0, 200}, {1, 4, 1024, 0, 1000}};
    struct contest contest = {.ours = "cond", .peers = PEERS("pthread-cond")};
    add_streams(&contest, hand_off(bench, PATTERN_STREAM), buffers, COUNT_OF(buffers));
    struct workload workload = hand_off(bench, PATTERN_REQUEST_REPLY);
    contest_add(&contest, THREADS(2, 8), &workload, "request and reply");
    workload = hand_off(bench, PATTERN_BARRIER);
    contest_add(&contest, THREADS(2, 8, 64), &workload, "barrier");
    workload.outside = 5000;
    workload.jitter = true;
    contest_add(&contest, THREADS(2, 8), &workload, "barrier, gaps of ~5000");
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "lw_cond with two-phase", &score, 1.3, 0.95);
}

void bench_channel(struct bench *bench)
{
    static const struct stream streams[] = {
        {1, 1, 1, 0, 0},        {1, 1, 8, 0, 0},      {1, 1, 1024, 0, 0}, {1, 1, 64, 300, 300},
        {4, 1, 1024, 0, 0},     {1, 4, 1024, 0, 300}, {4, 4, 8, 0, 0},    {4, 4, 1024, 0, 0},
        {4, 4, 64, 1000, 1000}, {2, 6, 1, 0, 100}};
    const char *const *peers = PEERS("crossbeam", "tbb-bounded", "pthread-cond");
    struct contest contest = {.ours = "channel", .peers = peers};
    add_streams(&contest, hand_off(bench, PATTERN_STREAM), streams, COUNT_OF(streams));
    struct workload workload = hand_off(bench, PATTERN_REQUEST_REPLY);
    contest_add(&contest, THREADS(2, 8), &workload, "request and reply");
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "channel", &score, 1.1, 0.7);

    puts("Where CPU time is what counts:\n");
    contest = (struct contest){.ours = "channel", .peers = peers};
    workload.placement = PLACEMENT_ONE_CPU;
    contest_add(&contest, THREADS(2), &workload, "one CPU: request and reply");
    workload = hand_off(bench, PATTERN_STREAM);
    workload.placement = PLACEMENT_ONE_CPU;
    workload.capacity = 8;
    contest_add(&contest, THREADS(2, 8), &workload, "one CPU: room for 8");
    workload = hand_off(bench, PATTERN_STREAM);
    workload.rate = 1000;
    workload.duration *= 4;
    for (; *peers; peers++) {
        const char *const one[] = {*peers, NULL};
        contest.peers = one;
        contest_add(&contest, THREADS(2), &workload, "1000 messages a second");
    }
    contest_run(&contest, bench);
}

/* With 1 sender and then 4, to one receiver. */
static void add_messages(struct contest *contest, struct workload workload)
{
    for (workload.senders = 1; workload.senders <= 4; workload.senders *= 4)
        contest_add(contest, THREADS(workload.senders + 1), &workload,
                    "%s%s, %" PRIu64 " to 1, room for %" PRIu64,
                    workload.message_size ? "40 bytes" : "words",
                    workload.message_batch ? " by 32" : "", workload.senders, workload.capacity);
}

void bench_messages(struct bench *bench)
{
    const struct workload words = hand_off(bench, PATTERN_STREAM);
    struct workload sized = words;
    sized.message_size = 40;
    struct contest contest = {.ours = "channel", .peers = PEERS("crossbeam")};
    add_messages(&contest, sized);
    add_messages(&contest, words);
    const struct score single = contest_run(&contest, bench);
    for (size_t i = 0; i < 2; i++) {
        bench_judge(bench,
                    i ? "40 bytes from 4 senders, over our words"
                      : "40 bytes from 1 sender, over our words",
                    single.our_rates[i] / single.our_rates[i + 2], AT_LEAST, 0.6, "x");
        bench_judge(bench,
                    i ? "40 bytes from 4 senders, over crossbeam"
                      : "40 bytes from 1 sender, over crossbeam",
                    single.cells[i], AT_LEAST, 1.3, "x");
    }

    puts("The room is ours alone; the peer's senders may get 65536 messages ahead:\n");
    contest = (struct contest){.ours = "channel", .peers = PEERS("moodycamel-bulk")};
    sized.message_batch = 32;
    add_messages(&contest, sized);
    sized.capacity = 65536;
    add_messages(&contest, sized);
    const struct score batches = contest_run(&contest, bench);
    contest_judge(bench, "40 bytes in batches of 32", &batches, 1, 1);
}

static struct score queue_contest(struct bench *bench, uint64_t gap, const char *pace)
{
    struct contest contest = {
        .ours = "queue",
        .peers = PEERS("tbb-queue", "moodycamel", "moodycamel-tokens", "urcu-queue")};
    struct workload workload = bench_workload(bench);
    workload.outside = gap;
    workload.jitter = true;
    contest_add(&contest, THREADS(1, 2, 8), &workload, "pairs, %s", pace);
    workload.split_roles = true;
    contest_add(&contest, THREADS(2, 8), &workload, "split, %s", pace);
    return contest_run(&contest, bench);
}

void bench_queue(struct bench *bench)
{
    const struct score paced = queue_contest(bench, 100, "gaps of ~100");
    contest_judge(bench, "queue with work between operations", &paced, 1.1, 0);
    const struct score flat_out = queue_contest(bench, 0, "flat out");
    contest_judge(bench, "queue flat out", &flat_out, 1.1, 0);
}
