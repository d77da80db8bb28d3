/* The sections on maps and trees. */
#include <inttypes.h>
#include <math.h>

#include "compare/measure/bench/contest.h"
#include "compare/measure/workloads/catalogue.h"
#include "compare/support/memory.h"
#include "compare/support/numbers.h"
#include "compare/support/text.h"

struct size {
    const char *name;
    uint64_t records;
};

static const struct size small = {"4 Ki", 4096}, medium = {"128 Ki", 131072},
                         large = {"1 Mi", 1048576};

static void add_mixes(struct contest *contest, const struct bench *bench, struct size size,
                      unsigned distribution, const uint64_t *threads)
{
    static const int update_percentages[] = {0, 10, 50};
    struct workload workload = bench_workload(bench);
    workload.records = size.records;
    workload.distribution = distribution;
    for (size_t i = 0; i < COUNT_OF(update_percentages); i++) {
        workload_set_updates(&workload, update_percentages[i] / 100.0);
        contest_add(contest, threads, &workload, "%s, %d%%%s", size.name, update_percentages[i],
                    distribution == DISTRIBUTION_ZIPFIAN ? ", zipfian" : "");
    }
}

static void add_counting(struct contest *contest, const struct bench *bench, struct size size,
                         unsigned distribution, const uint64_t *threads)
{
    struct workload workload = bench_workload(bench);
    workload_set_pattern(&workload, PATTERN_COUNTING);
    workload.records = size.records;
    workload.distribution = distribution;
    contest_add(contest, threads, &workload, "%s, counting%s", size.name,
                distribution == DISTRIBUTION_ZIPFIAN ? ", zipfian" : "");
}

static struct score hash_contest(struct bench *bench, const char *ours, const char *const *peers)
{
    struct contest contest = {.ours = ours, .peers = peers};
    add_mixes(&contest, bench, small, DISTRIBUTION_UNIFORM, THREADS(1, 2, 8));
    add_mixes(&contest, bench, medium, DISTRIBUTION_ZIPFIAN, THREADS(1, 2));
    add_mixes(&contest, bench, large, DISTRIBUTION_UNIFORM, THREADS(1, 2));
    return contest_run(&contest, bench);
}

void bench_map(struct bench *bench)
{
    const struct score score = hash_contest(bench, "map", PEERS("cuckoo", "tbb-hash", "urcu-hash"));
    contest_judge(bench, "map", &score, 2, 1.2);

    struct contest contest = {.ours = "map", .peers = PEERS("cuckoo", "tbb-hash")};
    add_counting(&contest, bench, small, DISTRIBUTION_UNIFORM, THREADS(1, 2, 8));
    add_counting(&contest, bench, medium, DISTRIBUTION_ZIPFIAN, THREADS(1, 2));
    add_counting(&contest, bench, large, DISTRIBUTION_UNIFORM, THREADS(2));
    const struct score counting = contest_run(&contest, bench);
    contest_judge(bench, "map, counting by key", &counting, 1, 0);
}

void bench_strmap(struct bench *bench)
{
    const struct score score = hash_contest(bench, "strmap", PEERS("cuckoo-str", "tbb-hash-str"));
    contest_judge(bench, "strmap", &score, 1.6, 1);
}

/* Filling a large one takes far longer than measuring it, so unless the repeats were asked for,
 * their time goes into one run. */
static void fill_only_once(struct plan *plan, const struct bench *bench)
{
    if (!bench->most_repeats)
        return;
    plan->repeats = 1;
    for (size_t i = 0; i < plan->count; i++)
        plan->jobs[i].workload.duration *= bench->repeats;
}

static const struct size few_records = {"7 k", 7000}, many_records = {"1.5 M", 1500000};

static struct score records_of_size(struct bench *bench, struct size size, const char *const *peers,
                                    const uint64_t *threads)
{
    struct contest contest = {.ours = "dict", .peers = peers};
    struct workload workload = bench_workload(bench);
    workload.records = size.records;
    for (unsigned law = DISTRIBUTION_UNIFORM; law <= DISTRIBUTION_ZIPFIAN; law++) {
        workload.distribution = law;
        for (int updates = 0; updates <= 30; updates += 30) {
            workload_set_updates(&workload, updates / 100.0);
            contest_add(&contest, threads, &workload, "%s, %d%%%s", size.name, updates,
                        law == DISTRIBUTION_ZIPFIAN ? ", zipfian" : "");
        }
        add_counting(&contest, bench, size, law, threads);
    }
    if (size.records == many_records.records)
        fill_only_once(&contest.plan, bench);
    return contest_run(&contest, bench);
}

