#include "compare/measure/runs/tally.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "compare/support/memory.h"
#include "compare/support/text.h"

static void pool_add(struct pool *pool, const struct outcome *outcome)
{
    for (size_t kind = 0; kind < FIGURE_KINDS; kind++) {
        pool->figures[kind] = grow(pool->figures[kind], pool->repeats, sizeof(double));
        pool->figures[kind][pool->repeats] = outcome->figures[kind];
    }
    pool->repeats++;
    histogram_merge(&pool->latency, &outcome->latency);
}

void tally_add(struct tally *tally, const struct outcome *outcome, double other_cpus)
{
    pool_add(&tally->all, outcome);
    if (other_cpus == 0)
        pool_add(&tally->undisturbed, outcome);
    tally->other_cpus = fmax(tally->other_cpus, other_cpus);
    if (outcome->max_lag > tally->max_lag)
        tally->max_lag = outcome->max_lag;
    if (*outcome->problem)
        text_set(tally->problem, PROBLEM_SIZE, "%s", outcome->problem);
}

struct result tally_result(struct tally *tally, const struct job *job, size_t enough)
{
    const size_t clean = tally->undisturbed.repeats;
    const bool disturbed = clean < enough && clean < tally->all.repeats;
    struct pool *pool = disturbed ? &tally->all : &tally->undisturbed;
    struct spread spreads[FIGURE_KINDS];
    for (size_t kind = 0; kind < FIGURE_KINDS; kind++)
        spreads[kind] = spread_of(pool->figures[kind], pool->repeats);
    struct result result = {.threads = job->threads,
                            .workload = job->workload,
                            .repeats = pool->repeats,
                            .operations = (uint64_t)spreads[OPERATIONS_DONE].median,
                            .ops_per_sec = spreads[OPS_PER_SEC],
                            .fairness = spreads[FAIRNESS].median,
                            .cpus_used = spreads[CPUS_USED].median,
                            .p50_ns = histogram_quantile(&pool->latency, 0.5),
                            .p99_ns = histogram_quantile(&pool->latency, 0.99),
                            .p999_ns = histogram_quantile(&pool->latency, 0.999),
                            .max_ns = pool->latency.max,
                            .valid = !*tally->problem,
                            .disturbed = disturbed,
                            .other_cpus = disturbed ? tally->other_cpus : 0,
                            .discarded_repeats = tally->all.repeats - pool->repeats,
                            .prefill_seconds = spreads[PREFILL_SECONDS].median,
                            .bytes_per_entry = spreads[BYTES_PER_ENTRY].median,
                            .hit_ratio = spreads[HIT_RATIO].median,
                            .max_lag = tally->max_lag};
    /* The work has no time if any repeat stopped short of it. */
    if (spreads[SECONDS].min > 0) {
        result.seconds = spreads[SECONDS];
        result.cpu_seconds = spreads[CPU_SECONDS];
    }
    text_set(result.structure, NAME_SIZE, "%s", job->subject->name);
    text_set(result.lock, NAME_SIZE, "%s", job->lock ? job->lock->name : NO_LOCK);
    text_set(result.problem, PROBLEM_SIZE, "%s", tally->problem);
    result_drop_unfounded(&result, pool->latency.samples);
    return result;
}

void tally_destroy(struct tally *tally)
{
    for (size_t kind = 0; kind < FIGURE_KINDS; kind++) {
        free(tally->all.figures[kind]);
        free(tally->undisturbed.figures[kind]);
    }
}

void job_describe(const struct job *job, char *to, size_t size)
{
    text_set(to, size, "%s%s%s, %" PRIu64 " thread%s", job->subject->name,
             job->lock ? " with " : "", job->lock ? job->lock->name : "", job->threads,
             job->threads == 1 ? "" : "s");
}
