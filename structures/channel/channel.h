/* The bounded queue: a ring with a lock for each end.
 *
 * A sender stamps the slot that it fills, and a receiver counts the slots that it has emptied, so
 * neither end takes the other's lock while values flow. A thread that is going to sleep does: it
 * joins a line at the end that will wake it, which then needs no fence to see it. Whoever takes
 * both locks takes the receivers' first.
 *
 * Each call that succeeds wakes one waiter, which tries again and may lose to a running thread. But
 * now and then the call does the longest waiter's work for it instead, so that none starves. */
#ifndef STRUCTURES_CHANNEL_CHANNEL_H
#define STRUCTURES_CHANNEL_CHANNEL_H

#include <lockwork/channel.h>

#include "locks/runtime/descriptor.h"
#include "locks/runtime/waiter.h"
#include "structures/frame.h"

/* A thread in a call that waits, for any of its cases. */
typedef struct {
    lwi_waiter waiter; /* its verdict is LWI_GRANTED if the case was done for it, else LWI_RETRY */
    uint64_t since;
    /* Set once for each sleep: by the one that will give the verdict, or by the thread itself. */
    _Atomic(struct lwi_offer *) chosen;
} lwi_caller;

/* One of those cases. */
typedef struct lwi_offer {
    lwi_waiter place; /* in a line of the channel, under the lock of the end that serves it */
    lwi_caller *caller;
    lw_channel *channel;
    bool sends;
    void *value;
    size_t index; /* among the caller's cases */

    /* After a try that failed: trying again is no use while the word is as it was seen. */
    _Atomic(size_t) *watched;
    size_t seen;
    size_t turn;      /* the count of its end then */
    uint64_t rest_ns; /* how long to leave the other end alone first */
} lwi_offer;

/* 0, EPIPE, or ETIMEDOUT if it would have to wait. A receive sets the offer's value. */
int lwi_channel_try(lwi_offer *offer);

/* Hints, since the last try. */
bool lwi_channel_is_worth_trying(const lwi_offer *offer);
bool lwi_channel_was_overtaken(const lwi_offer *offer);

/* False, having joined no line, if it need not wait now. */
bool lwi_channel_join(lwi_offer *offer);

/* Leaves the line, unless the offer was taken out of it already. */
void lwi_channel_leave(lwi_offer *offer);

/* Waits until one of the offers, whose tries have all failed, is done. Returns it with its result,
 * or NULL with ETIMEDOUT. */
lwi_offer *lwi_channel_wait(lwi_offer *offers, size_t count, uint64_t deadline, int *result);

/* What the two files that hold the ends' locks share. */
typedef struct {
    _Atomic(size_t) stamp; /* how many values had been sent once this one was */
    void *value;
} lwi_ring_slot;

typedef struct {
    lwi_ring_slot *slot;   /* the next to fill, or to empty */
    size_t count;          /* of values sent, or received; it may wrap */
    size_t limit;          /* senders: the count at which the ring was full when last they looked */
    size_t ran_dry_at;     /* receivers: the count when they last found it empty */
    lwi_waiter *line;      /* of those who wait for this end, the longest waiter first */
    uint64_t last_served;  /* when one's work was last done for it */
    uint64_t served_since; /* when that one had begun to wait */
    bool must_signal;      /* senders: there is a descriptor, and it is not readable */
} lwi_end;

struct lw_channel {
    lwi_frame frame;
    lwi_end *senders, *receivers;
    lwi_ring_slot *ring, *ring_end;
    /* These two change under both locks. */
    _Atomic(bool) closed;
    lwi_descriptor descriptor; /* its flag changes under the senders' */
    _Alignas(LWI_APART) _Atomic(size_t) received;
};

static inline size_t lwi_capacity_of(const lw_channel *channel)
{
    return (size_t)(channel->ring_end - channel->ring);
}

static inline bool lwi_is_closed(lw_channel *channel)
{
    return atomic_load_explicit(&channel->closed, memory_order_relaxed);
}

/* Under the senders' lock. It may be out of date only in saying no. */
static inline bool lwi_is_empty(lw_channel *channel)
{
    return atomic_load_explicit(&channel->received, memory_order_relaxed) ==
           channel->senders->count;
}

/* Takes the first waiter that no other channel has chosen out of the line, and returns it, or NULL.
 * The caller owes it an lwi_channel_wake, which does not touch the channel. */
lwi_offer *lwi_channel_choose(lwi_end *end);
void lwi_channel_wake(lwi_offer *offer, uint32_t verdict);

/* Whether the chosen waiter's work should be done for it. */
bool lwi_channel_owes(lwi_end *end, const lwi_offer *offer);

#endif
