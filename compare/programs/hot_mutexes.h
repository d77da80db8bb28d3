/* A profile's mutexes, ranked by the time spent waiting for them. */
#ifndef COMPARE_PROGRAMS_HOT_MUTEXES_H
#define COMPARE_PROGRAMS_HOT_MUTEXES_H

#include <jansson.h>
#include <stdio.h>

#include "compare/programs/watch.h"

/* The document that docs/programs.md describes, with the `top` mutexes. */
json_t *profile_to_json(const struct watched *watched, const char *lock, size_t top);

void write_profile_table(FILE *stream, const json_t *document);

#endif
