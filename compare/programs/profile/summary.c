#include "compare/programs/profile/summary.h"

#include <stdlib.h>
#include <string.h>

#include "compare/support/memory.h"
#include "compare/support/numbers.h"
#include "compare/support/random.h"

/* Locks are of a class if this many frames of their origins are the same. So many make a group, in
 * which one that lives on stands by itself if it has this part of the waiting. */
enum { CLASS_FRAMES = 4, SMALLEST_GROUP = 4, OUTSTANDING_PART = 4 };

void add_figures(uint64_t *to, const uint64_t *more)
{
    for (size_t i = 0; i < FIGURES; i++)
        to[i] = i != LONGEST_WAIT_NS ? to[i] + more[i] : to[i] > more[i] ? to[i] : more[i];
}

size_t frames_of(const struct profile *profile, uint32_t stack, const uint64_t **frames)
{
    const struct profile_stack saved = profile->stacks[stack % PROFILE_STACKS];
    const bool is_sound = saved.frames <= STACK_FRAMES &&
                          saved.first_frame <= (uint32_t)PROFILE_FRAMES - saved.frames;
    *frames = &profile->frames[is_sound ? saved.first_frame : 0];
    return is_sound && stack ? saved.frames : 0;
}

uint64_t digest_of_stack(const struct profile *profile, uint32_t stack, size_t most_frames)
{
    const uint64_t *frames;
    const size_t count = frames_of(profile, stack, &frames);
    uint64_t digest = 0;
    for (size_t i = 0; i < count && i < most_frames; i++)
        digest = scramble(digest + frames[i]);
    return digest;
}

/* Until the locks are grouped, a site's entry is its lock. */
struct draft {
    const struct profile *profile;
    uint32_t locks;
    struct site *sites;
    size_t count;
};

static struct site *add_site(struct draft *draft, uint32_t lock, uint16_t stack)
{
    draft->sites = grow(draft->sites, draft->count, sizeof *draft->sites);
    draft->sites[draft->count] = (struct site){lock <= draft->locks ? lock : 0, stack, {0}};
    return &draft->sites[draft->count++];
}

static void add_tally(struct draft *draft, struct tally_owner owner,
                      const struct profile_tally *tally)
{
    struct site *site = add_site(draft, owner.lock, owner.stack);
    uint64_t any = 0;
    for (size_t i = 0; i < FIGURES; i++)
        any |= site->figures[i] =
            atomic_load_explicit(&tally->figures[i], memory_order_relaxed) % (UINT64_C(1) << 56);
    draft->count -= !any;
}

/* One that is not timed has lasted at least as long as any wait behind it. */
static uint64_t length_so_far(const struct activity *activity, const struct seen_thread *holder,
                              const struct profile_hold *hold)
{
    if (hold->since)
        return time_since(hold->since, holder->seen_at);
    uint64_t longest = 0;
    for (const struct seen_thread *waiter = activity->threads;
         waiter < activity->threads + activity->count; waiter++)
        if (waiter->in_the_way == holder && waiter->wanted.address == hold->address &&
            waiter->waited_ns > longest)
            longest = waiter->waited_ns;
    return longest;
}

static void gather(struct draft *draft, const struct activity *activity,
                   const struct samples *samples)
{
    const struct profile *profile = draft->profile;
    for (uint32_t i = used_of(&profile->tally_count, PROFILE_TALLIES); i > 0; i--)
        add_tally(draft, profile->owners[i], &profile->tallies[i]);
    for (uint32_t lock = 0; lock <= draft->locks; lock++)
        add_tally(draft, (struct tally_owner){(uint16_t)lock, 0}, &profile->others[lock]);
    for (const struct seen_thread *thread = activity->threads;
         thread < activity->threads + activity->count; thread++) {
        for (const struct profile_hold *hold = thread->holds;
             hold < thread->holds + thread->hold_count; hold++)
            add_site(draft, hold->lock, hold->stack)->figures[HOLD_NS] =
                length_so_far(activity, thread, hold);
        if (!thread->timed.since)
            continue;
        uint64_t *figures = add_site(draft, thread->timed.lock, thread->timed.stack)->figures;
        figures[WAIT_NS] = figures[LONGEST_WAIT_NS] =
            time_since(thread->timed.since, thread->seen_at);
    }
    for (const struct site *site = samples->sites; site < samples->sites + samples->site_count;
         site++)
        add_figures(add_site(draft, site->entry, site->stack)->figures, site->figures);
}

