#include "compare/programs/profile/causes.h"

#include <stdlib.h>

#include "compare/support/memory.h"

/* Samples speak for at most this many times the waiting that they stand for themselves. */
enum { MOST_STRETCH = 4 };

static uint64_t scaled(uint64_t amount, uint64_t numerator, uint64_t denominator)
{
    return denominator ? (uint64_t)((double)amount * (double)numerator / (double)denominator) : 0;
}

uint64_t digest_of_chain(const struct profile *profile, const struct cause *cause)
{
    uint64_t digest = digest_of_stack(profile, cause->held_at, STACK_FRAMES);
    for (size_t i = 0; i < LONGEST_THROUGH; i++)
        digest = digest_with(digest, cause->through[i]);
    return digest;
}

struct share {
    uint64_t seen, unseen;
};

/* A hold may end, or a running thread get no CPU, before its stack can be taken. Such samples go to
 * those of the same hold and state that succeeded. */
static void fill_in_unseen(const struct profile *profile, struct causes *causes)
{
    struct numbering groups = {0};
    struct share *shares = allocate(causes->count + 1, sizeof *shares);
    uint32_t *group_of = allocate(causes->count + 1, sizeof *group_of);
    for (size_t i = 0; i < causes->count; i++) {
        const struct cause *cause = &causes->each[i];
        const uint64_t state = cause->samples ? 1 + (uint64_t)cause->is_running : 0;
        const uint64_t digest = digest_with(digest_of_chain(profile, cause), state);
        if (!(group_of[i] = numbering_get(&groups, digest)))
            numbering_put(&groups, digest, group_of[i] = (uint32_t)i + 1);
        *(cause->doing ? &shares[group_of[i]].seen : &shares[group_of[i]].unseen) += cause->wait_ns;
    }
    for (size_t i = 0; i < causes->count; i++) {
        struct cause *cause = &causes->each[i];
        const struct share share = shares[group_of[i]];
        if (share.seen + share.unseen <= MOST_STRETCH * share.seen)
            cause->wait_ns =
                cause->doing ? scaled(cause->wait_ns, share.seen + share.unseen, share.seen) : 0;
    }
    numbering_destroy(&groups);
    free(group_of);
    free(shares);
}

/* For each cause, the number from 1 of the site that the layer has charged for it; or 0. */
static uint32_t *find_sites(const struct profile *profile, const struct entry *entry)
{
    struct numbering sites = {0};
    for (size_t i = 0; i < entry->site_count; i++)
        numbering_put(&sites, digest_of_stack(profile, entry->sites[i].stack, STACK_FRAMES),
                      (uint32_t)i + 1);
    uint32_t *site_of = allocate(entry->cause_count, sizeof *site_of);
    for (size_t i = 0; i < entry->cause_count; i++)
        site_of[i] =
            numbering_get(&sites, digest_of_stack(profile, entry->causes[i].behind, STACK_FRAMES));
    numbering_destroy(&sites);
    return site_of;
}

/* The caller frees the sums. */
static struct share *sum_by_site(const struct entry *entry, const struct causes *causes,
                                 const uint32_t *site_of)
{
    struct share *shares = allocate(entry->site_count + 1, sizeof *shares);
    for (size_t i = 0; i < entry->cause_count; i++)
        shares[site_of[i]].seen += causes->each[i].wait_ns;
    return shares;
}

/* A look that was late stands for a long time, but a hold caused no more than it was charged.
 * Returns what is left in all. */
static uint64_t keep_to_charges(const struct entry *entry, struct causes *causes,
                                const uint32_t *site_of)
{
    struct share *shares = sum_by_site(entry, causes, site_of);
    uint64_t total = 0;
    for (size_t i = 0; i < causes->count; i++) {
        struct cause *cause = &causes->each[i];
        const uint64_t seen = shares[site_of[i]].seen,
                       charged = site_of[i] ? entry->sites[site_of[i] - 1].figures[BLAME_NS] : 0;
        if (cause->behind && seen > charged)
            cause->wait_ns = scaled(cause->wait_ns, charged, seen);
        total += cause->wait_ns;
    }
    free(shares);
    return total;
}

/* The `rest` goes to the holders that were charged more than their samples show. */
static void add_unsampled(const struct entry *entry, struct causes *causes, const uint32_t *site_of,
                          uint64_t rest)
{
    struct share *shares = sum_by_site(entry, causes, site_of);
    uint64_t unseen = 0;
    for (size_t i = 0; i < entry->site_count; i++) {
        const uint64_t blame = entry->sites[i].figures[BLAME_NS];
        unseen += shares[i + 1].unseen = blame - lesser(blame, shares[i + 1].seen);
    }
    for (size_t i = 0; i < entry->site_count; i++) {
        struct share *share = &shares[i + 1];
        share->unseen = scaled(share->unseen, rest, unseen);
        if (share->unseen <= share->seen)
            continue;
        const uint16_t stack = entry->sites[i].stack;
        causes->each[causes->count++] =
            (struct cause){entry->lock, stack, .held_at = stack, .wait_ns = share->unseen};
        share->unseen = 0;
    }
    for (size_t i = 0; i < entry->cause_count; i++)
        causes->each[i].wait_ns +=
            scaled(causes->each[i].wait_ns, shares[site_of[i]].unseen, shares[site_of[i]].seen);
    free(shares);
}

struct causes explain(const struct profile *profile, const struct entry *entry)
{
    struct causes causes = {allocate(entry->cause_count + entry->site_count, sizeof *causes.each),
                            entry->cause_count};
    for (size_t i = 0; i < causes.count; i++)
        causes.each[i] = entry->causes[i];
    uint32_t *site_of = find_sites(profile, entry);
    const uint64_t waited = entry->figures[BLAME_NS],
                   sampled = keep_to_charges(entry, &causes, site_of);
    for (size_t i = 0; sampled > waited && i < causes.count; i++)
        causes.each[i].wait_ns = scaled(causes.each[i].wait_ns, waited, sampled);
    if (sampled < waited)
        add_unsampled(entry, &causes, site_of, waited - sampled);
    fill_in_unseen(profile, &causes);
    free(site_of);
    return causes;
}
