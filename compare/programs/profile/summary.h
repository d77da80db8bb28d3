/* A profile's tallies, added up by lock and by stack, and ranked. */
#ifndef COMPARE_PROGRAMS_PROFILE_SUMMARY_H
#define COMPARE_PROGRAMS_PROFILE_SUMMARY_H

#include "compare/programs/profile/samples.h"

enum stuckness { NOT_STUCK, STUCK, DEADLOCKED };

/* A lock or the many of one class, with its like in other processes. Its sites add up to its
 * figures, and the blame to the wait. */
struct entry {
    uint32_t lock; /* one of them */
    enum lock_kind kind;
    bool is_group;
    enum stuckness stuckness;
    uint64_t instances, processes, still_waiting;
    uint64_t figures[FIGURES];
    struct site *sites;
    size_t site_count;
    const struct cause *causes; /* as sampled; their `through` are entries' locks */
    size_t cause_count;
};

struct summary {
    struct entry *entries; /* the stuck first, then by waiting */
    size_t count;
    struct entry unrecorded; /* the locks that there was no room for */
    struct site *sites;
    struct cause *causes;
};

/* Waits that are still going on count up to now. The activity is linked. */
struct summary summarise(const struct profile *profile, const struct activity *activity,
                         const struct samples *samples);
void summary_destroy(struct summary *summary);

void add_figures(uint64_t *to, const uint64_t *more);

/* A stack's saved addresses, and how many: none if the program has spoilt it. */
size_t frames_of(const struct profile *profile, uint32_t stack, const uint64_t **frames);

/* Each process numbers its stacks by itself, so equal ones are known by this. */
uint64_t digest_of_stack(const struct profile *profile, uint32_t stack, size_t most_frames);

#endif
