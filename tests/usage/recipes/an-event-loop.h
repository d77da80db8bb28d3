#include <pthread.h>

enum { COUNT = 200 };

static lw_channel *out, *in;

static void *double_each(void *unused)
{
    for (uint64_t number; lw_channel_read(out, &number, 1, NULL, LW_FOREVER) == 0;) {
        number *= 2;
        expect(lw_channel_write(in, &number, 1, NULL, LW_FOREVER) == 0);
    }
    return unused;
}

int main(void)
{
    out = lw_channel_create_sized(lw_lock_type_default(), 4, sizeof(uint64_t));
    in = lw_channel_create_sized(lw_lock_type_default(), 3, sizeof(uint64_t));
    uint64_t questions[COUNT], answers[COUNT] = {0};
    for (uint64_t index = 0; index < COUNT; index++)
        questions[index] = index + 1;
    pthread_t worker;
    expect(pthread_create(&worker, NULL, double_each, NULL) == 0);
    expect(exchange(out, questions, in, answers, COUNT) == 0);
    for (uint64_t index = 0; index < COUNT; index++)
        expect(answers[index] == 2 * questions[index]);
    lw_channel_close(out);
    pthread_join(worker, NULL);
    expect(exchange(out, questions, in, answers, COUNT) == EPIPE);
    lw_channel_destroy(out);
    lw_channel_destroy(in);
}
