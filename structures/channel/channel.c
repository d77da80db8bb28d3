/* The ring. channel.h has the protocol. */
#include "structures/channel/channel.h"

#include <errno.h>

#include "locks/runtime/sanitizer.h"

/* A thread that finds the ring full, or empty in the middle of a stream, lets some of it turn over
 * before it looks again. Each look would cost the other end a cache miss. */
#define REST_PER_SLOT_NS UINT64_C(32)
#define LONGEST_REST_NS LWI_MICROSECOND

/* A larger ring is mapped, so that it takes memory only as it is used. */
#define LARGEST_ALLOCATED_RING ((size_t)1 << 18)

static size_t ring_size(size_t capacity)
{
    return lwi_array_size(0, capacity, sizeof(lwi_ring_slot));
}

lw_channel *lw_channel_create(const lw_lock_type *type, size_t capacity)
{
    if (capacity == 0)
        return lwi_fail(EINVAL);
    lw_channel *channel = lwi_frame_create(type, sizeof *channel, sizeof(lwi_end), LWI_APART, 2);
    if (!channel)
        return NULL;
    const size_t size = ring_size(capacity);
    channel->ring =
        size > LARGEST_ALLOCATED_RING ? lwi_map_pages(size) : lwi_allocate_zeroed(size, LWI_APART);
    if (!channel->ring) {
        lwi_frame_destroy(&channel->frame);
        return lwi_fail(ENOMEM);
    }
    channel->ring_end = channel->ring + capacity;
    channel->senders = lwi_record_at(&channel->frame, 0);
    channel->receivers = lwi_record_at(&channel->frame, 1);
    channel->senders->slot = channel->receivers->slot = channel->ring;
    channel->senders->limit = capacity;
    return channel;
}

static void lock_both(lw_channel *channel)
{
    lwi_lock(&channel->frame, channel->receivers);
    lwi_lock(&channel->frame, channel->senders);
}

static void unlock_both(lw_channel *channel)
{
    lwi_unlock(&channel->frame, channel->senders);
    lwi_unlock(&channel->frame, channel->receivers);
}

void lw_channel_destroy(lw_channel *channel)
{
    if (!channel)
        return;
    /* Waits out a call whose effect has been seen already. */
    lock_both(channel);
    unlock_both(channel);

    lwi_descriptor_close(&channel->descriptor);
    const size_t size = ring_size(lwi_capacity_of(channel));
    if (size > LARGEST_ALLOCATED_RING)
        lwi_unmap_pages(channel->ring, size);
    else
        lwi_free(channel->ring);
    lwi_frame_destroy(&channel->frame);
}

static void advance(const lw_channel *channel, lwi_end *end)
{
    end->slot = end->slot + 1 == channel->ring_end ? channel->ring : end->slot + 1;
    end->count++;
}

static int must_wait(lwi_offer *offer, const lwi_end *end, _Atomic(size_t) *watched, size_t seen,
                     bool rests)
{
    offer->watched = watched;
    offer->seen = seen;
    offer->turn = end->count;
    offer->rest_ns =
        rests ? lwi_earlier(lwi_capacity_of(offer->channel) * REST_PER_SLOT_NS, LONGEST_REST_NS)
              : 0;
    return ETIMEDOUT;
}

/* The functions from here to try_send need the senders' lock. */

static void signal_descriptor(lw_channel *channel)
{
    if (channel->senders->must_signal)
        lwi_descriptor_set(&channel->descriptor, true);
    channel->senders->must_signal = false;
}

static bool has_room(lw_channel *channel)
{
    lwi_end *end = channel->senders;
    if (end->count != end->limit)
        return true;
    /* Pairs with take: a slot is read before it is filled again. */
    end->limit =
        atomic_load_explicit(&channel->received, memory_order_acquire) + lwi_capacity_of(channel);
    return lwi_announce_if_acquired(&channel->received, end->count != end->limit);
}

static LWI_FAST_PATH void put(lw_channel *channel, void *value)
{
    lwi_end *end = channel->senders;
    lwi_ring_slot *slot = end->slot;
    slot->value = value;
    advance(channel, end);
    lwi_announce_release(channel);
    atomic_store_explicit(&slot->stamp, end->count, memory_order_release);
}

