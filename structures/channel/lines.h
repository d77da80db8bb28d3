/* The lines of those who wait on a channel. A thread that is going to sleep joins a line at the end
 * that will wake it, under that end's lock, which then needs no fence to see it. */
#ifndef STRUCTURES_CHANNEL_LINES_H
#define STRUCTURES_CHANNEL_LINES_H

#include "structures/channel/ring.h"

/* A thread in a call that waits, for any of its cases. */
typedef struct {
    lwi_waiter waiter; /* its verdict is LWI_GRANTED if the case was done for it, else LWI_RETRY */
    uint64_t since;
    /* Set once for each sleep: by the one that will give the verdict, or by the thread itself. */
    _Atomic(struct lwi_offer *) chosen;
} lwi_caller;

/* One of those cases. */
typedef struct lwi_offer {
    lwi_waiter place; /* in a line, the longest waiter first */
    lwi_caller *caller;
    lw_channel *channel;
    bool sends;
    const char *from; /* if it sends */
    char *to;         /* if not; NULL drops the messages */
    size_t count;     /* the most that it would move */
    size_t moved;
    size_t index; /* among the caller's cases */

    /* After a try that failed: trying again is no use while the word is as it was seen. */
    _Atomic(size_t) *watched;
    size_t seen;
    size_t turn;      /* the count of its end then */
    size_t received;  /* the channel's count when the caller began to spin */
    uint64_t rest_ns; /* how long to leave the other end alone first */
} lwi_offer;

/* These two take the lock. False, having joined no line, if it need not wait now. */
bool lwi_offer_join(lwi_offer *offer);
/* Leaves the line, unless the offer was taken out of it already. */
void lwi_offer_leave(lwi_offer *offer);

/* The next three need the end's lock. */

/* Takes the first waiter that no other channel has chosen out of the line, and returns it, or NULL.
 * The caller owes it a verdict, which does not touch the channel. */
lwi_offer *lwi_line_choose(lwi_end *end);
/* Whether the chosen waiter's work should be done for it. */
bool lwi_line_owes(lwi_end *end, const lwi_offer *offer);
/* Adds `first`, unless it is NULL, and then as many more as can use so many messages or slots, to
 * a chain of those who are to try again. */
lwi_waiter *lwi_line_call_up(lwi_end *end, lwi_offer *first, size_t supply, lwi_waiter *chain);

/* It accepts NULL. */
void lwi_offer_grant(lwi_offer *offer);

#endif
