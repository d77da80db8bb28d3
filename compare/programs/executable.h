/* Whether the dynamic loader would put the preload layer into a program. */
#ifndef COMPARE_PROGRAMS_EXECUTABLE_H
#define COMPARE_PROGRAMS_EXECUTABLE_H

/* Finds `name` as a shell would, following a script to its interpreter. Exits with EXIT_USAGE if it
 * is missing, or would run with its own locks. */
void require_swappable(const char *name);

#endif
