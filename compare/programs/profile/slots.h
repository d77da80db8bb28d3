/* The slots in which the layer shows what each thread holds and waits for. */
#ifndef COMPARE_PROGRAMS_PROFILE_SLOTS_H
#define COMPARE_PROGRAMS_PROFILE_SLOTS_H

#include "compare/programs/profile/activity.h"

struct seen_thread read_slot(const struct profile *profile, uint32_t slot, uint64_t now);

/* Whether the thread has yet to end a hold that its slot showed. */
bool still_holds(const struct profile *profile, const struct seen_thread *thread,
                 const struct profile_hold *hold);

/* Frees the slots of processes that have ended, or have become another program. Where a thread of
 * theirs was waiting, those that show a wait or a hold are added to `departed`, with what the
 * `last` look knew of them. */
void clear_dead_slots(struct profile *profile, const struct activity *last,
                      struct activity *departed, uint64_t now);

#endif
