/* Running a program, and what it leaves behind, under the profiler. */
#ifndef COMPARE_PROGRAMS_PROFILE_WATCH_H
#define COMPARE_PROGRAMS_PROFILE_WATCH_H

#include "compare/programs/profile/watched.h"

/* Signals that are sent to the tool meanwhile go on to the program. */
const struct watched *watch_program(const struct watch_request *request);

/* Returns the program's exit status, or dies of the signal that it died of. */
int end_as_program(int status);

#endif
