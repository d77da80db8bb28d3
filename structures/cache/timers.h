/* The entries that expire, in a heap with the soonest first. */
#ifndef STRUCTURES_CACHE_TIMERS_H
#define STRUCTURES_CACHE_TIMERS_H

#include "structures/cache/entry.h"

/* Under a lock. Zero bytes are an empty one. */
typedef struct {
    lwi_cached **entries;
    uint32_t count, room;
} lwi_timers;

/* Makes room for so many in all. False if there is no memory. */
bool lwi_timers_reserve(lwi_timers *timers, size_t count);
/* Needs room. */
void lwi_timers_add(lwi_timers *timers, lwi_cached *entry);
void lwi_timers_remove(lwi_timers *timers, const lwi_cached *entry);
/* Gives back what is far more than it needs. */
void lwi_timers_trim(lwi_timers *timers);
void lwi_timers_free(lwi_timers *timers);

static inline uint64_t lwi_timers_soonest(const lwi_timers *timers)
{
    return timers->count ? lwi_expiry_of(timers->entries[0]) : LW_FOREVER;
}

#endif
