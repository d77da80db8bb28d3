/* A channel whose waiters have been told that spinning does not pay. */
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

SUITE("channel crowds")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_calm_end_sleeps_at_once_and_a_wait_stirs_the_other, 0, 4);
}
