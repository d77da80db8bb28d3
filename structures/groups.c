/* Every store here is at least a release, even into a table not yet published: a reader left over
 * from the memory's last use must see the version that tells it so. */
#include "structures/groups.h"

#include "structures/hash.h"

#define STUCK_OVERFLOW (0xff * LWI_ONE_OVERFLOW)

static uint64_t tags_of(lwi_groups table, size_t group)
{
    return atomic_load_explicit(&table.heads[group].tags, memory_order_relaxed);
}

static void change_overflow(lwi_groups table, size_t group, uint64_t change)
{
    const uint64_t tags = tags_of(table, group);
    if (tags < STUCK_OVERFLOW)
        atomic_store_explicit(&table.heads[group].tags, tags + change, memory_order_release);
}

/* Fills the first free slot on the key's path. Returns the tags that will bring it to light. */
static inline uint64_t fill_slot(lwi_groups table, uint64_t hash, lwi_entry entry, size_t *where)
{
    size_t group = lwi_home_group(table, hash);
    for (size_t step = 1; !(~tags_of(table, group) & LWI_TAG_FLAGS); step++) {
        change_overflow(table, group, LWI_ONE_OVERFLOW);
        group = (group + step) & table.mask;
    }
    const uint64_t tags = tags_of(table, group);
    const uint32_t index = lwi_first_flagged(~tags & LWI_TAG_FLAGS);
    lwi_slot *slot = lwi_slot_at(table, group, index);
    atomic_store_explicit(&slot->key, entry.key, memory_order_release);
    atomic_store_explicit(&slot->value, entry.value, memory_order_release);
    *where = group;
    return tags | lwi_tag_of(hash) << (8 * index);
}

void lwi_groups_add(lwi_groups table, uint64_t hash, uint64_t key, void *value)
{
    const lwi_entry entry = {key, value};
    size_t group;
    const uint64_t tags = fill_slot(table, hash, entry, &group);
    atomic_store_explicit(&table.heads[group].tags, tags, memory_order_seq_cst);
}

void lwi_groups_replace(lwi_groups table, const lwi_place *place, void *value)
{
    lwi_slot *slot = lwi_slot_at(table, place->group, place->index);
    atomic_store_explicit(&slot->value, value, memory_order_seq_cst);
}

void lwi_groups_erase(lwi_groups table, uint64_t hash, const lwi_place *place)
{
    lwi_group_head *head = &table.heads[place->group];
    const uint64_t tags = tags_of(table, place->group) & ~(UINT64_C(0xff) << (8 * place->index));
    atomic_store_explicit(&head->tags, tags, memory_order_seq_cst);
    /* After the tag: a reader that starts from the new version must not find the old entry. */
    atomic_store_explicit(&head->version, lwi_version_next(&head->version), memory_order_release);

    size_t group = lwi_home_group(table, hash);
    for (size_t step = 1; group != place->group; step++) {
        change_overflow(table, group, 0 - LWI_ONE_OVERFLOW);
        group = (group + step) & table.mask;
    }
}

size_t lwi_groups_read(lwi_groups table, size_t group, lwi_entry *entries)
{
    size_t count = 0;
    for (uint64_t used = tags_of(table, group) & LWI_TAG_FLAGS; used; used &= used - 1) {
        lwi_slot *slot = lwi_slot_at(table, group, lwi_first_flagged(used));
        entries[count].key = atomic_load_explicit(&slot->key, memory_order_relaxed);
        entries[count++].value = atomic_load_explicit(&slot->value, memory_order_relaxed);
    }
    return count;
}

void lwi_groups_clear(lwi_groups table)
{
    for (size_t group = 0; group <= table.mask; group++) {
        atomic_store_explicit(&table.heads[group].tags, 0, memory_order_release);
        atomic_store_explicit(&table.heads[group].version, LWI_FIRST_VERSION, memory_order_release);
    }
}

void lwi_groups_copy(lwi_groups to, lwi_groups from, uint64_t seed)
{
    for (size_t source = 0; source <= from.mask; source++) {
        lwi_entry entries[LWI_GROUP_SLOTS];
        const size_t count = lwi_groups_read(from, source, entries);
        for (size_t index = 0; index < count; index++) {
            size_t group;
            const uint64_t hash = lwi_hash(entries[index].key, seed);
            const uint64_t tags = fill_slot(to, hash, entries[index], &group);
            atomic_store_explicit(&to.heads[group].tags, tags, memory_order_release);
        }
    }
}