struct member {
    uint64_t class, instances, wait_ns;
    uint32_t lock;
};

static int compare_numbers(uint64_t one, uint64_t other)
{
    return (one > other) - (one < other);
}

static int by_class(const void *first, const void *second)
{
    const struct member *one = first, *other = second;
    return one->class != other->class ? compare_numbers(one->class, other->class)
                                      : compare_numbers(one->lock, other->lock);
}

/* Where a library's own frames come first, a few would not tell one class from another. */
static uint64_t class_of(const struct profile *profile, const struct profile_lock *record)
{
    const bool is_deep = record->is_sampled || record->kind == KIND_STRUCTURE;
    return digest_with(
        digest_of_stack(profile, record->origin, is_deep ? STACK_FRAMES : CLASS_FRAMES),
        record->kind);
}

static struct member *members_by_class(const struct draft *draft)
{
    struct member *members = allocate(draft->locks + 1, sizeof *members);
    for (uint32_t lock = 1; lock <= draft->locks; lock++) {
        const struct profile_lock *record = &draft->profile->locks[lock];
        const uint64_t class = digest_with(class_of(draft->profile, record), record->process);
        members[lock] = (struct member){
            class, atomic_load_explicit(&record->instances, memory_order_relaxed), 0, lock};
    }
    for (size_t i = 0; i < draft->count; i++)
        members[draft->sites[i].entry].wait_ns += draft->sites[i].figures[WAIT_NS];
    qsort(members + 1, draft->locks, sizeof *members, by_class);
    return members;
}

static bool stands_alone(const struct profile_lock *record, const struct member *member,
                         const struct member *class)
{
    if (record->is_pool || record->kind == KIND_STRUCTURE)
        return false;
    if (class->instances < SMALLEST_GROUP)
        return true;
    const bool is_variable = record->saved_address >> MODULE_SHIFT != 0;
    const bool is_outstanding =
        member->wait_ns && member->wait_ns >= class->wait_ns / OUTSTANDING_PART;
    return !atomic_load_explicit(&record->was_destroyed, memory_order_relaxed) &&
           (is_variable || is_outstanding);
}

/* Worker processes each have the same locks. Within one, entries that look alike stay apart. */
static void merge_processes(const struct draft *draft, struct entry *entries, uint32_t *entry_of)
{
    struct numbering firsts = {0}, taken = {0};
    uint32_t *merged_into = allocate(draft->locks + 1, sizeof *merged_into);
    for (uint32_t lock = 1; lock <= draft->locks; lock++) {
        if (entry_of[lock] != lock)
            continue;
        const struct profile_lock *record = &draft->profile->locks[lock];
        const bool is_group = entries[lock].is_group && record->kind != KIND_STRUCTURE;
        uint64_t likeness =
            !is_group && (record->saved_address >> MODULE_SHIFT || record->spans_processes)
                ? digest_with(record->saved_address, record->kind)
                : digest_with(class_of(draft->profile, record), is_group);
        while (numbering_get(&taken, digest_with(likeness, record->process)))
            likeness = digest_with(likeness, 0);
        numbering_put(&taken, digest_with(likeness, record->process), 1);
        if (!numbering_get(&firsts, likeness))
            numbering_put(&firsts, likeness, lock);
        struct entry *first = &entries[merged_into[lock] = numbering_get(&firsts, likeness)];
        first->instances += first == &entries[lock] ? 0 : entries[lock].instances;
        first->processes++;
    }
    for (uint32_t lock = 1; lock <= draft->locks; lock++)
        entry_of[lock] = merged_into[entry_of[lock]];
    numbering_destroy(&firsts);
    numbering_destroy(&taken);
    free(merged_into);
}

