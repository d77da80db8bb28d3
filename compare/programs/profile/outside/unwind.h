/* The calls that led to a snapshot, by the call-frame tables that libdw reads. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_UNWIND_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_UNWIND_H

#include "compare/programs/profile/outside/snapshot.h"
#include "compare/programs/profile/outside/space.h"

struct call_path {
    uint16_t count;
    bool is_cut;
    /* Saved return addresses, innermost first. An instruction that is to come has 1 added, so that
     * it too is looked up a byte earlier. */
    uint64_t frames[STACK_FRAMES];
};

void unwind(struct space *space, const struct snapshot *snapshot, struct call_path *path);

#endif
