/* One try at sending or receiving, which never waits for the other end.
 *
 * A call that succeeds wakes as many waiters as can use what it brought. They try again, and may
 * lose to a running thread. But now and then the call does the longest waiter's work for it
 * instead, so that none starves.
 *
 * Each returns 0, having set the offer's `moved`; EPIPE; or ETIMEDOUT if it would have to wait. */
#ifndef STRUCTURES_CHANNEL_ATTEMPTS_H
#define STRUCTURES_CHANNEL_ATTEMPTS_H

#include <errno.h>

#include "structures/channel/lines.h"

int lwi_offer_try(lwi_offer *offer);

/* The next two are its usual cases: one message, with nobody to tell. If it takes more than that,
 * they return false and keep the lock. */

static LWI_FAST_PATH bool lwi_send_quietly(lw_channel *channel, const void *message, size_t size)
{
    lwi_end *end = channel->senders;
    lwi_lock(&channel->frame, end);
    if (LWI_RARELY(end->line || end->must_signal || lwi_is_closed(channel) ||
                   lwi_ring_room(channel, 1) == 0))
        return false;
    lwi_ring_put(channel, message, 1, size);
    lwi_unlock(&channel->frame, end);
    return true;
}

static LWI_FAST_PATH bool lwi_receive_quietly(lw_channel *channel, void *message, size_t size)
{
    lwi_end *end = channel->receivers;
    lwi_lock(&channel->frame, end);
    if (LWI_RARELY(end->line || end->must_signal ||
                   !lwi_ready_by(channel, lwi_next_stamp(channel))))
        return false;
    lwi_ring_take(channel, message, 1, 1, size);
    lwi_ring_free(channel);
    lwi_unlock(&channel->frame, end);
    return true;
}

/* With the lock of its end, which it releases. */
int lwi_offer_try_locked(lwi_offer *offer);

/* Makes the end's descriptor readable, if it has one. Under its lock. */
void lwi_end_signal(lw_channel *channel, lwi_end *end);

#endif
