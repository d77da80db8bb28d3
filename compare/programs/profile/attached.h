/* Profiling a process that is already running, and has no layer in it. */
#ifndef COMPARE_PROGRAMS_PROFILE_ATTACHED_H
#define COMPARE_PROGRAMS_PROFILE_ATTACHED_H

#include "compare/programs/profile/watched.h"

/* Returns the process that has that id, or a thread with it. Exits with EXIT_USAGE, and the reason,
 * unless its threads can be seen. */
pid_t require_visible(pid_t id);

/* Until the duration is over, the process ends, or the tool is asked to stop. */
const struct watched *watch_process(const struct watch_request *request);

#endif
