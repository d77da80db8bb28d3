/* A channel's calls, other than select. ring.h has its messages, attempts.h the moving of them,
 * lines.h those who wait, and waiting.h how they do. Each uses only those before it. */
#include "structures/channel/waiting.h"

#define LARGEST_MESSAGE 4096

/* A batch lets go of its lock, and shows the other end what it has done, after about so much. */
#ifndef LWI_BYTES_AT_ONCE
#define LWI_BYTES_AT_ONCE 8192
#endif

/* A larger ring is mapped, so that it takes memory only as it is used. */
#define LARGEST_ALLOCATED_RING ((size_t)1 << 18)

static lw_channel *create(const lw_lock_type *type, size_t capacity, size_t message_size,
                          bool is_sized)
{
    if (capacity == 0 || message_size == 0 || message_size > LARGEST_MESSAGE)
        return lwi_fail(EINVAL);
    lw_channel *channel = lwi_frame_create(type, sizeof *channel, sizeof(lwi_end), LWI_APART, 2);
    if (!channel)
        return NULL;
    const size_t size = lwi_array_size(0, capacity, lwi_slot_size(message_size));
    channel->ring =
        size > LARGEST_ALLOCATED_RING ? lwi_map_pages(size) : lwi_allocate_zeroed(size, LWI_APART);
    if (!channel->ring) {
        lwi_frame_destroy(&channel->frame);
        return lwi_fail(ENOMEM);
    }
    channel->ring_end = channel->ring + size;
    channel->capacity = capacity;
    channel->message_size = message_size;
    channel->most_at_once = LWI_BYTES_AT_ONCE / lwi_slot_size(message_size) + 1;
    channel->is_sized = is_sized;
    channel->senders = lwi_record_at(&channel->frame, 0);
    channel->receivers = lwi_record_at(&channel->frame, 1);
    channel->senders->slot = channel->receivers->slot = channel->ring;
    channel->senders->limit = capacity;
    return channel;
}

lw_channel *lw_channel_create(const lw_lock_type *type, size_t capacity)
{
    return create(type, capacity, sizeof(void *), false);
}

lw_channel *lw_channel_create_sized(const lw_lock_type *type, size_t capacity, size_t message_size)
{
    return create(type, capacity, message_size, true);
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

    lwi_descriptor_close(&channel->has_message);
    lwi_descriptor_close(&channel->has_room);
    const size_t size = (size_t)(channel->ring_end - channel->ring);
    if (size > LARGEST_ALLOCATED_RING)
        lwi_unmap_pages(channel->ring, size);
    else
        lwi_free(channel->ring);
    lwi_frame_destroy(&channel->frame);
}

/* With the lock of its end. It sends from `from`, or if that is NULL, receives. */
LWI_SLOW_PATH static int transfer(lw_channel *channel, const char *from, char *to, size_t count,
                                  size_t *done, uint64_t deadline)
{
    lwi_offer offer;
    offer.channel = channel;
    offer.sends = from != NULL;
    offer.from = from;
    offer.to = to;
    offer.count = count;
    /* Read now, as a receiver that has had every message may destroy the channel. */
    const size_t size = channel->message_size;
    lwi_selection one = {&offer, 1, NULL, lwi_offer_try_locked(&offer)};
    if (one.result == ETIMEDOUT && deadline != 0)
        lwi_selection_wait(&one, deadline);
    if (one.result != 0)
        return one.result;
    while ((offer.count -= offer.moved) > 0) {
        offer.from = from ? offer.from + offer.moved * size : NULL;
        offer.to = to ? offer.to + offer.moved * size : NULL;
        if (lwi_offer_try(&offer) != 0)
            break;
    }
    if (done)
        *done = count - offer.count;
    return 0;
}

int lw_channel_send(lw_channel *channel, void *value, uint64_t deadline)
{
    if (LWI_RARELY(channel->is_sized))
        return EINVAL;
    const void *message = &value;
    return lwi_send_quietly(channel, message, sizeof value)
               ? 0
               : transfer(channel, message, NULL, 1, NULL, deadline);
}

int lw_channel_receive(lw_channel *channel, void **value, uint64_t deadline)
{
    if (LWI_RARELY(channel->is_sized))
        return EINVAL;
    void *message = value;
    return lwi_receive_quietly(channel, message, sizeof *value)
               ? 0
               : transfer(channel, NULL, message, 1, NULL, deadline);
}

static int report(size_t *done, size_t count)
{
    if (done)
        *done = count;
    return 0;
}

int lw_channel_write(lw_channel *channel, const void *messages, size_t count, size_t *done,
                     uint64_t deadline)
{
    if (LWI_RARELY(count == 0 || !messages))
        return count == 0 ? report(done, 0) : EINVAL;
    if (count > 1)
        lwi_lock(&channel->frame, channel->senders);
    else if (lwi_send_quietly(channel, messages, channel->message_size))
        return report(done, 1);
    return transfer(channel, messages, NULL, count, done, deadline);
}

int lw_channel_read(lw_channel *channel, void *messages, size_t count, size_t *done,
                    uint64_t deadline)
{
    if (LWI_RARELY(count == 0))
        return report(done, 0);
    if (count > 1)
        lwi_lock(&channel->frame, channel->receivers);
    else if (lwi_receive_quietly(channel, messages, channel->message_size))
        return report(done, 1);
    return transfer(channel, NULL, messages, count, done, deadline);
}

size_t lw_channel_length(lw_channel *channel)
{
    lock_both(channel);
    const size_t length = lwi_ring_length(channel);
    unlock_both(channel);
    return length;
}

void lw_channel_close(lw_channel *channel)
{
    lock_both(channel);
    lwi_end_signal(channel, channel->senders);
    lwi_end_signal(channel, channel->receivers);
    atomic_store_explicit(&channel->closed, true, memory_order_relaxed);
    lwi_waiter *waiters = NULL;
    while (channel->senders->line)
        waiters = lwi_line_call_up(channel->senders, NULL, 1, waiters);
    while (channel->receivers->line)
        waiters = lwi_line_call_up(channel->receivers, NULL, 1, waiters);
    unlock_both(channel);
    lwi_unpark_all(waiters, LWI_RETRY);
}

/* `end` is the one that raises it, and `blocked_at` the length at which it is down. */
static int give_descriptor(lw_channel *channel, lwi_descriptor *descriptor, lwi_end *end,
                           size_t blocked_at, int *fd)
{
    lock_both(channel);
    int error = 0;
    if (!descriptor->is_open && !(error = lwi_descriptor_open(descriptor))) {
        end->must_signal = true;
        if (lwi_ring_length(channel) != blocked_at || lwi_is_closed(channel))
            lwi_end_signal(channel, end);
    }
    if (!error && fd)
        *fd = descriptor->number;
    unlock_both(channel);
    return error;
}

int lw_channel_fd(lw_channel *channel, int *fd)
{
    return give_descriptor(channel, &channel->has_message, channel->senders, 0, fd);
}

int lw_channel_room_fd(lw_channel *channel, int *fd)
{
    return give_descriptor(channel, &channel->has_room, channel->receivers, channel->capacity, fd);
}