/* Returns each lock's entry. That of a group is its first member's. */
static uint32_t *make_entries(const struct draft *draft, struct entry *entries)
{
    struct member *members = members_by_class(draft);
    uint32_t *entry_of = allocate(draft->locks + 1, sizeof *entry_of);
    for (uint32_t first = 1, end = 1; first <= draft->locks; first = end) {
        struct member class = {members[first].class, .lock = 0};
        for (; end <= draft->locks && members[end].class == class.class; end++) {
            class.instances += members[end].instances;
            class.wait_ns += members[end].wait_ns;
        }
        for (const struct member *member = members + first; member < members + end; member++) {
            const struct profile_lock *record = &draft->profile->locks[member->lock];
            const bool is_alone = stands_alone(record, member, &class);
            class.lock = class.lock || is_alone ? class.lock : member->lock;
            struct entry *entry =
                &entries[entry_of[member->lock] = is_alone ? member->lock : class.lock];
            entry->lock = entry_of[member->lock];
            entry->kind = record->kind % LOCK_KINDS;
            entry->instances += member->instances;
            entry->is_group = entry->instances > 1;
        }
    }
    entries[0].instances =
        atomic_load_explicit(&draft->profile->locks[0].instances, memory_order_relaxed);
    free(members);
    merge_processes(draft, entries, entry_of);
    return entry_of;
}

static const struct profile_hold *hold_to_charge(const struct seen_thread *waiter)
{
    const struct seen_thread *next = waiter->in_the_way;
    if (next && waiter->wanted.is_shared && !hold_in_the_way(next, waiter))
        waiter = next; /* the writer that it is behind */
    return waiter->in_the_way ? hold_in_the_way(waiter->in_the_way, waiter) : NULL;
}

/* What no holder has paid for yet is the present holder's. Failing that, it is nobody's. */
static void charge_the_rest(struct draft *draft, const struct activity *activity,
                            struct entry *entries, const uint32_t *entry_of)
{
    for (const struct seen_thread *thread = activity->threads;
         thread < activity->threads + activity->count; thread++) {
        if (!thread->wanted.since || thread->waits == FOR_THREAD)
            continue;
        struct entry *entry =
            &entries[thread->wanted.lock <= draft->locks ? entry_of[thread->wanted.lock] : 0];
        entry->still_waiting++;
        const enum stuckness stuckness =
            thread->blocker                                              ? DEADLOCKED
            : thread->waits == FOR_LOCK && thread->waited_ns >= STUCK_NS ? STUCK
                                                                         : NOT_STUCK;
        entry->stuckness = stuckness > entry->stuckness ? stuckness : entry->stuckness;
        const struct profile_hold *hold = thread->is_sampled ? NULL : hold_to_charge(thread);
        if (!hold || entry->figures[BLAME_NS] >= entry->figures[WAIT_NS])
            continue;
        const uint64_t due =
            lesser(thread->waited_ns, entry->figures[WAIT_NS] - entry->figures[BLAME_NS]);
        add_site(draft, entry->lock, hold->stack)->figures[BLAME_NS] = due;
        entry->figures[BLAME_NS] += due;
    }

    /* Holders may have paid for waits that were not yet counted. */
    uint64_t *charged = allocate(draft->locks + 1, sizeof *charged);
    for (size_t i = 0; i < draft->count; i++) {
        const uint64_t *totals = entries[draft->sites[i].entry].figures;
        uint64_t *blame = &draft->sites[i].figures[BLAME_NS],
                 *so_far = &charged[draft->sites[i].entry];
        if (totals[BLAME_NS] > totals[WAIT_NS])
            *blame =
                (uint64_t)((double)*blame * (double)totals[WAIT_NS] / (double)totals[BLAME_NS]);
        *so_far += *blame = lesser(*blame, totals[WAIT_NS] - *so_far);
    }
    for (uint32_t lock = 0; lock <= draft->locks; lock++) {
        uint64_t *totals = entries[lock].figures;
        totals[BLAME_NS] = is_lock_kind(entries[lock].kind) ? totals[WAIT_NS] : 0;
        if (charged[lock] < totals[BLAME_NS])
            add_site(draft, lock, 0)->figures[BLAME_NS] = totals[BLAME_NS] - charged[lock];
    }
    free(charged);
}

static int by_entry_and_stack(const void *first, const void *second, void *digests)
{
    const struct site *one = first, *other = second;
    const uint64_t *digest = digests;
    return one->entry != other->entry ? compare_numbers(one->entry, other->entry)
                                      : compare_numbers(digest[one->stack], digest[other->stack]);
}

