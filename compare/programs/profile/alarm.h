/* Telling the user, while the program hangs, that it does. */
#ifndef COMPARE_PROGRAMS_PROFILE_ALARM_H
#define COMPARE_PROGRAMS_PROFILE_ALARM_H

#include "compare/programs/profile/watched.h"

/* Writes each new misuse, deadlock and hang, and a lock's first very long wait, to standard error.
 */
void sound_alarms(struct watched *watched);

/* The kernel shows nothing of a process that has ended. So to the "deadlocks" or "hangs" of now,
 * this adds those in which such a process was seen last. */
void add_last_troubles(const struct watched *watched, const char *kind, json_t *list);

#endif
