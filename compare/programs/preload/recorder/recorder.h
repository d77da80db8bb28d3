/* The profile's side of locking and unlocking. */
#ifndef COMPARE_PROGRAMS_PRELOAD_RECORDER_RECORDER_H
#define COMPARE_PROGRAMS_PRELOAD_RECORDER_RECORDER_H

#include "compare/programs/preload/layer.h"
#include "compare/programs/preload/patience.h"

struct target {
    void *lock;
    void *room; /* 16 bytes of it that are zero in a new one and otherwise unused; or NULL */
    enum lock_kind kind;
    bool is_shared, is_recursive;
    bool spans_processes;
    /* For lockwork's own locks: */
    bool is_lockworks, cannot_try;
    const void *structure;
    uint16_t made_at; /* that structure */
    void *context;    /* for `take`, in place of the lock */
};

/* Returns what the pthread call does. */
typedef int take_fn(void *lock, const struct patience *patience);

void recorder_start(void);

/* `take`, counted and timed. `caller` is the return address into the program. */
int record_lock(const struct target *target, take_fn *take, const struct patience *patience,
                const void *caller);
/* For a lock that glibc has taken by itself, at the end of a condition wait. */
void record_relock(const struct target *target, const void *caller);
/* Comes before the unlock. False if the thread is not known to hold it. */
bool record_unlock(const void *lock);
/* Around the unlock of one of lockwork's own, which may be built on another. Unless `caller` is
 * NULL, it is a misuse if the thread does not hold it. */
void record_release(void *lock, void (*release)(void *lock), bool is_shared, const void *caller);
/* Around a callback that a structure makes under the lock that it took last. */
void record_callback(bool begins);

/* The number of the stack from `caller` outwards, or 0. */
uint16_t record_place(const void *caller);
void record_birth(const struct target *target, const void *caller);
void record_death(const struct target *target);

/* Around a condition wait. */
void record_idle_start(void *cond, const void *mutex, bool has_deadline, const void *caller);
void record_idle_end(void);

#endif
