/* An open-addressed hash table for one writer and any number of readers that take no lock.
 *
 * A slot is some words, whose meaning is its map's. Slots come in groups of eight. The groups'
 * heads are kept together, apart from the slots, so that they stay in cache when the slots do not,
 * and a key that is absent costs one head. A head holds
 *
 *   tags     a byte for each slot: 0 if it is free, else eight bits of its key's hash
 *   version  bytes 0 and 1: a filter of the keys that found the group full and went on, a bit each
 *            byte 2: their number, so that the filter can be cleared; it stays at 255 once there
 *            the rest: the number of removals
 *
 * Entries never move. An insert fills a free slot and then sets its tag; a removal clears the tag.
 * Either takes effect in one store, so there is no half-done state for a reader to wait out. The
 * only hazard is a slot that is emptied and filled again while it is read, which the version shows.
 *
 * A reader may also be in a table that has been given up and zeroed, or put to new use. It then
 * reads nonsense, within bounds, which the map's own check throws away.
 *
 * Of a hash, bits 0 to 5 choose the segment, 8 to 15 the tag, 16 to 19 the filter bit, and the top
 * the group and a favourite slot in it. A key takes the first free slot from that one on, so a
 * lookup can fetch the likely line before it has the tags. */
#ifndef STRUCTURES_MAP_GROUPS_H
#define STRUCTURES_MAP_GROUPS_H

#include "structures/version.h"
#include "structures/words.h"

#ifndef LWI_SLOT_BITS
#define LWI_SLOT_BITS 3
#endif
#define LWI_GROUP_SLOTS (1U << LWI_SLOT_BITS)
#define LWI_EACH_TAG (UINT64_C(0x0101010101010101) >> 8 * (8 - LWI_GROUP_SLOTS))
#define LWI_TAG_FLAGS (LWI_EACH_TAG * 0x80)
#define LWI_OVERFLOW_FILTER UINT64_C(0xffff)
#define LWI_ONE_REMOVAL UINT64_C(0x1000000)

typedef struct {
    _Atomic(uint64_t) tags;
    lwi_version version;
} lwi_group;

/* A table of level L has 2^L groups, at least two. It is named by one word: the address of its
 * slots, a multiple of 64, plus 64 less the bits of a slot's index. The heads lie just below the
 * slots, the first last. Its size is no power of two, or the heads of tables side by side would
 * fight over an eighth of a cache. The calls that reach its slots are told how many `words` each
 * has. */
typedef uintptr_t lwi_table;
#define LWI_TABLE_ALIGN ((uintptr_t)64)

static inline size_t lwi_group_bytes(size_t words)
{
    return sizeof(lwi_group) + LWI_GROUP_SLOTS * words * sizeof(lwi_word);
}

static inline lwi_table lwi_table_from(void *start, uint32_t level)
{
    return (uintptr_t)start + (sizeof(lwi_group) << level) + (64 - LWI_SLOT_BITS - level);
}

static inline uint32_t lwi_level_of(lwi_table table)
{
    return 64 - LWI_SLOT_BITS - (uint32_t)(table % LWI_TABLE_ALIGN);
}

static inline size_t lwi_group_count(lwi_table table)
{
    return (size_t)1 << lwi_level_of(table);
}

static inline void *lwi_untagged(uintptr_t word)
{
    return (void *)(word & ~(LWI_TABLE_ALIGN - 1)); /* NOLINT(performance-no-int-to-ptr) */
}

static inline lwi_group *lwi_group_at(lwi_table table, size_t index)
{
    lwi_group *end = lwi_untagged(table);
    return end - 1 - index;
}

static inline lwi_word *lwi_slot_at(lwi_table table, size_t words, size_t index, size_t number)
{
    lwi_word *slots = lwi_untagged(table);
    return slots + (index * LWI_GROUP_SLOTS + number) * words;
}

/* Among all of the table's slots. */
static inline size_t lwi_favourite_slot(lwi_table table, uint64_t hash)
{
    return (size_t)(hash >> table % LWI_TABLE_ALIGN);
}

static inline size_t lwi_home_group(lwi_table table, uint64_t hash)
{
    return lwi_favourite_slot(table, hash) / LWI_GROUP_SLOTS;
}

/* A key's path: from its home group in steps of 1, 2, 3, ..., which reach every group once. */
static inline size_t lwi_group_on_path(lwi_table table, size_t home, size_t steps)
{
    return (size_t)(home + (uint64_t)steps * (steps + 1) / 2) & (lwi_group_count(table) - 1);
}

