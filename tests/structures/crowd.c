/* When the waiters of a channel leave out their spin, or put it off. */
#include <errno.h>
#include <unistd.h>

#include "structures/channel/ring.h"
#include "tests/structures/subject.h"
#include "tests/support/kernel.h"

typedef struct {
    lw_channel *channel;
    bool sends;
    uint32_t yields;
} waiting;

static void wait_for_close(void *context)
{
    waiting *self = context;
    require_equal(self->sends ? lw_channel_send(self->channel, NULL, LW_FOREVER)
                              : lw_channel_receive(self->channel, NULL, LW_FOREVER),
                  EPIPE);
    self->yields = kernel_own_yields();
}

START_TEST(a_calm_end_sleeps_at_once_and_a_wait_stirs_the_other)
{
    kernel_skip_time(60 * LWI_SECOND); /* past any ban on yields from before the fork */
    const bool is_calm = _i / 2;
    waiting self = {lw_channel_create(tested_lock(), 1), _i % 2, 0};
    lwi_crowd *own = &self.channel->crowds[self.sends], *other = &self.channel->crowds[!self.sends];
    require(!self.sends || lw_channel_send(self.channel, NULL, 0) == 0);
    own->calm_until = is_calm ? LW_FOREVER : 0;
    other->calm_until = LW_FOREVER;
    other->dear_spins = 1;
    actor waiter;
    actor_start(&waiter, wait_for_close, &self);
    /* Until it stands in a line. */
    lwi_end *end = self.sends ? self.channel->receivers : self.channel->senders;
    for (bool has_joined = false; !has_joined; usleep(100)) {
        lwi_lock(&self.channel->frame, end);
        has_joined = end->line != NULL;
        lwi_unlock(&self.channel->frame, end);
    }
    lw_channel_close(self.channel);
    actor_join(&waiter);
    require((self.yields == 0) == is_calm);
    require(other->calm_until == 0 && other->dear_spins == 0);
    lw_channel_destroy(self.channel);
}
END_TEST

static lw_channel *channel;
static uint64_t gap, next_message;
static pretend_clock clock_here = {.per_reading = 25, .per_yield = 500};

/* Another receiver gets each of them. */
static void pass_messages(void)
{
    for (; next_message <= clock_here.now; next_message += gap)
        require(lw_channel_send(channel, NULL, 0) == 0 &&
                lw_channel_receive(channel, NULL, 0) == 0);
}

static void lose_every_message(void *unused)
{
    (void)unused;
    kernel_pretend_clock(&clock_here);
    clock_here.on_reading = pass_messages;
    for (int waits = 0; waits < 100; waits++) {
        require(waits > 90 || channel->crowds[0].calm_until == 0);
        next_message = clock_here.now + gap;
        require_equal(lw_channel_receive(channel, NULL, clock_here.now + gap + gap / 2), ETIMEDOUT);
    }
}

/* On a new thread, which has learnt nothing about spinning. */
START_TEST(an_end_grows_calm_only_if_its_spins_keep_costing_more_than_wakes)
{
    channel = lw_channel_create(tested_lock(), 1);
    gap = _i ? 10 * MICROSECOND : 2 * MICROSECOND;
    actor receiver;
    actor_start(&receiver, lose_every_message, NULL);
    actor_join(&receiver);
    require_equal(channel->crowds[0].calm_until > clock_here.now, _i);
    lw_channel_destroy(channel);
}
END_TEST

static void send_one(void)
{
    clock_here.on_reading = NULL;
    require_equal(lw_channel_send(channel, NULL, 0), 0);
}

/* After one message it may be a reply that is awaited, and after many it is a stream. */
START_TEST(a_receiver_that_has_caught_up_with_a_stream_lets_the_sender_get_ahead)
{
    channel = lw_channel_create(tested_lock(), 1024);
    for (int count = 0; count < (_i ? 100 : 1); count++)
        require_equal(lw_channel_send(channel, NULL, 0), 0);
    for (int count = 0; count < (_i ? 100 : 1); count++)
        require_equal(lw_channel_receive(channel, NULL, 0), 0);
    kernel_pretend_clock(&clock_here);
    clock_here.on_reading = send_one;
    const uint64_t start = clock_here.now;
    require_equal(lw_channel_receive(channel, NULL, LW_FOREVER), 0);
    require_equal(clock_here.now - start > 400, _i);
    lw_channel_destroy(channel);
}
END_TEST

SUITE("channel crowds")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_calm_end_sleeps_at_once_and_a_wait_stirs_the_other, 0, 4);
    tcase_add_loop_test(tests, an_end_grows_calm_only_if_its_spins_keep_costing_more_than_wakes, 0,
                        2);
    tcase_add_loop_test(
        tests, a_receiver_that_has_caught_up_with_a_stream_lets_the_sender_get_ahead, 0, 2);
}