static struct score record_contest(struct bench *bench, const char *const *peers,
                                   const uint64_t *threads)
{
    const struct score few = records_of_size(bench, few_records, peers, threads);
    const struct score many = records_of_size(bench, many_records, peers, threads);
    return score_join(few, &many);
}

static void add_shape(struct contest *contest, const struct bench *bench, const char *ours,
                      const char *const *peers)
{
    const struct size sizes[] = {few_records, medium};
    struct workload workload = bench_workload(bench);
    workload_set_updates(&workload, 0.3);
    contest->ours = ours;
    contest->peers = peers;
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        workload.records = sizes[i].records;
        contest_add(contest, THREADS(2), &workload, "%s, %s, 30%%", ours, sizes[i].name);
    }
}

void bench_dict(struct bench *bench)
{
    const struct score alone = record_contest(bench, PEERS("boost-flat-record"), THREADS(1));
    contest_judge(bench, "dict against an unsynchronised one", &alone, 0.85, 0);

    const struct score score =
        record_contest(bench, PEERS("cuckoo-record", "tbb-hash-record"), THREADS(2, 6));
    contest_judge(bench, "dict", &score, 1.9, 1);
    /* The second half of the cells are the large ones. */
    const double bytes = score.our_bytes[score.count / 2];
    bench_judge(bench, "dict, an entry of 1.5 million", bytes > 0 ? bytes : NAN, AT_MOST, 80,
                " bytes");

    struct contest contest = {0};
    add_shape(&contest, bench, "dict-set", PEERS("cuckoo-set", "tbb-hash-set"));
    add_shape(&contest, bench, "dict-text", PEERS("cuckoo-text", "tbb-hash-text"));
    const struct score shapes = contest_run(&contest, bench);
    bench_judge(bench, "dict as a set and of strings, worst cell", shapes.worst, AT_LEAST, 1, "x");
}

void bench_btree(struct bench *bench)
{
    struct workload lookups = bench_workload(bench);
    workload_set_updates(&lookups, 0);
    text_set(lookups.name, NAME_SIZE, "lookups");

    /* The peer cannot remove, so inserts are a fixed number and not a steady state. */
    struct workload inserts = lookups, scans = lookups;
    text_set(inserts.name, NAME_SIZE, "inserts");
    inserts.pattern = PATTERN_FILL;
    inserts.operations = 1 << 17;
    inserts.duration = 0;

    text_set(scans.name, NAME_SIZE, "scans");
    scans.pattern = PATTERN_YCSB;
    scans.read = 0;
    scans.scan = 1;
    scans.min_scan = 1;
    scans.max_scan = 100;

    struct workload kinds[] = {lookups, inserts, scans};
    struct contest contest = {.ours = "btree", .peers = PEERS("tbb-map")};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        kinds[i].records = small.records;
        contest_add(&contest, THREADS(1, 2, 8), &kinds[i], "%s, %s", small.name, kinds[i].name);
        kinds[i].records = large.records;
        contest_add(&contest, THREADS(2), &kinds[i], "%s, %s", large.name, kinds[i].name);
    }
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "btree", &score, 3, 0);
}

static const struct size few_strings = {"8 k", 8000}, many_strings = {"800 k", 800000};

static const struct {
    const char *name, *ours, *alone, *shared;
} key_shapes[] = {{"paths", "index", "abseil-path", "tbb-map-path"},
                  {"identifiers", "index-id", "abseil-id", "tbb-map-id"}};

static const struct {
    const char *name;
    double update, scan;
} index_loads[] = {{"lookups", 0, 0}, {"20% puts", 0.2, 0}, {"scans of 30", 0, 1}};

static struct score strings_of_size(struct bench *bench, struct size size, uint64_t threads)
{
    struct contest contest = {0};
    struct workload workload = bench_workload(bench);
    workload_set_updates(&workload, 0);
    workload.pattern = PATTERN_YCSB;
    workload.insert_order = INSERTS_HASHED;
    workload.records = size.records;
    workload.min_scan = workload.max_scan = 30;
    for (size_t shape = 0; shape < COUNT_OF(key_shapes); shape++) {
        const char *const peers[] = {
            threads == 1 ? key_shapes[shape].alone : key_shapes[shape].shared, NULL};
        contest.ours = key_shapes[shape].ours;
        contest.peers = peers;
        for (size_t i = 0; i < COUNT_OF(index_loads); i++) {
            workload.update = index_loads[i].update;
            workload.scan = index_loads[i].scan;
            workload.read = 1 - workload.update - workload.scan;
            contest_add(&contest, THREADS(threads), &workload, "%s %s, %s", size.name,
                        key_shapes[shape].name, index_loads[i].name);
        }
    }
    if (size.records == many_strings.records)
        fill_only_once(&contest.plan, bench);
    return contest_run(&contest, bench);
}