/* Never 1 either, or lwi_candidates could flag a free slot. */
static inline uint64_t lwi_tag_of(uint64_t hash)
{
    const uint64_t bits = hash >> 8 & 0xff;
    return bits < 2 ? 2 : bits;
}

static inline uint64_t lwi_filter_bit(uint64_t hash)
{
    return UINT64_C(1) << (hash >> 16 & 15);
}

/* gcc drops a call of a function that only prefetches, unless it is inlined first. */
static LWI_FAST_PATH void lwi_prefetch_slots(lwi_table table, size_t words, size_t slot)
{
    const lwi_word *first = lwi_slot_at(table, words, 0, slot);
    __builtin_prefetch(first);
    __builtin_prefetch(first + LWI_CACHE_LINE / sizeof *first);
}

/* Flags the slots that have the hash's tag, and now and then a neighbour, but never a free one. */
static inline uint64_t lwi_candidates(uint64_t tags, uint64_t hash)
{
    const uint64_t differences = tags ^ lwi_tag_of(hash) * LWI_EACH_TAG;
    return (differences - LWI_EACH_TAG) & ~differences & LWI_TAG_FLAGS;
}

/* The same in fewer instructions where the CPU has a way, with so many bits for each slot. */
#ifdef __SSE2__
#define LWI_QUICK_FLAG_BITS 1
static inline uint64_t lwi_quick_candidates(uint64_t tags, uint64_t hash)
{
    typedef char byte_vector __attribute__((vector_size(16)));
    typedef uint64_t word_vector __attribute__((vector_size(16)));
    const word_vector stored = {tags, 0}, wanted = {lwi_tag_of(hash) * LWI_EACH_TAG, 0};
    const byte_vector same = (byte_vector)((byte_vector)stored == (byte_vector)wanted);
    return (uint32_t)__builtin_ia32_pmovmskb128(same) % (1U << LWI_GROUP_SLOTS);
}
#else
#define LWI_QUICK_FLAG_BITS 8
#define lwi_quick_candidates lwi_candidates
#endif

static inline uint64_t lwi_used_slots(uint64_t tags)
{
    return (tags | ((tags & ~LWI_TAG_FLAGS) + (LWI_TAG_FLAGS - LWI_EACH_TAG))) & LWI_TAG_FLAGS;
}

/* The slot of the lowest of some LWI_TAG_FLAGS. */
static inline uint32_t lwi_first_flagged(uint64_t flags)
{
    return (uint32_t)__builtin_ctzll(flags) / 8;
}

/* A slot, and its group's version when it was found. */
typedef struct {
    lwi_group *group;
    lwi_word *slot;
    uint64_t version;
    uint32_t number; /* within the group */
} lwi_place;

/* Without the lock, what was read from the slot holds only if this does afterwards. It looks at the
 * removals alone, so once false it stays false. */
static inline bool lwi_place_holds(const lwi_place *place)
{
    return (lwi_version_read(&place->group->version) ^ place->version) < LWI_ONE_REMOVAL;
}

/* Whether a slot has the key. Without the lock, it may be changing. */
typedef bool lwi_match_fn(lwi_word *slot, const void *key);

static LWI_FAST_PATH bool lwi_groups_find(lwi_table table, size_t words, uint64_t hash,
                                          lwi_match_fn *matches, const void *key, lwi_place *place)
{
    for (size_t steps = 0; steps < lwi_group_count(table); steps++) {
        const size_t index = lwi_group_on_path(table, lwi_home_group(table, hash), steps);
        lwi_prefetch_slots(table, words,
                           index * LWI_GROUP_SLOTS +
                               lwi_favourite_slot(table, hash) % LWI_GROUP_SLOTS);
        place->group = lwi_group_at(table, index);
        place->version = lwi_version_read(&place->group->version);
        const uint64_t tags = atomic_load_explicit(&place->group->tags, memory_order_seq_cst);
        for (uint64_t flags = lwi_candidates(tags, hash); flags; flags &= flags - 1) {
            place->number = lwi_first_flagged(flags);
            place->slot = lwi_slot_at(table, words, index, place->number);
            if (matches(place->slot, key))
                return true;
        }
        if (!(place->version & lwi_filter_bit(hash)))
            break;
    }
    return false;
}

typedef enum { LWI_ABSENT, LWI_CANDIDATE, LWI_UNSURE } lwi_sighting;

/* The first step of lwi_groups_find, whose candidate is nearly always the key. It branches on the
 * tags: the caller will branch on the answer, and a wrong guess is cheaper before the slot's cache
 * miss. */
