/* One look at every thread: what its slot shows, and what the kernel adds. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_SURVEY_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_SURVEY_H

#include "compare/programs/profile/family.h"
#include "compare/programs/profile/outside/observer.h"

/* The threads are in order of process and id. `last` is the survey before, or empty. */
struct activity survey(struct observer *observer, const struct family *family,
                       const struct activity *last, uint64_t now);

/* For a linked activity: sets `now_at` for the holders at which its chains of waiters end. */
void survey_holders(struct observer *observer, struct activity *activity, uint64_t now);

#endif
