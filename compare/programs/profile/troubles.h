/* Deadlocks, hangs and wrong calls, as the JSON that docs/profile.md describes. */
#ifndef COMPARE_PROGRAMS_PROFILE_TROUBLES_H
#define COMPARE_PROGRAMS_PROFILE_TROUBLES_H

#include "compare/programs/profile/findings.h"

/* The findings need no summary. Each of these returns a list. */
json_t *deadlocks_to_json(const struct findings *findings);
/* The processes, not deadlocked, in which every thread waits for another to wake it. */
json_t *hangs_to_json(const struct findings *findings);
/* The `most` longest of the long waits, for anything but a lock, that have not ended. */
json_t *unfinished_to_json(const struct findings *findings, size_t most);
json_t *inversions_to_json(const struct findings *findings);

/* One of a deadlock's `threads`. */
json_t *waiter_to_json(const struct findings *findings, const struct seen_thread *waiter);

/* NULL while it is still being written. */
json_t *misuse_to_json(const struct findings *findings, uint32_t number);

/* Whether one of the list's items is of that process. */
bool lists_process(const json_t *list, json_int_t process);

#endif
