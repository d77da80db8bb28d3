#include "structures/channel/attempts.h"

/* A thread that finds the ring full, or empty in the middle of a stream, lets some of it turn over
 * before it looks again. Each look would cost the other end a cache miss. */
#define REST_PER_SLOT_NS UINT64_C(32)
#define LONGEST_REST_NS LWI_MICROSECOND

/* Whom to wake once the locks are free. */
typedef struct {
    lwi_offer *granted_receiver, *granted_sender;
    lwi_waiter *to_retry;
} wake_ups;

static void wake(const wake_ups *due)
{
    lwi_offer_grant(due->granted_receiver);
    lwi_offer_grant(due->granted_sender);
    if (due->to_retry)
        lwi_unpark_all(due->to_retry, LWI_RETRY);
}

static size_t fewer(size_t one, size_t other)
{
    return one < other ? one : other;
}

static int must_wait(lwi_offer *offer, const lwi_end *end, _Atomic(size_t) *watched, size_t seen,
                     bool rests)
{
    offer->watched = watched;
    offer->seen = seen;
    offer->turn = end->count;
    offer->rest_ns =
        rests ? lwi_earlier(offer->channel->capacity * REST_PER_SLOT_NS, LONGEST_REST_NS) : 0;
    return ETIMEDOUT;
}

void lwi_end_signal(lw_channel *channel, lwi_end *end)
{
    if (end->must_signal)
        lwi_descriptor_set(end == channel->senders ? &channel->has_message : &channel->has_room,
                           true);
    end->must_signal = false;
}

static void clear_signal(lwi_descriptor *descriptor, lwi_end *end)
{
    if (!end->must_signal)
        lwi_descriptor_set(descriptor, false);
    end->must_signal = true;
}

/* Under the senders' lock, with room for them. Returns how many went straight to a waiter, as they
 * can only if none is before them. */
static size_t deliver(lw_channel *channel, const char *messages, size_t count, wake_ups *due)
{
    lwi_end *end = channel->senders;
    lwi_offer *receiver = end->line ? lwi_line_choose(end) : NULL;
    const size_t size = channel->message_size;
    size_t handed = 0;
    if (receiver && lwi_ring_length(channel) == 0 && lwi_line_owes(end, receiver)) {
        handed = receiver->moved = fewer(count, receiver->count);
        if (receiver->to)
            memcpy(receiver->to, messages, handed * size);
        due->granted_receiver = receiver;
        receiver = NULL;
    }
    if (handed < count) {
        lwi_end_signal(channel, end);
        lwi_ring_put(channel, messages + handed * size, count - handed, size);
        if (receiver || end->line)
            due->to_retry = lwi_line_call_up(end, receiver, count - handed, due->to_retry);
    }
    return handed;
}

/* False if a receive has made room meanwhile. */
static bool clear_room_signal(lw_channel *channel)
{
    lwi_lock(&channel->frame, channel->receivers);
    const bool is_full = lwi_ring_is_full(channel) && !lwi_is_closed(channel);
    if (is_full)
        clear_signal(&channel->has_room, channel->receivers);
    lwi_unlock(&channel->frame, channel->receivers);
    return is_full;
}

/* With the senders' lock, which it releases. EAGAIN is for another try. */
static int try_send(lwi_offer *offer)
{
    lw_channel *channel = offer->channel;
    lwi_end *end = channel->senders;
    const bool is_closed = lwi_is_closed(channel);
    offer->moved =
        is_closed ? 0 : lwi_ring_room(channel, fewer(offer->count, channel->most_at_once));
    if (offer->moved == 0) {
        const bool is_polled = channel->has_room.is_open && !is_closed;
        const int result = is_closed ? EPIPE
                                     : must_wait(offer, end, &channel->received,
                                                 end->count - channel->capacity, true);
        lwi_unlock(&channel->frame, end);
        return is_polled && !clear_room_signal(channel) ? EAGAIN : result;
    }

    wake_ups due = {NULL, NULL, NULL};
    const size_t handed = deliver(channel, offer->from, offer->moved, &due);
    lwi_unlock(&channel->frame, end);
    /* The caller may have been woken for the slots that it left free, so other senders must be. The
     * receiver cannot destroy the channel until it is woken itself. */
    if (handed) {
        lwi_lock(&channel->frame, channel->receivers);
        due.to_retry = lwi_line_call_up(channel->receivers, NULL, handed, due.to_retry);
        lwi_unlock(&channel->frame, channel->receivers);
    }
    wake(&due);
    return 0;
}

/* Returns the stamp as it is once no send is under way. */
static size_t clear_message_signal(lw_channel *channel)
{
    lwi_lock(&channel->frame, channel->senders);
    if (lwi_ring_length(channel) == 0)
        clear_signal(&channel->has_message, channel->senders);
    const size_t stamp = lwi_next_stamp(channel);
    lwi_unlock(&channel->frame, channel->senders);
    return stamp;
}

/* It shuts other senders out before it frees the slots. Returns how many of them it filled. */
static size_t send_for(lw_channel *channel, lwi_offer *sender, size_t freed, wake_ups *due)
{
    lwi_lock(&channel->frame, channel->senders);
    lwi_ring_free(channel);
    channel->senders->limit = channel->receivers->count + channel->capacity;
    sender->moved = fewer(sender->count, freed);
    const size_t handed = deliver(channel, sender->from, sender->moved, due);
    lwi_unlock(&channel->frame, channel->senders);
    due->granted_sender = sender;
    return sender->moved - handed;
}

/* With the receivers' lock, which it releases. */
static int try_receive(lwi_offer *offer)
{
    lw_channel *channel = offer->channel;
    lwi_end *end = channel->receivers;
    size_t stamp = lwi_next_stamp(channel);
    if (!lwi_ready_by(channel, stamp) && channel->has_message.is_open && !lwi_is_closed(channel))
        stamp = clear_message_signal(channel);
    const size_t ready = lwi_ready_by(channel, stamp);
    if (ready == 0) {
        const int result = lwi_is_closed(channel)
                               ? EPIPE
                               : must_wait(offer, end, lwi_stamp_of(end->slot), stamp,
                                           end->count - end->ran_dry_at > 1);
        end->ran_dry_at = end->count;
        lwi_unlock(&channel->frame, end);
        return result;
    }

    size_t freed = offer->moved =
        lwi_ring_take(channel, offer->to, ready, fewer(offer->count, channel->most_at_once),
                      channel->message_size);
    wake_ups due = {NULL, NULL, NULL};
    lwi_offer *sender = end->line ? lwi_line_choose(end) : NULL;
    lwi_end_signal(channel, end);
    if (sender && lwi_line_owes(end, sender)) {
        freed -= send_for(channel, sender, freed, &due);
        sender = NULL;
    } else {
        lwi_ring_free(channel);
    }
    if (sender || end->line)
        due.to_retry = lwi_line_call_up(end, sender, freed, due.to_retry);
    lwi_unlock(&channel->frame, end);
    wake(&due);
    return 0;
}

int lwi_offer_try_locked(lwi_offer *offer)
{
    if (!offer->sends)
        return try_receive(offer);
    int result;
    while ((result = try_send(offer)) == EAGAIN)
        lwi_lock(&offer->channel->frame, offer->channel->senders);
    return result;
}

int lwi_offer_try(lwi_offer *offer)
{
    lw_channel *channel = offer->channel;
    lwi_lock(&channel->frame, offer->sends ? channel->senders : channel->receivers);
    return lwi_offer_try_locked(offer);
}
