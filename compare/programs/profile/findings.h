/* What a report is made from, and the names that its parts share. */
#ifndef COMPARE_PROGRAMS_PROFILE_FINDINGS_H
#define COMPARE_PROGRAMS_PROFILE_FINDINGS_H

#include "compare/programs/profile/summary.h"
#include "compare/programs/profile/watched.h"

struct findings {
    const struct watched *watched;
    struct symbols *symbols;
    struct activity activity; /* linked, with the threads that have departed */
    struct summary summary;
};

struct findings findings_now(const struct watched *watched);
void findings_destroy(struct findings *findings);

void set_count(json_t *object, const char *name, uint64_t count);
void set_stack(const struct findings *findings, json_t *object, const char *name, uint32_t stack);

const char *kind_name(enum lock_kind kind);

/* Its variable, or else what it is and where it was made. `is_variable` may be NULL. */
json_t *name_of_entry(const struct findings *findings, const struct entry *entry,
                      bool *is_variable);
/* The same for one lock, with its address if it has no variable. */
json_t *name_of_lock(const struct findings *findings, struct profile_hold hold);

#endif
