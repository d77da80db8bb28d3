/* What is known of a program that the tool has started, or has attached to. */
#ifndef COMPARE_PROGRAMS_PROFILE_WATCHED_H
#define COMPARE_PROGRAMS_PROFILE_WATCHED_H

#include "compare/programs/launch.h"
#include "compare/programs/profile/family.h"
#include "compare/programs/profile/outside/observer.h"
#include "compare/programs/profile/samples.h"

struct watched;

struct watch_request {
    /* A program to start, */
    char **program;
    struct swap swap;
    bool notes_order, leaves_daemons;
    /* or else a process to attach to. */
    pid_t process;
    uint64_t duration;

    /* Called for a report while the program runs: on SIGRTMIN, and so often unless that is 0. */
    void (*report)(const struct watched *watched, void *context);
    void *context;
    uint64_t every;
};

struct watched {
    const struct watch_request *request;
    struct profile *profile; /* the program could have written anything there */
    uint64_t start, now;
    uint64_t asked_to_stop_at; /* when such a signal last came for the program, or 0 */
    bool has_exited;           /* the program itself, if the tool started it */
    int status;                /* as from waitpid */
    size_t running, unseen;    /* processes; the second ran without the layer */

    struct observer observer;
    struct activity activity; /* at the last look */
    struct activity departed; /* threads that had not finished when their process did */
    struct samples samples;
    uint64_t last_look, next_look, paid_until, usual_cost;

    /* For alarm.c. */
    json_t *troubles;
    struct numbering told;
};

void watched_start(struct watched *watched, const struct watch_request *request,
                   struct profile *profile);

/* Samples the family's members as of `now`, tells of any new trouble, and sets `next_look`. */
void watched_look(struct watched *watched, const struct family *family);

/* How long a state that would usually be given `usual` must last for the report to trust it. */
uint64_t settling_time(const struct watched *watched, uint64_t usual);
/* The usual time for a cycle of waits. */
#define CYCLE_SETTLES_NS (400 * MILLISECOND)

/* What the calling thread has used. */
uint64_t cpu_time(void);

#endif
