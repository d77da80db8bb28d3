#include <lockwork/channel.h>
#include <lockwork/queue.h>

#include "compare/measure/subjects/subjects.h"
#include "compare/support/numbers.h"

/* Above the prefill: a place for each thread that a run can have. */
enum { CHANNEL_ROOM = 1024 };

/* A waiting thread comes back this often, to see whether the run is over. */
#define CHANNEL_WAIT MILLISECOND

static void *create_two_lock(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_queue_create(lock);
}

static void *create_single_lock(const lw_lock_type *lock, const struct workload *workload)
{
    (void)workload;
    return lw_queue_create_single_lock(lock);
}

static int queue_push(void *queue, void *value)
{
    return lw_queue_push(queue, value);
}

static bool queue_pop(void *queue, void **value)
{
    return lw_queue_pop(queue, value);
}

static void *create_channel(const lw_lock_type *lock, const struct workload *workload)
{
    if (copies_messages(workload))
        return lw_channel_create_sized(lock, (size_t)workload->capacity,
                                       message_words(workload) * sizeof(uint64_t));
    return lw_channel_create(
        lock,
        (size_t)(is_hand_off(workload) ? workload->capacity : workload->records + CHANNEL_ROOM));
}

/* The first try spares a reading of the clock. */
static int channel_push(void *channel, void *value)
{
    if (lw_channel_send(channel, value, 0) == 0)
        return 0;
    return lw_channel_send(channel, value, lw_now() + CHANNEL_WAIT);
}

static bool channel_pop(void *channel, void **value)
{
    return lw_channel_receive(channel, value, 0) == 0 ||
           lw_channel_receive(channel, value, lw_now() + CHANNEL_WAIT) == 0;
}

static void channel_send(void *channel, void *value)
{
    lw_channel_send(channel, value, LW_FOREVER);
}

static void *channel_receive(void *channel)
{
    void *value = NULL;
    lw_channel_receive(channel, &value, LW_FOREVER);
    return value;
}

static size_t channel_write(void *channel, const uint64_t *messages, size_t count)
{
    size_t done = 0;
    lw_channel_write(channel, messages, count, &done, LW_FOREVER);
    return done;
}

static size_t channel_read(void *channel, uint64_t *messages, size_t count)
{
    size_t done = 0;
    lw_channel_read(channel, messages, count, &done, LW_FOREVER);
    return done;
}

static const struct message_calls message_calls = {channel_write, .read = channel_read};
static const struct channel_calls blocking_calls = {channel_send, channel_receive};
static const struct queue_calls queue_calls = {queue_push, queue_pop};
static const struct queue_calls channel_calls = {channel_push, channel_pop};

const struct subject queue_subjects[] = {
    {"queue", "unbounded queue with a head lock and a tail lock", .takes = TAKES_LOCK,
     QUEUE_RECORDS, create_two_lock, .queue = &queue_calls},
    {"queue-single", "unbounded queue under one lock", .takes = TAKES_LOCK, QUEUE_RECORDS,
     create_single_lock, .queue = &queue_calls},
    {"channel", "bounded queue whose calls wait", .takes = TAKES_LOCK, QUEUE_RECORDS,
     create_channel, .queue = &channel_calls, .channel = &blocking_calls,
     .messages = &message_calls},
    {0},
};
