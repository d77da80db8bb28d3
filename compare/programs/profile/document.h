/* A profile as the JSON that docs/profile.md describes. */
#ifndef COMPARE_PROGRAMS_PROFILE_DOCUMENT_H
#define COMPARE_PROGRAMS_PROFILE_DOCUMENT_H

#include "compare/programs/profile/findings.h"

/* With the `top` locks, and `sites` stacks of each before "other". */
json_t *profile_to_json(const struct findings *findings, size_t top, size_t sites);

#endif
