/* A lock's waiting, divided by what its holders were doing meanwhile. */
#ifndef COMPARE_PROGRAMS_PROFILE_CAUSES_H
#define COMPARE_PROGRAMS_PROFILE_CAUSES_H

#include "compare/programs/profile/summary.h"

struct causes {
    struct cause *each; /* the caller frees them */
    size_t count;
};

/* They add up to the entry's waiting, but for rounding. What no sample explains is left with the
 * stack that took the lock. */
struct causes explain(const struct profile *profile, const struct entry *entry);

/* Equal for causes that lead through the same locks to the same hold. */
uint64_t digest_of_chain(const struct profile *profile, const struct cause *cause);

#endif
