/* The threads that act out a check, and the way a check fails. */
#ifndef COMPARE_CHECK_ACTORS_H
#define COMPARE_CHECK_ACTORS_H

#include <lockwork/clock.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/types.h>

#include "compare/support/numbers.h"

/* UNDER_THREAD_SANITIZER: the runtime takes locks of its own around each atomic access, so a thread
 * cannot be stopped in the middle of one. */
#if defined(__SANITIZE_THREAD__)
#define UNDER_THREAD_SANITIZER 1
#elif defined(__has_feature)
#define UNDER_THREAD_SANITIZER __has_feature(thread_sanitizer)
#else
#define UNDER_THREAD_SANITIZER 0
#endif

/* Any check may run into the last three, whatever it is looking for. */
typedef enum {
    FAULT_NONE,
    FAULT_PARTICULAR, /* the one that the check is about */
    FAULT_OVERLAP,    /* one holder too many */
    FAULT_STALL,      /* a thread never went on */
    FAULT_CRASH
} fault_kind;

/* Threads may be stuck in a broken lock for good, so a failed check cannot unwind: the handler
 * records the reason and ends the process. Any thread may call it. */
void on_check_failure(void (*handler)(fault_kind kind, const char *reason));
_Noreturn void fail_check_as(fault_kind kind, const char *reason);
/* As FAULT_PARTICULAR. */
_Noreturn void fail_check(const char *reason);

typedef struct {
    pthread_t thread;
    void (*play)(void *context);
    void *context;
    _Atomic(pid_t) id; /* 0 until it runs */
    _Atomic(bool) finished;
} actor;

void actor_start(actor *self, void (*play)(void *context), void *context);
/* False, in place of a failed check, if the system has no thread to spare. */
bool actor_try_start(actor *self, void (*play)(void *context), void *context);
void actor_join(actor *self);
bool actor_has_finished(actor *self);

/* Sends it a signal, which ends a system call with EINTR. */
void actor_interrupt(actor *self);

/* Returns once the actor sleeps, spins or has finished, however busy the machine. So an actor whose
 * first move is to wait for something has then taken its place in line. */
void actor_await_standstill(actor *self);
/* Quicker, for a caller that can do without that certainty: it has run for a moment, or sleeps. */
void actor_await_attempt(actor *self);
/* False if it finishes, or keeps running for about half a second. */
bool actor_falls_asleep(actor *self);
/* Fails the check if the actor sleeps or spins for about half a second instead of finishing. */
void actor_join_or_fail(actor *self, const char *reason);
/* The same for one of `count` rivals, who may have to wait until another is given a CPU. */
void actor_join_among(actor *self, actor *const *rivals, size_t count, const char *reason);

#define MOST_ACTORS 64

/* Calls `play` once in each of `count` threads, which start together. */
void act_together(size_t count, void (*play)(size_t index, void *context), void *context);
/* Calls `step` over and over in each of `count` threads, at least once in each. Bounded by time
 * because a FIFO spin lock may need a time slice for each turn. */
void act_for(uint64_t duration_ns, size_t count, void (*step)(size_t index, void *context),
             void *context);

/* Keeps the caller, and the threads that it starts, on the last `count` of its CPUs. */
void confine_to_cpus(size_t count);

/* Sleeps for the whole time, signals or not. */
void doze(uint64_t duration_ns);

/* A cue tells another thread to go on. It orders no memory, so that it hides no race from
 * ThreadSanitizer. */
typedef _Atomic(bool) cue;
void cue_give(cue *sign);
bool cue_is_given(cue *sign);
void cue_await(cue *sign);

#endif