void bench_index(struct bench *bench)
{
    struct score few = strings_of_size(bench, few_strings, 1);
    struct score many = strings_of_size(bench, many_strings, 1);
    const struct score alone = score_join(few, &many);
    contest_judge(bench, "index against an unsynchronised one", &alone, 1.3, 0);
    for (size_t shape = 0; shape < COUNT_OF(key_shapes); shape++) {
        const size_t cell = shape * COUNT_OF(index_loads);
        char claim[2 * NAME_SIZE];
        text_set(claim, sizeof claim, "index of 800 k %s, memory over Abseil's",
                 key_shapes[shape].name);
        bench_judge(bench, claim,
                    many.peer_bytes[cell] > 0 ? many.our_bytes[cell] / many.peer_bytes[cell] : NAN,
                    AT_MOST, 0.8, "x");
    }

    few = strings_of_size(bench, few_strings, 2);
    many = strings_of_size(bench, many_strings, 2);
    const struct score shared = score_join(few, &many);
    contest_judge(bench, "index", &shared, 2.5, 0.8);
}

void bench_cache(struct bench *bench)
{
    static const int replaced_per_mille[] = {0, 10, 100};
    const struct size sizes[] = {small, medium};
    struct contest contest = {.ours = "cache", .peers = PEERS("cache-urcu")};
    struct workload workload = bench_workload(bench);
    workload_set_updates(&workload, 0);
    workload.pattern = PATTERN_YCSB;
    for (size_t size = 0; size < COUNT_OF(sizes); size++) {
        for (size_t i = 0; i < COUNT_OF(replaced_per_mille); i++) {
            workload.records = sizes[size].records;
            workload.update = replaced_per_mille[i] / 1000.0;
            workload.read = 1 - workload.update;
            contest_add(&contest, THREADS(1, 2, 8), &workload, "%s, %g%%", sizes[size].name,
                        100 * workload.update);
        }
    }
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "cache, against liburcu's memb flavour", &score, 1, 0);
}

void bench_bounded_cache(struct bench *bench)
{
    static const struct size sizes[] = {{"8 k", 8000}, {"400 k", 400000}};
    /* For all hits there is room to spare, as the peers' shards do not fill evenly. */
    static const struct {
        uint64_t working_set;
        unsigned distribution;
    } loads[] = {{75, DISTRIBUTION_UNIFORM},
                 {110, DISTRIBUTION_UNIFORM},
                 {200, DISTRIBUTION_UNIFORM},
                 {200, DISTRIBUTION_ZIPFIAN}};
    struct contest contest = {.ours = "bounded-cache",
                              .peers = PEERS("rocksdb-lru", "rocksdb-clock")};
    struct workload workload = bench_workload(bench);
    for (size_t size = 0; size < COUNT_OF(sizes); size++) {
        for (size_t i = 0; i < COUNT_OF(loads); i++) {
            workload.records = sizes[size].records;
            workload.working_set = loads[i].working_set;
            workload.distribution = loads[i].distribution;
            contest_add(&contest, THREADS(1, 2, 8), &workload, "%s, %" PRIu64 "%%%s",
                        sizes[size].name, workload.working_set,
                        workload.distribution == DISTRIBUTION_ZIPFIAN ? ", zipfian" : "");
        }
    }
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "bounded-cache", &score, 1.5, 0.9);
}

void bench_limits(struct bench *bench)
{
    struct contest contest = {.ours = "map", .peers = PEERS("boost-flat")};
    add_mixes(&contest, bench, small, DISTRIBUTION_UNIFORM, THREADS(1));
    add_mixes(&contest, bench, medium, DISTRIBUTION_UNIFORM, THREADS(1));
    add_mixes(&contest, bench, medium, DISTRIBUTION_ZIPFIAN, THREADS(1));
    add_mixes(&contest, bench, (struct size){"3 M", 3000000}, DISTRIBUTION_UNIFORM, THREADS(1));
    const struct score map = contest_run(&contest, bench);
    contest_judge(bench, "map against an unsynchronised one", &map, 0.8, 0);

    contest = (struct contest){.ours = "btree", .peers = PEERS("abseil-btree")};
    struct workload lookups = bench_workload(bench);
    workload_set_updates(&lookups, 0);
    lookups.records = 4000000;
    contest_add(&contest, THREADS(1), &lookups, "4 M, 0%%");
    add_mixes(&contest, bench, medium, DISTRIBUTION_UNIFORM, THREADS(1));
    bench_judge(bench, "btree lookups in 4 M keys, against an unsynchronised one",
                contest_run(&contest, bench).cells[0], AT_LEAST, 1.8, "x");
}

