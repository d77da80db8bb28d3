#include "compare/present/standings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "compare/present/settings.h"
#include "compare/support/memory.h"
#include "compare/support/numbers.h"
#include "compare/support/text.h"

#define BASELINE "pthread"

static bool is_entrant(const struct result *result)
{
    return !*result->experiment && !is_program(result) && strcmp(result->lock, NO_LOCK) != 0;
}

static int case_order(const struct result *one, const struct result *other)
{
    if (one->threads != other->threads)
        return one->threads < other->threads ? -1 : 1;
    return scenario_order(one, other);
}

static int by_case(const void *left, const void *right)
{
    const struct result *const *one = left, *const *other = right;
    return case_order(*one, *other);
}

bool is_suspect(const struct results *results, const char *lock)
{
    const struct result *end = results->items + results->count;
    for (const struct result *own = results->items; own < end; own++) {
        if (own->valid || !is_entrant(own) || strcmp(own->lock, lock) != 0)
            continue;
        for (const struct result *other = results->items; other < end; other++)
            if (other->valid && case_order(own, other) == 0)
                return true;
    }
    return false;
}

struct mean {
    double logarithms;
    size_t count;
};

static void mean_add(struct mean *mean, double value)
{
    if (value > 0) {
        mean->logarithms += log(value);
        mean->count++;
    }
}

static double mean_of(struct mean mean)
{
    return mean.count ? exp(mean.logarithms / (double)mean.count) : 0;
}

struct account {
    const char *lock;
    bool suspect;
    struct mean share, tail[2], cpu[2]; /* with one thread, and with more */
    double below,
        above; /* squares of the cores' sides: the errors of separate cases partly cancel */
};

struct ledger {
    struct account *accounts;
    size_t count;
};

static struct account *account_for(struct ledger *ledger, const struct results *results,
                                   const char *lock)
{
    for (size_t i = 0; i < ledger->count; i++)
        if (strcmp(ledger->accounts[i].lock, lock) == 0)
            return &ledger->accounts[i];
    ledger->accounts = grow(ledger->accounts, ledger->count, sizeof *ledger->accounts);
    ledger->accounts[ledger->count] = (struct account){lock, .suspect = is_suspect(results, lock)};
    return &ledger->accounts[ledger->count++];
}

static void enter(struct account *account, const struct result *result, double best)
{
    const struct spread rate = rate_of(result);
    mean_add(&account->share, rate.median / best);
    account->below += pow(log(rate.median / rate.low), 2);
    account->above += pow(log(rate.high / rate.median), 2);
    mean_add(&account->tail[result->threads > 1], (double)result->p999_ns);
    mean_add(&account->cpu[result->threads > 1], cpu_per_operation(result));
}

static struct standing close_account(const struct account *account)
{
    const double share = mean_of(account->share), cases = (double)account->share.count;
    const double low = share / exp(sqrt(account->below) / cases),
                 high = share * exp(sqrt(account->above) / cases);
    const bool contended = account->cpu[1].count > 0;
    /* A lock that was too slow to have a tail in some cases would look good for the rest. */
    const bool has_tail = 4 * account->tail[contended].count >= 3 * account->cpu[contended].count;
    return (struct standing){account->lock,
                             {share, low, high, low, high},
                             has_tail ? mean_of(account->tail[contended]) : 0,
                             mean_of(account->cpu[contended])};
}

static int best_first(const void *left, const void *right)
{
    const struct standing *one = left, *other = right;
    if (one->share.median == other->share.median)
        return strcmp(one->lock, other->lock);
    return one->share.median > other->share.median ? -1 : 1;
}

struct standings standings_of(const struct results *results, bool paced)
{
    struct ledger ledger = {0};
    const struct result **entrants = allocate(results->count, sizeof(const struct result *));
    size_t count = 0;
    for (const struct result *result = results->items; result < results->items + results->count;
         result++)
        if (is_entrant(result) && is_paced(&result->workload) == paced && result->valid &&
            result->ops_per_sec.median > 0 && !account_for(&ledger, results, result->lock)->suspect)
            entrants[count++] = result;
    qsort(entrants, count, sizeof(const struct result *), by_case);

    struct standings standings = {allocate(ledger.count, sizeof *standings.items), .paced = paced};
    for (size_t first = 0, end = 0; first < count; first = end) {
        double best = 0;
        for (; end < count && case_order(entrants[first], entrants[end]) == 0; end++)
            best = fmax(best, entrants[end]->ops_per_sec.median);
        standings.cases += end - first > 1;
        for (size_t i = first; i < end && end - first > 1; i++)
            enter(account_for(&ledger, results, entrants[i]->lock), entrants[i], best);
    }
    for (size_t i = 0; i < ledger.count; i++)
        if (standings.cases && ledger.accounts[i].share.count == standings.cases)
            standings.items[standings.count++] = close_account(&ledger.accounts[i]);
    qsort(standings.items, standings.count, sizeof *standings.items, best_first);
    free(entrants);
    free(ledger.accounts);
    return standings;
}

const struct standing *standing_of(const struct standings *standings, const char *lock)
{
    for (size_t i = 0; i < standings->count; i++)
        if (strcmp(standings->items[i].lock, lock) == 0)
            return &standings->items[i];
    return NULL;
}

static void say_price(const struct standing *best, const struct standing *rival, char *to,
                      size_t size)
{
    if (rank_pair(best->share, rival->share) == RANK_APART)
        text_append(to, size, " It has %s times the speed of %s.",
                    format_figure(best->share.median / rival->share.median).text, rival->lock);
    if (best->cpu_ns > 0 && rival->cpu_ns > 0)
        text_append(to, size, " It spends %s of CPU time on an operation, where %s spends %s.",
                    format_duration(best->cpu_ns).text, rival->lock,
                    format_duration(rival->cpu_ns).text);
    if (best->tail_ns > 0 && rival->tail_ns > 0)
        text_append(to, size, " One operation in a thousand takes over %s, against %s.",
                    format_duration(best->tail_ns).text, format_duration(rival->tail_ns).text);
}

void standings_verdict(const struct standings *standings, char *to, size_t size)
{
    const struct standing *best = standings->items;
    char rivals[RANK_UNSURE + 1][512] = {""};
    for (size_t i = 1; i < standings->count; i++)
        text_append_item(rivals[rank_pair(best->share, best[i].share)], sizeof *rivals,
                         best[i].lock);

    text_set(to, size, "%s, %s", standings->paced ? "On paced work" : "Flat out", best->lock);
    if (*rivals[RANK_EQUAL])
        text_append(to, size, " is the fastest lock here, about equal with %s.",
                    rivals[RANK_EQUAL]);
    else
        text_append(to, size,
                    *rivals[RANK_UNSURE] ? " has the best figure here."
                                         : " is the fastest lock here.");
    if (*rivals[RANK_UNSURE])
        text_append(to, size, " The runs are too noisy to rank it against %s.",
                    rivals[RANK_UNSURE]);
    const struct standing *baseline = standing_of(standings, BASELINE);
    say_price(best, baseline && baseline != best ? baseline : best + 1, to, size);
}
