/* How the channel's calls wait, and how it closes. */
#include <errno.h>

#include "tests/structures/subject.h"
#include "tests/support/kernel.h"

enum { RECEIVING, SENDING, SIDES };

/* One call that has to wait: to receive from an empty channel, or to send to a full one. */
typedef struct {
    actor actor;
    lw_channel *channel;
    int side;
    uint64_t deadline;
    int result;
} waiting_call;

static int call_side(lw_channel *channel, int side, uint64_t deadline)
{
    return side == SENDING ? lw_channel_send(channel, NULL, deadline)
                           : lw_channel_receive(channel, NULL, deadline);
}

static lw_channel *channel_that_blocks(int side)
{
    lw_channel *channel = lw_channel_create(tested_lock(), 2);
    for (int sent = 0; side == SENDING && sent < 2; sent++)
        require_equal(lw_channel_send(channel, NULL, 0), 0);
    return channel;
}

static void make_call(void *context)
{
    waiting_call *call = context;
    call->result = call_side(call->channel, call->side, call->deadline);
    require(call->result != ETIMEDOUT || lw_now() >= call->deadline);
}

static void start_call(waiting_call *call, lw_channel *channel, int side, uint64_t deadline)
{
    *call = (waiting_call){.channel = channel, .side = side, .deadline = deadline};
    actor_start(&call->actor, make_call, call);
    actor_await_standstill(&call->actor);
}

static int result_of(waiting_call *call)
{
    actor_join(&call->actor);
    return call->result;
}

START_TEST(a_channel_keeps_a_deadline_among_signals)
{
    waiting_call call;
    start_call(&call, channel_that_blocks(_i), _i, lw_now() + 5 * MILLISECOND);
    pester(&call.actor, 5000);
    require(actor_has_finished(&call.actor));
    require_equal(result_of(&call), ETIMEDOUT);
    lw_channel_destroy(call.channel);
}
END_TEST

/* Two calls of the other side let two waiters through, and closing ends the rest. */
START_TEST(a_channel_wakes_its_waiters)
{
    lw_channel *channel = channel_that_blocks(_i);
    waiting_call calls[4];
    for (size_t index = 0; index < COUNT_OF(calls); index++)
        start_call(&calls[index], channel, _i, LW_FOREVER);
    for (int turn = 0; turn < 2; turn++)
        require_equal(call_side(channel, !_i, 0), 0);
    for (size_t through = 0; through < 2; doze(100 * MICROSECOND)) {
        through = 0;
        for (size_t index = 0; index < COUNT_OF(calls); index++)
            through += actor_has_finished(&calls[index].actor);
    }
    lw_channel_close(channel);
    int errors = 0;
    for (size_t index = 0; index < COUNT_OF(calls); index++)
        errors += result_of(&calls[index]);
    require_equal(errors, 2 * EPIPE);
    lw_channel_destroy(channel);
}
END_TEST

START_TEST(a_closed_channel_can_be_drained)
{
    const subject channel = subject_create(CHANNEL);
    subject_fill(channel, 0, 3);
    lw_channel_close(channel.handle);
    require_equal(lw_channel_send(channel.handle, NULL, LW_FOREVER), EPIPE);
    lw_channel_close(channel.handle);
    subject_drain(channel, 0, 3);
    void *value = &value;
    require_equal(lw_channel_receive(channel.handle, &value, LW_FOREVER), EPIPE);
    require_equal(lw_channel_receive(channel.handle, &value, 0), EPIPE);
    require(value == &value);
    subject_destroy(channel);
}
END_TEST

SUITE_FOR_EACH_LOCK("channel")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_channel_keeps_a_deadline_among_signals, RECEIVING, SIDES);
    tcase_add_loop_test(tests, a_channel_wakes_its_waiters, RECEIVING, SIDES);
    tcase_add_test(tests, a_closed_channel_can_be_drained);
}
