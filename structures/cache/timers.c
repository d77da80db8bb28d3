#include "structures/cache/timers.h"

#include "locks/runtime/memory.h"

/* Their expiries are cache misses, which overlap. */
#define CHILDREN 4

static bool resize(lwi_timers *timers, size_t count)
{
    const size_t room = count + count / 4 + CHILDREN;
    lwi_cached **entries =
        room >> LWI_TIMER_BITS
            ? NULL
            : lwi_allocate(lwi_array_size(0, room, sizeof(void *)), sizeof(void *));
    if (!entries)
        return false;
    for (size_t index = 0; index < timers->count; index++)
        entries[index] = timers->entries[index];
    lwi_free(timers->entries);
    timers->entries = entries;
    timers->room = (uint32_t)room;
    return true;
}

bool lwi_timers_reserve(lwi_timers *timers, size_t count)
{
    return count <= timers->room || resize(timers, count);
}

void lwi_timers_trim(lwi_timers *timers)
{
    if (timers->count + 2 * CHILDREN < timers->room / 4)
        resize(timers, timers->count);
}

void lwi_timers_free(lwi_timers *timers)
{
    lwi_free(timers->entries);
    timers->entries = NULL;
    timers->count = timers->room = 0;
}

static void set_place(lwi_timers *timers, size_t place, lwi_cached *entry)
{
    timers->entries[place] = entry;
    entry->timer = place & ((UINT32_C(1) << LWI_TIMER_BITS) - 1);
}

/* `place` is vacant. */
static void sift(lwi_timers *timers, size_t place, lwi_cached *entry)
{
    const uint64_t expiry = lwi_expiry_of(entry);
    for (size_t parent;
         place > 0 && lwi_expiry_of(timers->entries[parent = (place - 1) / CHILDREN]) > expiry;
         place = parent)
        set_place(timers, place, timers->entries[parent]);
    for (;;) {
        const size_t first = CHILDREN * place + 1;
        size_t next = place;
        uint64_t soonest = expiry;
        for (size_t child = first; child < first + CHILDREN && child < timers->count; child++) {
            const uint64_t other = lwi_expiry_of(timers->entries[child]);
            next = other < soonest ? child : next;
            soonest = lwi_earlier(soonest, other);
        }
        if (next == place)
            break;
        set_place(timers, place, timers->entries[next]);
        place = next;
    }
    set_place(timers, place, entry);
}

void lwi_timers_add(lwi_timers *timers, lwi_cached *entry)
{
    sift(timers, timers->count++, entry);
}

void lwi_timers_remove(lwi_timers *timers, const lwi_cached *entry)
{
    lwi_cached *last = timers->entries[--timers->count];
    if (last != entry)
        sift(timers, entry->timer, last);
}
