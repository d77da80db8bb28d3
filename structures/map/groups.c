/* A store here is a release where a reader may be looking, and one that is left over from the
 * memory's last use looks even at a table that is not yet published. It must then see the version
 * that tells it so. */
#include "structures/map/groups.h"

#define ONE_OVERFLOW UINT64_C(0x10000)
#define OVERFLOWS UINT64_C(0xff0000)

static void set_tags(lwi_group *group, uint64_t tags)
{
    /* Beyond the model, as the next is: a reader that sees a table cleared must see why. */
    atomic_store_explicit(&group->tags, tags, memory_order_release);
}

static void set_version(lwi_group *group, uint64_t version)
{
    /* A reader that starts from this version must see the tags as they are now. Beyond the model,
     * which never lets a seq_cst load miss an earlier seq_cst store, though C11 may. */
    atomic_store_explicit(&group->version, version, memory_order_release);
}

static void add_overflow(lwi_group *group, uint64_t hash, bool is_published)
{
    uint64_t version = lwi_version_of(group) | lwi_filter_bit(hash);
    if ((version & OVERFLOWS) != OVERFLOWS)
        version += ONE_OVERFLOW;
    if (is_published) /* lookups need the filter's bit as much as the tag */
        atomic_store_explicit(&group->version, version, memory_order_seq_cst);
    else
        set_version(group, version);
}

static void remove_overflow(lwi_group *group)
{
    const uint64_t version = lwi_version_of(group);
    if ((version & OVERFLOWS) == ONE_OVERFLOW)
        set_version(group, version & ~(OVERFLOWS | LWI_OVERFLOW_FILTER));
    else if ((version & OVERFLOWS) != OVERFLOWS)
        set_version(group, version - ONE_OVERFLOW);
}

size_t lwi_groups_overflow(lwi_table table, uint64_t hash, bool is_published)
{
    for (size_t steps = 0;; steps++) {
        const size_t index = lwi_group_on_path(table, lwi_home_group(table, hash), steps);
        if (lwi_used_slots(lwi_tags_of(lwi_group_at(table, index))) != LWI_TAG_FLAGS)
            return index;
        add_overflow(lwi_group_at(table, index), hash, is_published);
    }
}

void lwi_groups_preload(lwi_table table, size_t words, uint64_t hash, lwi_word *from)
{
    lwi_place place;
    lwi_groups_claim(table, words, hash, false, &place);
    lwi_words_copy(place.slot, from, words);
    set_tags(place.group, lwi_tags_with(&place, hash));
}

void lwi_group_advance(lwi_group *group)
{
    set_version(group, lwi_version_of(group) + LWI_ONE_REMOVAL);
}

void lwi_groups_erase(lwi_table table, uint64_t hash, lwi_group *group, uint32_t number)
{
    const size_t home = lwi_home_group(table, hash);
    lwi_commit_tags(group, lwi_tags_of(group) & ~(UINT64_C(0xff) << 8 * number));
    lwi_group_advance(group);
    lwi_group *passed = lwi_group_at(table, home);
    for (size_t steps = 1; passed != group; steps++) {
        remove_overflow(passed);
        passed = lwi_group_at(table, lwi_group_on_path(table, home, steps));
    }
}

void lwi_groups_clear(lwi_table table)
{
    for (size_t index = 0; index < lwi_group_count(table); index++) {
        set_tags(lwi_group_at(table, index), 0);
        set_version(lwi_group_at(table, index), LWI_FIRST_VERSION * LWI_ONE_REMOVAL);
    }
}
