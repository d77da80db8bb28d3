/* A channel's messages: a ring with a lock for each end.
 *
 * A sender stamps the slots that it fills, and a receiver counts the slots that it has emptied, so
 * neither end takes the other's lock while messages flow. A stamp is the number of messages that
 * had been sent once the slot's batch was. The first slot of a batch is stamped last, so a receiver
 * that comes to it learns of them all at once. Whoever takes both locks takes the receivers' first.
 *
 * The calls that copy are told the size of a message, which for pointers is a constant. */
#ifndef STRUCTURES_CHANNEL_RING_H
#define STRUCTURES_CHANNEL_RING_H

#include <lockwork/channel.h>

#include "locks/runtime/descriptor.h"
#include "locks/runtime/sanitizer.h"
#include "locks/runtime/waiter.h"
#include "structures/frame.h"
#include "structures/words.h"

/* A slot is this, and then its message. */
typedef _Atomic(size_t) lwi_stamp;

/* Under its lock. */
typedef struct {
    char *slot;        /* the next to fill, or to empty */
    size_t count;      /* of messages sent, or received; it may wrap */
    size_t limit;      /* senders: the count at which the ring was full when last they looked */
    size_t ran_dry_at; /* receivers: the count when they last found it empty */
    /* Those who wait for this end to act: see lines.h. */
    lwi_waiter *line;
    uint64_t last_served;  /* when one's work was last done for it */
    uint64_t served_since; /* when that one had begun to wait */
    bool must_signal;      /* they have a descriptor, and it is not readable */
} lwi_end;

/* Hints about threads that wait at one end together: see waiting.c. */
typedef struct {
    _Atomic(uint64_t) calm_until;
    _Atomic(uint32_t) dear_spins; /* in a row */
} lwi_crowd;

struct lw_channel {
    lwi_frame frame;
    lwi_end *senders, *receivers;
    char *ring, *ring_end;
    size_t capacity, message_size;
    size_t most_at_once; /* under one hold of a lock */
    bool is_sized;
    /* These are opened, and it is closed, under both locks. Each descriptor's flag changes under
     * the lock of the end that raises it. */
    _Atomic(bool) closed;
    lwi_descriptor has_message, has_room;
    _Alignas(LWI_APART) _Atomic(size_t) received;
    _Alignas(LWI_CACHE_LINE) lwi_crowd crowds[2]; /* of receivers, and of senders */
};

static inline size_t lwi_slot_size(size_t message_size)
{
    return sizeof(lwi_stamp) + lwi_round_up(message_size, sizeof(lwi_stamp));
}

static inline lwi_stamp *lwi_stamp_of(void *slot)
{
    return slot;
}

static inline bool lwi_is_closed(lw_channel *channel)
{
    return atomic_load_explicit(&channel->closed, memory_order_relaxed);
}

static LWI_FAST_PATH char *lwi_slot_after(const lw_channel *channel, char *slot, size_t size)
{
    slot += lwi_slot_size(size);
    return slot == channel->ring_end ? channel->ring : slot;
}

/* The next three need the senders' lock. */

/* It may be out of date only in being too high. */
static inline size_t lwi_ring_length(lw_channel *channel)
{
    return channel->senders->count - atomic_load_explicit(&channel->received, memory_order_relaxed);
}

/* Looks at the other end only if it knows of room for fewer than it wants. */
static LWI_FAST_PATH size_t lwi_ring_room(lw_channel *channel, size_t wanted)
{
    lwi_end *end = channel->senders;
    if (LWI_RARELY(end->limit - end->count < wanted)) {
        /* Pairs with lwi_ring_free: a slot is read before it is filled again. */
        end->limit =
            atomic_load_explicit(&channel->received, memory_order_acquire) + channel->capacity;
        lwi_announce_acquire(&channel->received);
    }
    return end->limit - end->count < wanted ? end->limit - end->count : wanted;
}

/* At least one, for which there is room. */
static LWI_FAST_PATH void lwi_ring_put(lw_channel *channel, const char *messages, size_t count,
                                       size_t size)
{
    lwi_end *end = channel->senders;
    char *first = end->slot, *slot = lwi_slot_after(channel, first, size);
    const size_t stamp = end->count += count;
    for (size_t index = 1; index < count; index++, slot = lwi_slot_after(channel, slot, size)) {
        lwi_bytes_copy(slot + sizeof(lwi_stamp), messages + index * size, size);
        atomic_store_explicit(lwi_stamp_of(slot), stamp, memory_order_relaxed);
    }
    end->slot = slot;
    lwi_bytes_copy(first + sizeof(lwi_stamp), messages, size);
    lwi_announce_release(channel);
    atomic_store_explicit(lwi_stamp_of(first), stamp, memory_order_release);
}

/* The rest need the receivers' lock. */

/* Whether the slot before the next to be emptied is filled again. */
static inline bool lwi_ring_is_full(lw_channel *channel)
{
    const lwi_end *end = channel->receivers;
    char *last = (end->slot == channel->ring ? channel->ring_end : end->slot) -
                 lwi_slot_size(channel->message_size);
    return atomic_load_explicit(lwi_stamp_of(last), memory_order_relaxed) ==
           end->count + channel->capacity;
}

static inline size_t lwi_next_stamp(lw_channel *channel)
{
    /* Pairs with lwi_ring_put. */
    return atomic_load_explicit(lwi_stamp_of(channel->receivers->slot), memory_order_acquire);
}

/* How many messages that stamp shows to be there. One from the last lap is at most the count. */
static inline size_t lwi_ready_by(const lw_channel *channel, size_t stamp)
{
    const size_t ready = stamp - channel->receivers->count;
    return ready <= channel->capacity ? ready : 0;
}

/* Copies out up to `most`, of which `ready` are known to be there. `to` may be NULL. Returns how
 * many. Their slots are not yet free. */
static LWI_FAST_PATH size_t lwi_ring_take(lw_channel *channel, char *to, size_t ready, size_t most,
                                          size_t size)
{
    lwi_end *end = channel->receivers;
    size_t taken = 0;
    do {
        const size_t count = ready < most - taken ? ready : most - taken;
        char *slot = end->slot;
        lwi_announce_acquire(channel);
        for (const size_t stop = taken + count; taken < stop; taken++) {
            if (to)
                lwi_bytes_copy(to + taken * size, slot + sizeof(lwi_stamp), size);
            slot = lwi_slot_after(channel, slot, size);
        }
        end->slot = slot;
        end->count += count;
    } while (taken < most && (ready = lwi_ready_by(channel, lwi_next_stamp(channel))));
    return taken;
}

static LWI_FAST_PATH void lwi_ring_free(lw_channel *channel)
{
    lwi_announce_release(&channel->received);
    atomic_store_explicit(&channel->received, channel->receivers->count, memory_order_release);
}

#endif
