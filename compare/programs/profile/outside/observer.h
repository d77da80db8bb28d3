/* Enters in the profile the stacks and locks that are seen from outside the program. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_OBSERVER_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_OBSERVER_H

#include "compare/programs/profile/activity.h"
#include "compare/programs/profile/numbering.h"
#include "compare/programs/profile/outside/futexes.h"

/* Starts with the first three set. */
struct observer {
    struct profile *profile;
    struct symbols *symbols;
    bool has_layer;

    /* Why something was not seen, or NULL. */
    const char *hidden_threads, *hidden_running;

    struct spaces spaces;
    struct numbering stacks, locks, strange_pages;
    size_t frames;
};

/* Fills in what a thread that is in a futex waits for, and where. False if the layer may record it.
 */
bool observe_futex(struct observer *observer, struct seen_thread *thread, uint64_t now);

struct sighting {
    uint16_t stack; /* 0 if it could not be seen */
    uint64_t time;
};

/* Where a thread is now, whether it is blocked or runs. */
struct sighting observe_stack(struct observer *observer, const struct seen_thread *thread,
                              uint64_t now);

void observe_refusal(struct observer *observer, pid_t process);

#endif