void bench_batches(struct bench *bench)
{
    static const uint64_t batches[] = {50, 1000, 10000, 200000};
    struct contest contest = {.ours = "map", .peers = PEERS("cuckoo", "tbb-hash", "urcu-hash")};
    struct workload workload = bench_workload(bench);
    workload_set_pattern(&workload, PATTERN_BATCHES);
    workload.duration *= 3; /* for several of the largest */
    for (size_t i = 0; i < COUNT_OF(batches); i++) {
        workload.batch = batches[i];
        contest_add(&contest, THREADS(1, 2), &workload, "%" PRIu64 " keys", workload.batch);
    }
    const struct score score = contest_run(&contest, bench);
    contest_judge(bench, "map filled and drained", &score, 1, 1);
}

void bench_small_maps(struct bench *bench)
{
    struct contest contest = {.ours = "map", .peers = PEERS("cuckoo", "tbb-hash")};
    struct workload workload = bench_workload(bench);
    workload_set_pattern(&workload, PATTERN_SMALL_MAPS);
    contest_add(&contest, THREADS(1, 2), &workload, "map of 8");
    const uint64_t entries = workload.batch;
    contest.ours = "strmap";
    contest.peers = PEERS("cuckoo-str", "tbb-hash-str");
    contest_add(&contest, THREADS(1, 2), &workload, "strmap of 8");
    workload.batch = 100;
    contest_add(&contest, THREADS(1), &workload, "strmap of 100");
    contest.ours = "map";
    contest.peers = PEERS("cuckoo", "tbb-hash");
    contest_add(&contest, THREADS(1), &workload, "map of 100");
    const struct score score = contest_run(&contest, bench);
    bench_judge(bench, "map of 8, made, used and destroyed", 1e6 / score.our_rates[0], AT_MOST, 1,
                " us");
    bench_judge(bench, "map of 8, memory", score.our_bytes[0] * (double)entries, AT_MOST, 1024,
                " bytes");
}

static void write_scale_table(const struct results *results)
{
    struct grid grid = {.text_columns = 1};
    grid_row_of(&grid, (const char *[]){"structure", "entries", "time to fill", "bytes an entry",
                                        "lookups, Mops/s", NULL});
    for (size_t i = 0; i < results->count; i++) {
        const struct result *result = &results->items[i];
        if (!result->valid)
            continue;
        grid_row_of(&grid, (const char *[]){result->structure, NULL});
        grid_cell(&grid, "%" PRIu64, result->workload.records);
        grid_cell(&grid, "%s", format_duration(result->prefill_seconds * SECOND).text);
        grid_cell(&grid, "%.1f", result->bytes_per_entry);
        grid_cell(&grid, "%s", format_figure(result->ops_per_sec.median / 1e6).text);
    }
    grid_write_markdown(&grid, stdout);
    putchar('\n');
}

static double weight_of(const struct result *result)
{
    return result->valid && result->bytes_per_entry > 0 ? result->bytes_per_entry : NAN;
}

void bench_scale(struct bench *bench)
{
    static const char *const structures[] = {"map", "btree", "strmap"};
    struct workload workload = bench_workload(bench);
    workload_set_updates(&workload, 0);
    struct plan plan = {.repeats = 1};
    for (workload.records = 1000000; workload.records <= 10000000; workload.records *= 10)
        for (size_t i = 0; i < COUNT_OF(structures); i++)
            plan_add(&plan, structures[i], lw_lock_type_default(), 1, &workload);

    struct results results = {0};
    if (bench_measure(bench, &plan, &results)) {
        write_scale_table(&results);
        bench_judge(bench, "map, an entry of a million", weight_of(&results.items[0]), AT_MOST, 48,
                    " bytes");
        bench_judge(bench, "btree, an entry of a million", weight_of(&results.items[1]), AT_MOST,
                    40, " bytes");
    }
    results_destroy(&results);
}
