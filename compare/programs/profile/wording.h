/* Reading a profile's JSON, and putting its stacks into words. */
#ifndef COMPARE_PROGRAMS_PROFILE_WORDING_H
#define COMPARE_PROGRAMS_PROFILE_WORDING_H

#include <stdio.h>

#include "compare/programs/profile/names.h"
#include "compare/support/numbers.h"

enum { FUNCTION_WIDTH = 64, FRAMES_SHOWN = 6, STUCK_FRAMES_SHOWN = 16 };

/* Each gives 0 or NULL for what is missing. */
json_int_t count_in(const json_t *object, const char *name);
struct figure time_in(const json_t *object, const char *name);
const char *text_in(const json_t *object, const char *name);
const json_t *item(const json_t *object, const char *name, size_t index);

/* Short enough for a sentence. */
struct label name_in(const json_t *object, const char *name);

double percent(json_int_t part, json_int_t whole);

/* A frame's file and line, or else its module and offset, if its label does not give those. */
struct label place_of(const json_t *frame);

void write_stack(FILE *stream, const json_t *object, const char *name, size_t most);

#endif
