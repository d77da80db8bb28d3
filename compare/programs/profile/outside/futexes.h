/* What a futex is a part of, where that is one of glibc's locks. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_FUTEXES_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_FUTEXES_H

#include "compare/programs/profile/outside/unwind.h"

struct futex_use {
    enum lock_kind kind;
    uint64_t address; /* of the lock; 0 for a word on the waiter's own stack, which names nothing */
    bool is_shared;
    bool is_in_layer;
};

/* By the calls that led to the wait, and by what lies around the word. */
struct futex_use use_of_futex(struct symbols *symbols, pid_t thread, const struct thread_call *call,
                              const struct call_path *path);

/* The thread that a mutex or a read-write lock names as its holder, as the program knows it; or 0.
 */
uint32_t owner_of(pid_t waiter, enum lock_kind kind, uint64_t address);

bool is_private_futex(const struct thread_call *call);

/* The thread that pthread_join would be waiting for, if this were its call; or 0. */
uint32_t joined_by(const struct thread_call *call);

#endif
