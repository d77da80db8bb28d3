#include "structures/cache/policy.h"

#include "locks/runtime/memory.h"

/* Shares of the weight. */
#define WHOLE_SHARE (UINT64_C(1) << 24)
#define LEAST_TRIAL_SHARE (WHOLE_SHARE / 10)
#define MOST_EXTRA_SHARE (WHOLE_SHARE / 10 * 8)
#define ENTRIES_FOR_A_NEAR_MISS 2

/* A word holds three ghosts, the newest lowest. Each is 15 bits of a hash, its queue, and the tick
 * at which it was made. A tick passes for each twentieth of the entries that the queue evicts. */
#define GHOSTS_PER_WORD 3
#define GHOST_BITS 21
#define TICK_BITS 5
#define MARK_MASK 0x7fff
#define TICKS_PER_TURNOVER 20
#define NEAR_MISS_TICKS 2

static lwi_fifo *queue_of(lwi_policy *policy, const lwi_cached *entry)
{
    return entry->is_proven ? &policy->proven : &policy->trial;
}

static void join(lwi_policy *policy, lwi_cached *entry)
{
    lwi_fifo *queue = queue_of(policy, entry);
    entry->older = queue->newest;
    *(queue->newest ? &queue->newest->newer : &queue->oldest) = entry;
    queue->newest = entry;
    policy->trial_weight += entry->is_proven ? 0 : lwi_weight_of(entry);
}

/* At either end it touches no other entry. */
static void leave(lwi_policy *policy, const lwi_cached *entry)
{
    lwi_fifo *queue = queue_of(policy, entry);
    policy->trial_weight -= entry->is_proven ? 0 : lwi_weight_of(entry);
    if (queue->oldest == queue->newest) {
        queue->oldest = queue->newest = NULL;
    } else if (entry == queue->oldest) {
        queue->oldest = entry->newer;
        lwi_prefetch_to_write(queue->oldest); /* for the next eviction */
        lwi_prefetch_to_write(queue->oldest + 1);
    } else if (entry == queue->newest) {
        queue->newest = entry->older;
    } else {
        entry->older->newer = entry->newer;
        entry->newer->older = entry->older;
    }
}

void lwi_policy_add(lwi_policy *policy, lwi_cached *entry)
{
    join(policy, entry);
    atomic_store_explicit(&policy->weight, lwi_weight_in(policy) + lwi_weight_of(entry),
                          memory_order_relaxed);
}

void lwi_policy_remove(lwi_policy *policy, lwi_cached *entry)
{
    leave(policy, entry);
    atomic_store_explicit(&policy->weight, lwi_weight_in(policy) - lwi_weight_of(entry),
                          memory_order_relaxed);
}

/* Never 0, which is no ghost. */
static uint64_t mark_of(uint64_t hash)
{
    return lwi_larger((size_t)(hash >> 8 & MARK_MASK), 1);
}

static void note_near_miss(lwi_policy *policy, bool was_proven, size_t entries)
{
    const uint64_t step = ENTRIES_FOR_A_NEAR_MISS * WHOLE_SHARE / (entries + 1) + 1;
    const uint64_t share = policy->extra_share;
    policy->extra_share = (uint32_t)(was_proven ? share - lwi_earlier(share, step)
                                                : lwi_earlier(share + step, MOST_EXTRA_SHARE));
}

void lwi_policy_judge(lwi_policy *policy, lwi_cached *entry, uint64_t hash, size_t entries)
{
    if (!policy->ghosts)
        return;
    uint64_t *word = lwi_ghosts_for(policy, hash);
    for (uint32_t shift = 0; shift < GHOSTS_PER_WORD * GHOST_BITS; shift += GHOST_BITS) {
        const uint64_t ghost = *word >> shift, newer = (UINT64_C(1) << shift) - 1;
        if ((ghost >> (TICK_BITS + 1) & MARK_MASK) != mark_of(hash))
            continue;
        *word = (*word & newer) | (*word >> GHOST_BITS & ~newer);
        const bool was_proven = ghost >> TICK_BITS & 1;
        entry->is_proven = !was_proven;
        if ((policy->clocks[was_proven].tick - ghost) % (1 << TICK_BITS) < NEAR_MISS_TICKS)
            note_near_miss(policy, was_proven, entries);
        return;
    }
}

void lwi_policy_forget_ghosts(lwi_policy *policy)
{
    lwi_free(policy->ghosts);
    policy->ghosts = NULL;
    policy->ghost_words = 0;
}

/* Marks cannot be moved, so the table is made anew only when the entries have changed by much. */
static bool has_room_for_ghosts(lwi_policy *policy, size_t entries)
{
    const size_t words = (entries + entries / 4) / GHOSTS_PER_WORD + 1;
    if (words <= policy->ghost_words + policy->ghost_words / 2 && words >= policy->ghost_words / 2)
        return true;
    lwi_policy_forget_ghosts(policy);
    policy->ghosts =
        lwi_allocate_zeroed(lwi_array_size(0, words, sizeof(uint64_t)), sizeof(uint64_t));
    policy->ghost_words = policy->ghosts ? (uint32_t)words : 0;
    return policy->ghosts != NULL;
}

void lwi_policy_note_eviction(lwi_policy *policy, const lwi_cached *victim, uint64_t hash,
                              size_t entries)
{
    if (!has_room_for_ghosts(policy, entries))
        return;
    lwi_ghost_clock *clock = &policy->clocks[victim->is_proven];
    if (clock->left_in_tick-- == 0) {
        clock->left_in_tick = (uint32_t)(entries / TICKS_PER_TURNOVER);
        clock->tick++;
    }
    uint64_t *word = lwi_ghosts_for(policy, hash);
    *word = (*word << GHOST_BITS & INT64_MAX) |
            (mark_of(hash) << 1 | victim->is_proven) << TICK_BITS | clock->tick % (1U << TICK_BITS);
}

/* In two parts, as a weight may have all 64 bits. */
static uint64_t weight_for_trial(lwi_policy *policy)
{
    const uint64_t weight = lwi_weight_in(policy), share = LEAST_TRIAL_SHARE + policy->extra_share;
    return weight / WHOLE_SHARE * share +
           (weight % WHOLE_SHARE * share + WHOLE_SHARE / 2) / WHOLE_SHARE;
}

static lwi_cached *oldest_but(const lwi_fifo *queue, const lwi_cached *spared)
{
    if (!queue->oldest || queue->oldest != spared)
        return queue->oldest;
    return queue->oldest == queue->newest ? NULL : queue->oldest->newer;
}

/* So many may be passed over, or hits could keep the lock's holder going round for ever. */
#define MOST_REPRIEVES 4096

lwi_cached *lwi_policy_choose(lwi_policy *policy, const lwi_cached *spared)
{
    const uint64_t long_trial = weight_for_trial(policy);
    for (uint32_t reprieves = 0;; reprieves++) {
        lwi_cached *novice = oldest_but(&policy->trial, spared);
        lwi_cached *veteran = oldest_but(&policy->proven, spared);
        const bool is_trial_long = policy->trial_weight >= long_trial;
        lwi_cached *entry = novice && (is_trial_long || !veteran) ? novice : veteran;
        const uint8_t uses = entry ? atomic_load_explicit(&entry->uses, memory_order_relaxed) : 0;
        if (uses == 0 || reprieves == MOST_REPRIEVES)
            return entry;
        lwi_set_hint(&entry->uses, entry->is_proven ? (uint8_t)(uses - 1) : 0);
        leave(policy, entry);
        entry->is_proven = true;
        join(policy, entry);
    }
}
