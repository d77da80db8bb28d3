/* The bounded queue: a ring under one lock, with a condition variable for each side. Waiters are
 * chosen under the lock and woken after it, so the system call is outside the critical section, and
 * a call's last touch of the channel is its release. */
#include <lockwork/channel.h>

#include <errno.h>

#include "locks/cond.h"
#include "structures/frame.h"

typedef struct {
    size_t oldest, length;
    bool closed;
    lw_cond has_room, has_values;
} channel_state;

struct lw_channel {
    lwi_frame frame;
    size_t capacity;
    void **ring;
};

lw_channel *lw_channel_create(const lw_lock_type *type, size_t capacity)
{
    if (capacity == 0)
        return lwi_fail(EINVAL);
    lw_channel *channel =
        lwi_frame_create(type, sizeof *channel, sizeof(channel_state), LWI_CACHE_LINE, 1);
    if (!channel)
        return NULL;
    channel->capacity = capacity;
    channel->ring = lwi_allocate(lwi_array_size(0, capacity, sizeof(void *)), LWI_CACHE_LINE);
    if (!channel->ring) {
        lwi_frame_destroy(&channel->frame);
        return lwi_fail(ENOMEM);
    }
    return channel;
}

void lw_channel_destroy(lw_channel *channel)
{
    if (!channel)
        return;
    lwi_free(channel->ring);
    lwi_frame_destroy(&channel->frame);
}

static channel_state *enter(lw_channel *channel)
{
    lwi_lock(&channel->frame, channel->frame.records);
    return channel->frame.records;
}

/* Waits until the length is no longer `stuck_at`, the channel closes or time is up. */
static void wait_while(lw_channel *channel, size_t stuck_at, lw_cond *cond, uint64_t deadline)
{
    channel_state *state = channel->frame.records;
    void *lock = lwi_lock_of(&channel->frame, state);
    while (state->length == stuck_at && !state->closed &&
           lwi_cond_wait(cond, channel->frame.type, lock, deadline) == 0)
        continue;
}

/* After a success, wakes one waiter of the other side. */
static int leave(lw_channel *channel, int result, lw_cond *other_side)
{
    lwi_waiter *chosen = result == 0 ? lwi_cond_choose(other_side) : NULL;
    lwi_unlock(&channel->frame, channel->frame.records);
    if (chosen)
        lwi_unpark(chosen);
    return result;
}

static size_t wrap(const lw_channel *channel, size_t index)
{
    return index < channel->capacity ? index : index - channel->capacity;
}

int lw_channel_send(lw_channel *channel, void *value, uint64_t deadline)
{
    channel_state *state = enter(channel);
    wait_while(channel, channel->capacity, &state->has_room, deadline);
    int result = 0;
    if (state->closed)
        result = EPIPE;
    else if (state->length == channel->capacity)
        result = ETIMEDOUT;
    else
        channel->ring[wrap(channel, state->oldest + state->length++)] = value;
    return leave(channel, result, &state->has_values);
}

int lw_channel_receive(lw_channel *channel, void **value, uint64_t deadline)
{
    channel_state *state = enter(channel);
    wait_while(channel, 0, &state->has_values, deadline);
    int result = 0;
    if (state->length == 0) {
        result = state->closed ? EPIPE : ETIMEDOUT;
    } else {
        lwi_give(value, channel->ring[state->oldest]);
        state->oldest = wrap(channel, state->oldest + 1);
        state->length--;
    }
    return leave(channel, result, &state->has_room);
}

void lw_channel_close(lw_channel *channel)
{
    channel_state *state = enter(channel);
    state->closed = true;
    lw_cond_broadcast(&state->has_room);
    lw_cond_broadcast(&state->has_values);
    lwi_unlock(&channel->frame, state);
}
