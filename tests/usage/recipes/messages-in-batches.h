#include <errno.h>
#include <pthread.h>

enum { SAMPLES = 1000 };

static void *publish_and_close(void *channel)
{
    struct sample samples[SAMPLES];
    for (uint32_t index = 0; index < SAMPLES; index++)
        samples[index] = (struct sample){7, index + 1};
    expect(publish(channel, samples, SAMPLES) == 0);
    lw_channel_close(channel);
    expect(publish(channel, samples, 1) == EPIPE);
    return NULL;
}

int main(void)
{
    lw_channel *channel =
        lw_channel_create_sized(lw_lock_type_default(), 50, sizeof(struct sample));
    pthread_t publisher;
    expect(pthread_create(&publisher, NULL, publish_and_close, channel) == 0);
    expect(add_up(channel) == SAMPLES * (SAMPLES + 1) / 2);
    pthread_join(publisher, NULL);
    lw_channel_destroy(channel);
}