typedef struct {
    lwi_offer *offer; /* or NULL */
    uint32_t verdict;
} wake_up;

/* A value can go straight to a waiter only if none is before it. */
static wake_up deliver(lw_channel *channel, void *value)
{
    lwi_offer *receiver = lwi_channel_choose(channel->senders);
    if (receiver && lwi_is_empty(channel) && lwi_channel_owes(channel->senders, receiver)) {
        receiver->value = value;
        return (wake_up){receiver, LWI_GRANTED};
    }
    signal_descriptor(channel);
    put(channel, value);
    return (wake_up){receiver, LWI_RETRY};
}

/* The caller may have been woken for a slot. If it leaves that free, another sender must be. The
 * receiver cannot destroy the channel until it is woken itself. */
LWI_SLOW_PATH static int finish_send(lw_channel *channel, void *value)
{
    const wake_up receiver = deliver(channel, value);
    lwi_unlock(&channel->frame, channel->senders);
    lwi_offer *next_sender = NULL;
    if (receiver.verdict == LWI_GRANTED) {
        lwi_lock(&channel->frame, channel->receivers);
        next_sender = lwi_channel_choose(channel->receivers);
        lwi_unlock(&channel->frame, channel->receivers);
    }
    lwi_channel_wake(receiver.offer, receiver.verdict);
    lwi_channel_wake(next_sender, LWI_RETRY);
    return 0;
}

static LWI_FAST_PATH int try_send(lw_channel *channel, void *value, lwi_offer *offer)
{
    lwi_end *end = channel->senders;
    lwi_lock(&channel->frame, end);
    int result = 0;
    if (LWI_RARELY(lwi_is_closed(channel)))
        result = EPIPE;
    else if (LWI_RARELY(!has_room(channel)))
        result =
            must_wait(offer, end, &channel->received, end->count - lwi_capacity_of(channel), true);
    else if (LWI_RARELY(end->line || end->must_signal))
        return finish_send(channel, value);
    else
        put(channel, value);
    lwi_unlock(&channel->frame, end);
    return result;
}

/* Those from here to try_receive need the receivers' lock. */

static size_t next_stamp(const lwi_end *end)
{
    return atomic_load_explicit(&end->slot->stamp, memory_order_acquire); /* pairs with put */
}

/* Returns the stamp as it is once no send is under way. */
LWI_SLOW_PATH static size_t clear_descriptor(lw_channel *channel)
{
    lwi_lock(&channel->frame, channel->senders);
    if (lwi_is_empty(channel) && !channel->senders->must_signal) {
        lwi_descriptor_set(&channel->descriptor, false);
        channel->senders->must_signal = true;
    }
    const size_t stamp = next_stamp(channel->receivers);
    lwi_unlock(&channel->frame, channel->senders);
    return stamp;
}

static LWI_FAST_PATH void take(lw_channel *channel, void **value)
{
    lwi_end *end = channel->receivers;
    lwi_announce_acquire(channel);
    lwi_give(value, end->slot->value);
    advance(channel, end);
    lwi_announce_release(&channel->received);
    atomic_store_explicit(&channel->received, end->count, memory_order_release);
}

/* To send for a waiter, it shuts other senders out before it makes the room. */
LWI_SLOW_PATH static int finish_receive(lw_channel *channel, void **value)
{
    wake_up sender = {lwi_channel_choose(channel->receivers), LWI_RETRY},
            receiver = {NULL, LWI_RETRY};
    if (sender.offer && lwi_channel_owes(channel->receivers, sender.offer)) {
        lwi_lock(&channel->frame, channel->senders);
        take(channel, value);
        channel->senders->limit = channel->receivers->count + lwi_capacity_of(channel);
        receiver = deliver(channel, sender.offer->value);
        sender.verdict = LWI_GRANTED;
        lwi_unlock(&channel->frame, channel->senders);
    } else {
        take(channel, value);
    }
    const bool slot_is_still_free = receiver.verdict == LWI_GRANTED;
    lwi_offer *next_sender = slot_is_still_free ? lwi_channel_choose(channel->receivers) : NULL;
    lwi_unlock(&channel->frame, channel->receivers);
    lwi_channel_wake(receiver.offer, receiver.verdict);
    lwi_channel_wake(sender.offer, sender.verdict);
    lwi_channel_wake(next_sender, LWI_RETRY);
    return 0;
}

