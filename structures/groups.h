/* An open-addressed hash table for one writer and any number of readers that take no lock.
 *
 * Slots come in groups of seven. Each group has a head, and the heads stand together, so most
 * lookups of an absent key read one head and no slot. A head's `tags` holds
 *
 *   bytes 0 to 6  for each slot, 0 if it is free, else 0x80 and seven bits of its key's hash
 *   byte 7        how many keys found this group full and went on; stays at 255 once there
 *
 * Entries never move. An insert fills a free slot and then sets its tag; a removal clears the tag.
 * Either takes effect in one store, so there is no half-done state for a reader to wait out. The
 * only hazard is a slot that is emptied and filled again while it is read, so a removal advances
 * the group's version.
 *
 * A reader may also be in a table that has been given up and zeroed, or put to new use. It then
 * reads nonsense, within bounds, which the map's own check throws away. */
#ifndef STRUCTURES_GROUPS_H
#define STRUCTURES_GROUPS_H

#include "structures/version.h"

#define LWI_GROUP_SLOTS 7
#define LWI_EACH_TAG UINT64_C(0x0001010101010101)
#define LWI_TAG_FLAGS (LWI_EACH_TAG * 0x80)
#define LWI_ONE_OVERFLOW (UINT64_C(1) << 56)

typedef struct {
    _Atomic(uint64_t) tags;
    lwi_version version;
} lwi_group_head;

typedef struct {
    _Atomic(uint64_t) key;
    _Atomic(void *) value;
} lwi_slot;

#define LWI_GROUP_BYTES (sizeof(lwi_group_head) + LWI_GROUP_SLOTS * sizeof(lwi_slot))

typedef struct {
    lwi_group_head *heads;
    lwi_slot *slots;
    size_t mask; /* the number of groups, a power of two, less one */
} lwi_groups;

/* Where a key was found, and what was there. */
typedef struct {
    size_t group;
    uint32_t index;
    uint64_t version;
    void *value;
} lwi_place;

/* Tells entries with equal keys apart by their values. Needs the writer kept out. */
typedef bool lwi_match_fn(void *value, const void *context);

static inline lwi_groups lwi_groups_in(void *memory, size_t count)
{
    lwi_group_head *heads = memory;
    void *after_heads = heads + count;
    const lwi_groups table = {heads, after_heads, count - 1};
    return table;
}

static inline uint64_t lwi_tag_of(uint64_t hash)
{
    return 0x80 | (hash & 0x7f);
}

static inline size_t lwi_home_group(lwi_groups table, uint64_t hash)
{
    return (size_t)(hash >> 7) & table.mask;
}

/* The slot of the lowest of some LWI_TAG_FLAGS. */
static inline uint32_t lwi_first_flagged(uint64_t flags)
{
    return (uint32_t)__builtin_ctzll(flags) / 8;
}

static inline lwi_slot *lwi_slot_at(lwi_groups table, size_t group, uint32_t index)
{
    return &table.slots[group * LWI_GROUP_SLOTS + index];
}

/* `matches` may be NULL. Without the lock, a find holds only if lwi_place_holds afterwards. */
static inline __attribute__((always_inline)) bool
lwi_groups_find(lwi_groups table, uint64_t hash, uint64_t key, lwi_match_fn *matches,
                const void *context, lwi_place *place)
{
    const uint64_t wanted = lwi_tag_of(hash) * LWI_EACH_TAG;
    size_t group = lwi_home_group(table, hash);
    /* Steps of 1, 2, 3, ... reach every group once. */
    for (size_t step = 1;; group = (group + step++) & table.mask) {
        const uint64_t version = lwi_version_read(&table.heads[group].version);
        const uint64_t tags = atomic_load_explicit(&table.heads[group].tags, memory_order_seq_cst);

        /* Flags the equal bytes, and now and then a neighbour, but never a free slot. */
        const uint64_t differences = tags ^ wanted;
        uint64_t candidates = (differences - LWI_EACH_TAG) & ~differences & LWI_TAG_FLAGS;
        for (; candidates; candidates &= candidates - 1) {
            const uint32_t index = lwi_first_flagged(candidates);
            lwi_slot *slot = lwi_slot_at(table, group, index);
            if (LWI_RARELY(atomic_load_explicit(&slot->key, memory_order_acquire) != key))
                continue;
            void *value = atomic_load_explicit(&slot->value, memory_order_seq_cst);
            if (!matches || matches(value, context)) {
                const lwi_place found = {group, index, version, value};
                *place = found;
                return true;
            }
        }
        if (!LWI_RARELY(tags >= LWI_ONE_OVERFLOW && step <= table.mask))
            return false;
    }
}

static inline bool lwi_place_holds(lwi_groups table, const lwi_place *place)
{
    return lwi_version_is(&table.heads[place->group].version, place->version);
}

/* The rest is for the writer. Adding needs a free slot, and does not look for an equal key. */
void lwi_groups_add(lwi_groups table, uint64_t hash, uint64_t key, void *value);
void lwi_groups_replace(lwi_groups table, const lwi_place *place, void *value);
void lwi_groups_erase(lwi_groups table, uint64_t hash, const lwi_place *place);

typedef struct {
    uint64_t key;
    void *value;
} lwi_entry;

/* Copies a group's entries out, and returns how many there were. */
size_t lwi_groups_read(lwi_groups table, size_t group, lwi_entry *entries);

/* These two prepare a table that has yet to be published. */
void lwi_groups_clear(lwi_groups table);
void lwi_groups_copy(lwi_groups to, lwi_groups from, uint64_t seed);

#endif
