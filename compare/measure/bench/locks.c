/* The sections on locks. In a label, a gap such as ~200 is random, with that mean in steps. */
#include <inttypes.h>

#include "compare/measure/bench/contest.h"
#include "compare/support/memory.h"
#include "compare/support/text.h"

void bench_uncontended(struct bench *bench)
{
    static const struct {
        const char *ours, *peer;
        double target;
    } pairs[] = {{"two-phase", "pthread", 1.7}, {"tas", "ck-fas", 0.9},
                 {"cas", "ck-fas", 0.9},        {"ttas", "ck-fas", 0.9},
                 {"ticket", "ck-ticket", 0.9},  {"mcs", "ck-mcs", 0.9}};
    const struct workload workload = bench_workload(bench);
    struct contest contest = {0};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        const char *const peers[] = {pairs[i].peer, NULL};
        contest.ours = pairs[i].ours;
        contest.peers = peers;
        contest_add(&contest, THREADS(1), &workload, "%s", pairs[i].ours);
    }

    const struct score score = contest_run(&contest, bench);
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        char claim[NAME_SIZE];
        text_set(claim, sizeof claim, "%s uncontended, against %s", pairs[i].ours, pairs[i].peer);
        bench_judge(bench, claim, score.cells[i], AT_LEAST, pairs[i].target, "x");
    }
}

void bench_mutex(struct bench *bench)
{
    static const struct {
        const char *section, *arena;
        uint64_t inside, outside, burst;
        double updates;
    } shapes[] = {
        {"tree", "lock-tree", .outside = 200, .burst = 1, .updates = 1},
        {"tree", "lock-tree", .outside = 1000, .burst = 1, .updates = 1},
        {"LRU", "lock-lru", .outside = 300, .burst = 1, .updates = 0.1},
        {"LRU", "lock-lru", .outside = 1500, .burst = 4, .updates = 0.1},
        {"4 lines", "lock", .outside = 60, .burst = 1},
        {"4 lines", "lock", .inside = 20, .outside = 500, .burst = 1},
        {"4 lines", "lock", .inside = 20, .outside = 1000, .burst = 2},
        {"4 lines, long", "lock", .inside = 1000, .outside = 3000, .burst = 1},
    };
    struct contest contest = {.ours = "two-phase", .peers = sleeping_peers};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        struct workload workload = bench_workload(bench);
        workload.inside = shapes[i].inside;
        workload.outside = shapes[i].outside;
        workload.burst = shapes[i].burst;
        workload.jitter = true;
        workload.lines = 4;
        workload_set_updates(&workload, shapes[i].updates);
        contest.arena = shapes[i].arena;
        contest_add(&contest, THREADS(2, 4, 16), &workload, "%s, %" PRIu64 " then ~%" PRIu64,
                    shapes[i].section, workload.burst, workload.outside);
    }
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "two-phase on realistic sections", &score, 1.05, 0.9);
}

void bench_grid(struct bench *bench)
{
    static const uint64_t steps[][2] = {{0, 0}, {20, 100}, {200, 200}, {2000, 2000}};
    struct workload workload = bench_workload(bench);
    struct contest contest = {.ours = "two-phase", .peers = sleeping_peers};
    for (size_t work = 0; work < COUNT_OF(steps); work++) {
        workload.inside = steps[work][0];
        workload.outside = steps[work][1];
        contest_add(&contest, THREADS(1, 2, 4, 16, 64), &workload, "%" PRIu64 "/%" PRIu64,
                    workload.inside, workload.outside);
    }
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "two-phase on fixed steps", &score, 1.1, 0.9);
}

static const char *const rw_peers[] = {"pthread-rw", "nsync",          "abseil",
                                       "tbb-rw",     "parking-lot-rw", NULL};

void bench_rw(struct bench *bench)
{
    static const uint64_t write_percentages[] = {0, 1, 5, 20};
    static const struct {
        const char *name;
        uint64_t inside, outside;
    } sections[] = {{"short", 0, 50}, {"long", 400, 400}};
    struct contest contest = {.ours = "rw", .peers = rw_peers};
    struct workload workload = bench_workload(bench);
    workload.lines = 2;
    workload.jitter = true;
    for (size_t section = 0; section < COUNT_OF(sections); section++) {
        for (size_t i = 0; i < COUNT_OF(write_percentages); i++) {
            workload.inside = sections[section].inside;
            workload.outside = sections[section].outside;
            workload.shared_percent = 100 - write_percentages[i];
            contest_add(&contest, THREADS(1, 2, 12), &workload, "%s, %" PRIu64 "%% writes",
                        sections[section].name, write_percentages[i]);
        }
    }
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "rw", &score, 1.2, 0.85);
}

void bench_rw_spread(struct bench *bench)
{
    struct contest contest = {.ours = "rw", .peers = rw_peers};
    struct workload workload = bench_workload(bench);
    workload.lines = 2;
    workload.jitter = true;
    workload.shared_percent = 100;
    contest_add(&contest, THREADS(1, 2, 8), &workload, "flat out, no writes");
    workload.outside = 20;
    contest_add(&contest, THREADS(2, 8), &workload, "gaps of ~20, no writes");
    static const uint64_t write_percentages[] = {1, 5, 20};
    for (size_t i = 0; i < COUNT_OF(write_percentages); i++) {
        workload.shared_percent = 100 - write_percentages[i];
        contest_add(&contest, THREADS(2, 8), &workload, "gaps of ~20, %" PRIu64 "%% writes",
                    write_percentages[i]);
    }
    const struct score score = contest_run(&contest, bench);
    bench_judge(bench, "rw, 2 readers against 1", score.our_rates[1] / score.our_rates[0], AT_LEAST,
                1.8, "x");
    bench_judge(bench, "rw, short sections with up to 1% writes",
                geometric_mean(score.cells + 1, 6), AT_LEAST, 3, "x");
}

void bench_counter(struct bench *bench)
{
    struct workload workload = bench_workload(bench);
    struct contest contest = {.ours = "counter-sloppy", .peers = PEERS("atomic")};
    contest_add(&contest, THREADS(1, 2), &workload, "flat out");
    workload.outside = 100;
    workload.jitter = true;
    contest_add(&contest, THREADS(1, 2), &workload, "gaps of ~100");
    const struct score score = contest_run(&contest, bench);
    bench_judge(bench, "counter-sloppy, 2 threads against 1",
                score.our_rates[1] / score.our_rates[0], AT_LEAST, 1.8, "x");
    bench_judge(bench, "counter-sloppy, 2 threads, against atomic", score.cells[1], AT_LEAST, 2.5,
                "x");

    workload = bench_workload(bench);
    contest = (struct contest){.ours = "counter-per-cpu", .peers = PEERS("counter-sloppy")};
    contest_add(&contest, THREADS(1, 2), &workload, "counter-per-cpu, flat out");
    bench_judge(bench, "counter-per-cpu, against counter-sloppy", contest_run(&contest, bench).mean,
                AT_LEAST, 4, "x");
}