static LWI_FAST_PATH lwi_sighting lwi_groups_glance(lwi_table table, size_t words, uint64_t hash,
                                                    lwi_place *place)
{
    const size_t home = lwi_home_group(table, hash);
    place->group = lwi_group_at(table, home);
    place->version = lwi_version_read(&place->group->version);
    const uint64_t tags = atomic_load_explicit(&place->group->tags, memory_order_seq_cst);
    const uint64_t candidates = lwi_quick_candidates(tags, hash);
    if (!candidates)
        return LWI_RARELY(place->version & lwi_filter_bit(hash)) ? LWI_UNSURE : LWI_ABSENT;
    /* This does not depend on the tags, so it starts as soon as the CPU guesses a hit. */
    lwi_prefetch_slots(table, words, lwi_favourite_slot(table, hash));
    place->number = (uint32_t)__builtin_ctzll(candidates) / LWI_QUICK_FLAG_BITS;
    place->slot = lwi_slot_at(table, words, home, place->number);
    return LWI_CANDIDATE;
}

/* The rest is for the writer. */

static inline uint64_t lwi_tags_of(lwi_group *group)
{
    return atomic_load_explicit(&group->tags, memory_order_relaxed);
}

static inline uint64_t lwi_version_of(lwi_group *group)
{
    return atomic_load_explicit(&group->version, memory_order_relaxed);
}

/* The slot that a key would take among some free ones. */
static inline uint32_t lwi_choose_slot(lwi_table table, uint64_t free_flags, uint64_t hash)
{
    const uint32_t first = (uint32_t)(lwi_favourite_slot(table, hash) % LWI_GROUP_SLOTS);
    const uint64_t turned = free_flags >> 8 * first | free_flags << (64 - 8 * first) % 64;
    return (lwi_first_flagged(turned) + first) % 8;
}

/* Returns the first group on the key's path that is not full, and marks those before. */
size_t lwi_groups_overflow(lwi_table table, uint64_t hash, bool is_published);

/* Finds the slot for a new key, of which there must be one. The caller fills and then shows it. */
static LWI_FAST_PATH void lwi_groups_claim(lwi_table table, size_t words, uint64_t hash,
                                           bool is_published, lwi_place *place)
{
    size_t index = lwi_home_group(table, hash);
    if (LWI_RARELY(lwi_used_slots(lwi_tags_of(lwi_group_at(table, index))) == LWI_TAG_FLAGS))
        index = lwi_groups_overflow(table, hash, is_published);
    place->group = lwi_group_at(table, index);
    place->number =
        lwi_choose_slot(table, lwi_used_slots(lwi_tags_of(place->group)) ^ LWI_TAG_FLAGS, hash);
    place->slot = lwi_slot_at(table, words, index, place->number);
}

/* The store at which an insert or a removal takes effect: see version.h. */
static inline void lwi_commit_tags(lwi_group *group, uint64_t tags)
{
    atomic_store_explicit(&group->tags, tags, memory_order_seq_cst);
}

static inline uint64_t lwi_tags_with(const lwi_place *place, uint64_t hash)
{
    return lwi_tags_of(place->group) | lwi_tag_of(hash) << 8 * place->number;
}

void lwi_groups_erase(lwi_table table, uint64_t hash, lwi_group *group, uint32_t number);

/* Makes the lookups that are under way in the group start again. */
void lwi_group_advance(lwi_group *group);

/* Goes through the slots that are in use, in some groups from `next` on, with a wrap at the end. */
typedef struct {
    lwi_table table;
    size_t words, next, groups_left;
    uint64_t flags;
    lwi_place place;
} lwi_sweep;

static inline lwi_sweep lwi_sweep_over(lwi_table table, size_t words, size_t first, size_t groups)
{
    const lwi_sweep sweep = {table, words, first, groups, 0, {NULL, NULL, 0, 0}};
    return sweep;
}

/* NULL at the end. The sweep's place has all but the version. */
static inline lwi_word *lwi_sweep_next(lwi_sweep *sweep)
{
    const size_t mask = lwi_group_count(sweep->table) - 1;
    for (; !sweep->flags; sweep->groups_left--) {
        if (sweep->groups_left == 0)
            return NULL;
        sweep->place.group = lwi_group_at(sweep->table, sweep->next++ & mask);
        sweep->flags = lwi_used_slots(lwi_tags_of(sweep->place.group));
    }
    sweep->place.number = lwi_first_flagged(sweep->flags);
    sweep->flags &= sweep->flags - 1;
    return sweep->place.slot = lwi_slot_at(sweep->table, sweep->words, (sweep->next - 1) & mask,
                                           sweep->place.number);
}

/* These two prepare a table that has yet to be published. */
void lwi_groups_clear(lwi_table table);
void lwi_groups_preload(lwi_table table, size_t words, uint64_t hash, lwi_word *from);

#endif