static void merge_sites(struct draft *draft, struct entry *entries)
{
    uint64_t *digests = allocate(PROFILE_STACKS, sizeof *digests);
    for (uint32_t stack = used_of(&draft->profile->stack_count, PROFILE_STACKS); stack > 0; stack--)
        digests[stack] = digest_of_stack(draft->profile, stack, STACK_FRAMES);
    if (draft->count)
        qsort_r(draft->sites, draft->count, sizeof *draft->sites, by_entry_and_stack, digests);
    size_t kept = 0;
    for (size_t i = 0; i < draft->count; i++) {
        const struct site site = draft->sites[i];
        if (kept && by_entry_and_stack(&draft->sites[kept - 1], &site, digests) == 0) {
            add_figures(draft->sites[kept - 1].figures, site.figures);
            continue;
        }
        if (!entries[site.entry].site_count++)
            entries[site.entry].sites = &draft->sites[kept];
        draft->sites[kept++] = site;
    }
    free(digests);
}

/* The layer times a condition wait to its very end, but the wait for the mutex is the mutex's. */
static void take_out_relocks(struct entry *entry)
{
    for (size_t i = 0; entry->kind == KIND_CONDITION && i < entry->site_count; i++) {
        uint64_t *figures = entry->sites[i].figures;
        const uint64_t relocks = lesser(figures[RETRY_NS], figures[WAIT_NS]);
        figures[WAIT_NS] -= relocks;
        entry->figures[WAIT_NS] -= relocks;
    }
}

static int by_entry(const void *first, const void *second)
{
    return compare_numbers(((const struct cause *)first)->entry,
                           ((const struct cause *)second)->entry);
}

static struct cause *sort_causes(const struct draft *draft, const struct samples *samples,
                                 struct entry *entries, const uint32_t *entry_of)
{
    struct cause *causes = allocate(samples->cause_count, sizeof *causes);
    for (size_t i = 0; i < samples->cause_count; i++) {
        struct cause *cause = &causes[i];
        *cause = samples->causes[i];
        cause->entry = cause->entry <= draft->locks ? entry_of[cause->entry] : 0;
        for (uint16_t *lock = cause->through; lock < cause->through + LONGEST_THROUGH; lock++)
            *lock = *lock <= draft->locks ? (uint16_t)entry_of[*lock] : 0;
    }
    qsort(causes, samples->cause_count, sizeof *causes, by_entry);
    for (size_t i = 0; i < samples->cause_count; i++)
        if (!entries[causes[i].entry].cause_count++)
            entries[causes[i].entry].causes = &causes[i];
    return causes;
}

static int by_rank(const void *first, const void *second)
{
    const struct entry *one = first, *other = second;
    if (one->stuckness != other->stuckness)
        return compare_numbers(other->stuckness, one->stuckness);
    const size_t figure = one->figures[WAIT_NS] != other->figures[WAIT_NS] ? WAIT_NS : ACQUISITIONS;
    return compare_numbers(other->figures[figure], one->figures[figure]);
}

struct summary summarise(const struct profile *profile, const struct activity *activity,
                         const struct samples *samples)
{
    struct draft draft = {profile, used_of(&profile->lock_count, PROFILE_LOCKS), NULL, 0};
    gather(&draft, activity, samples);
    struct entry *entries = allocate(draft.locks + 1, sizeof *entries);
    uint32_t *entry_of = make_entries(&draft, entries);
    for (size_t i = 0; i < draft.count; i++) {
        draft.sites[i].entry = entry_of[draft.sites[i].entry];
        add_figures(entries[draft.sites[i].entry].figures, draft.sites[i].figures);
    }
    charge_the_rest(&draft, activity, entries, entry_of);
    merge_sites(&draft, entries);
    struct cause *causes = sort_causes(&draft, samples, entries, entry_of);
    free(entry_of);

    struct summary summary = {entries, 0, entries[0], draft.sites, causes};
    for (uint32_t lock = 1; lock <= draft.locks; lock++) {
        take_out_relocks(&entries[lock]);
        if (entries[lock].site_count)
            entries[summary.count++] = entries[lock];
    }
    qsort(entries, summary.count, sizeof *entries, by_rank);
    return summary;
}

void summary_destroy(struct summary *summary)
{
    free(summary->entries);
    free(summary->sites);
    free(summary->causes);
}
