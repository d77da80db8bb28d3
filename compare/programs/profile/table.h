/* A profile for people, from its JSON. */
#ifndef COMPARE_PROGRAMS_PROFILE_TABLE_H
#define COMPARE_PROGRAMS_PROFILE_TABLE_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

enum { TABLE_SITES = 3 }; /* for each lock */

void write_profile_table(FILE *stream, const json_t *document, bool waiters_first);

/* Its headline. */
void write_culprit(FILE *stream, const json_t *document);

#endif
