/* A lock's causes for the document, where stacks that differ in little are one. */
#ifndef COMPARE_PROGRAMS_PROFILE_CAUSE_LIST_H
#define COMPARE_PROGRAMS_PROFILE_CAUSE_LIST_H

#include "compare/programs/profile/findings.h"

/* The `most` greatest, and then "other". They add up to the entry's waiting. */
json_t *causes_to_json(const struct findings *findings, const struct entry *entry, size_t most);

/* The names of the locks that a cause leads through. */
json_t *through_to_json(const struct findings *findings, const struct cause *cause);

#endif
