#include "structures/cache/policy.h"

#include "locks/runtime/memory.h"

#define TRIAL_SHARE 10
#define CREDIT_FOR_A_NEAR_MISS 8

/* A word holds three ghosts, the newest lowest. Each is 16 bits of a hash, and the tick at which it
 * was made. A tick passes for each twentieth of the entries that is evicted. */
#define GHOSTS_PER_WORD 3
#define GHOST_BITS 21
#define TICK_BITS 5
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

static uint64_t *ghosts_for(const lwi_policy *policy, uint64_t hash)
{
    return &policy->ghosts[(hash >> 32) * policy->ghost_words >> 32];
}

/* Never 0, which is no ghost. */
static uint64_t mark_of(uint64_t hash)
{
    return lwi_larger((size_t)(hash >> 8 & UINT16_MAX), 1);
}

void lwi_policy_judge(lwi_policy *policy, lwi_cached *entry, uint64_t hash, size_t entries)
{
    if (!policy->ghosts)
        return;
    uint64_t *word = ghosts_for(policy, hash);
    for (uint32_t shift = 0; shift < GHOSTS_PER_WORD * GHOST_BITS; shift += GHOST_BITS) {
        const uint64_t ghost = *word >> shift, newer = (UINT64_C(1) << shift) - 1;
        if ((ghost >> TICK_BITS & UINT16_MAX) != mark_of(hash))
            continue;
        *word = (*word & newer) | (*word >> GHOST_BITS & ~newer);
        entry->is_proven = true;
        if ((policy->tick - ghost) % (1 << TICK_BITS) < NEAR_MISS_TICKS)
            policy->credit = (uint32_t)lwi_earlier(policy->credit + CREDIT_FOR_A_NEAR_MISS,
                                                   entries / TRIAL_SHARE + 1);
        return;
    }
}

void lwi_policy_forget_ghosts(lwi_policy *policy)
{
    lwi_free(policy->ghosts);
    policy->ghosts = NULL;
    policy->ghost_words = policy->credit = 0;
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
    if (victim->is_proven) {
        policy->credit -= policy->credit > 0;
    } else if (has_room_for_ghosts(policy, entries)) {
        if (policy->ghosts_left_in_tick-- == 0) {
            policy->ghosts_left_in_tick = (uint32_t)(entries / TICKS_PER_TURNOVER);
            policy->tick++;
        }
        uint64_t *word = ghosts_for(policy, hash);
        *word = (*word << GHOST_BITS & INT64_MAX) | mark_of(hash) << TICK_BITS |
                policy->tick % (1U << TICK_BITS);
    }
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
    for (uint32_t reprieves = 0;; reprieves++) {
        lwi_cached *novice = oldest_but(&policy->trial, spared);
        lwi_cached *veteran = oldest_but(&policy->proven, spared);
        const bool is_trial_long =
            policy->trial_weight >= lwi_weight_in(policy) / TRIAL_SHARE && policy->credit == 0;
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