static LWI_FAST_PATH int try_receive(lw_channel *channel, void **value, lwi_offer *offer)
{
    lwi_end *end = channel->receivers;
    lwi_lock(&channel->frame, end);
    size_t stamp = next_stamp(end);
    if (LWI_RARELY(stamp != end->count + 1) && channel->descriptor.is_open &&
        !lwi_is_closed(channel))
        stamp = clear_descriptor(channel);

    int result = 0;
    if (LWI_RARELY(stamp != end->count + 1)) {
        result = lwi_is_closed(channel) ? EPIPE
                                        : must_wait(offer, end, &end->slot->stamp, stamp,
                                                    end->count - end->ran_dry_at > 1);
        end->ran_dry_at = end->count;
    } else if (LWI_RARELY(end->line)) {
        return finish_receive(channel, value);
    } else {
        take(channel, value);
    }
    lwi_unlock(&channel->frame, end);
    return result;
}

int lwi_channel_try(lwi_offer *offer)
{
    return offer->sends ? try_send(offer->channel, offer->value, offer)
                        : try_receive(offer->channel, &offer->value, offer);
}

bool lwi_channel_is_worth_trying(const lwi_offer *offer)
{
    return atomic_load_explicit(offer->watched, memory_order_relaxed) != offer->seen ||
           lwi_is_closed(offer->channel);
}

bool lwi_channel_was_overtaken(const lwi_offer *offer)
{
    const size_t received = atomic_load_explicit(&offer->channel->received, memory_order_relaxed);
    return received - offer->turn - 1 < SIZE_MAX / 2;
}

int lw_channel_send(lw_channel *channel, void *value, uint64_t deadline)
{
    lwi_offer offer;
    offer.channel = channel;
    int result = try_send(channel, value, &offer);
    if (LWI_RARELY(result == ETIMEDOUT) && deadline != 0) {
        offer.sends = true;
        offer.value = value;
        lwi_channel_wait(&offer, 1, deadline, &result);
    }
    return result;
}

int lw_channel_receive(lw_channel *channel, void **value, uint64_t deadline)
{
    lwi_offer offer;
    offer.channel = channel;
    int result = try_receive(channel, value, &offer);
    if (LWI_RARELY(result == ETIMEDOUT) && deadline != 0) {
        offer.sends = false;
        lwi_channel_wait(&offer, 1, deadline, &result);
        if (result == 0)
            lwi_give(value, offer.value);
    }
    return result;
}

/* Chains the line's waiters through next_line, before `chain`. */
static lwi_waiter *choose_all(lwi_end *end, lwi_waiter *chain)
{
    for (lwi_offer *offer; (offer = lwi_channel_choose(end)); chain = &offer->caller->waiter)
        offer->caller->waiter.next_line = chain;
    return chain;
}

void lw_channel_close(lw_channel *channel)
{
    lock_both(channel);
    signal_descriptor(channel);
    atomic_store_explicit(&channel->closed, true, memory_order_relaxed);
    lwi_waiter *waiters = choose_all(channel->senders, choose_all(channel->receivers, NULL));
    unlock_both(channel);
    lwi_unpark_all(waiters, LWI_RETRY);
}

int lw_channel_fd(lw_channel *channel, int *fd)
{
    lock_both(channel);
    int error = 0;
    if (!channel->descriptor.is_open && !(error = lwi_descriptor_open(&channel->descriptor))) {
        channel->senders->must_signal = true;
        if (!lwi_is_empty(channel) || lwi_is_closed(channel))
            signal_descriptor(channel);
    }
    if (!error && fd)
        *fd = channel->descriptor.number;
    unlock_both(channel);
    return error;
}
