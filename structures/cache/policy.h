/* Which entry to evict: S3-FIFO (Yang and others, 2023), with a first queue whose length adapts.
 *
 *   trial    New entries, the oldest first. One that was used by the time it is the oldest is
 *            proven; any other is evicted.
 *   proven   The oldest is evicted if it has no uses left, and else pays one to go round again.
 *   ghosts   Marks of about as many evicted keys as there are entries. A key that was evicted from
 *            `trial`, and comes back while it has one, is proven at once.
 *
 * The victim comes from `trial` while that has its share of the weight, from a tenth to nine
 * tenths. A key that comes back just after its eviction shows that its queue is too short, and
 * moves the share that way, as in ARC. The keys of a scan never come back, so they move nothing. */
#ifndef STRUCTURES_CACHE_POLICY_H
#define STRUCTURES_CACHE_POLICY_H

#include "structures/cache/entry.h"

#define LWI_MOST_USES 3

typedef struct {
    lwi_cached *oldest, *newest; /* whose links outwards mean nothing */
} lwi_fifo;

/* Tells the age of one queue's ghosts. */
typedef struct {
    uint32_t left_in_tick;
    uint8_t tick;
} lwi_ghost_clock;

/* Under a lock. Zero bytes are an empty one. */
typedef struct {
    lwi_fifo trial, proven;
    uint64_t trial_weight;
    _Atomic(uint64_t) weight; /* atomic for a look without the lock */
    uint64_t *ghosts;
    uint32_t ghost_words;
    uint32_t extra_share;      /* that of `trial`, beyond the least */
    lwi_ghost_clock clocks[2]; /* by `is_proven` */
} lwi_policy;

static inline uint64_t lwi_weight_in(lwi_policy *policy)
{
    return atomic_load_explicit(&policy->weight, memory_order_relaxed);
}

/* For a hit, with no lock. */
static inline void lwi_count_use(lwi_cached *entry)
{
    const uint8_t uses = atomic_load_explicit(&entry->uses, memory_order_relaxed);
    if (uses < LWI_MOST_USES)
        lwi_set_hint(&entry->uses, (uint8_t)(uses + 1));
}

static inline uint64_t *lwi_ghosts_for(const lwi_policy *policy, uint64_t hash)
{
    return &policy->ghosts[(hash >> 32) * policy->ghost_words >> 32];
}

/* Ahead of a judgement or an eviction, so that a put's cache misses overlap. */
static inline void lwi_policy_expect(const lwi_policy *policy, uint64_t hash)
{
    if (policy->ghosts)
        lwi_prefetch_to_write(lwi_ghosts_for(policy, hash));
}

/* Settles which queue a new entry is for. `entries` is how many the policy has. */
void lwi_policy_judge(lwi_policy *policy, lwi_cached *entry, uint64_t hash, size_t entries);
void lwi_policy_add(lwi_policy *policy, lwi_cached *entry);
void lwi_policy_remove(lwi_policy *policy, lwi_cached *entry);

/* The next to go, which is still in its queue; NULL if there is none but `spared`. */
lwi_cached *lwi_policy_choose(lwi_policy *policy, const lwi_cached *spared);
/* For that one, as it goes. */
void lwi_policy_note_eviction(lwi_policy *policy, const lwi_cached *victim, uint64_t hash,
                              size_t entries);

/* Any entry, the oldest of a queue first; or NULL. */
static inline lwi_cached *lwi_policy_first(const lwi_policy *policy)
{
    return policy->trial.oldest ? policy->trial.oldest : policy->proven.oldest;
}

void lwi_policy_forget_ghosts(lwi_policy *policy);

#endif
