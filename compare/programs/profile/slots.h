/* The slots in which the layer shows what each thread holds and waits for. */
#ifndef COMPARE_PROGRAMS_PROFILE_SLOTS_H
#define COMPARE_PROGRAMS_PROFILE_SLOTS_H

#include "compare/programs/profile/activity.h"

struct seen_thread read_slot(const struct profile *profile, uint32_t slot, uint64_t now);

/* Whether a hold that the thread's slot showed goes on, or else ended after `time`. The thread
 * notes the end only of the hold that was asked about last. */
bool hold_lasted_until(struct profile *profile, const struct seen_thread *thread,
                       const struct profile_hold *hold, uint64_t time);

/* Frees the slots of processes that have ended, or have become another program. Where a thread of
 * theirs was waiting, those that show a wait or a hold are added to `departed`, with what the
 * `last` look knew of them. */
void clear_dead_slots(struct profile *profile, const struct activity *last,
                      struct activity *departed, uint64_t now);

#endif
