/* What troubles.h describes, for people. */
#ifndef COMPARE_PROGRAMS_PROFILE_TROUBLE_TEXT_H
#define COMPARE_PROGRAMS_PROFILE_TROUBLE_TEXT_H

#include <jansson.h>
#include <stdio.h>

void write_waiter(FILE *stream, const json_t *waiter);
void write_deadlock(FILE *stream, const json_t *deadlock);
void write_hang(FILE *stream, const json_t *hang);
void write_misuse(FILE *stream, const json_t *misuse);

/* All of a profile's misuses, deadlocks, hangs and inversions, each with a blank line after it. */
void write_troubles(FILE *stream, const json_t *document);

#endif
