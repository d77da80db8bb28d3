/* A batch on a sized channel is a row of sends or receives, which stops only at one that fails. */
#include <errno.h>
#include <string.h>

#include "compare/support/random.h"
#include "tests/linearizability/recorder.h"

enum { LARGEST_MESSAGE = 4096, PATIENCE = 2000 };

static call draw_with_lengths(int kind, uint64_t *random)
{
    call drawn = draw_call(kind, random);
    if (random_below(random_next(random), 8) == 0)
        drawn.kind = CALL_LENGTH;
    return drawn;
}

/* Every byte of a message is its value, so that a torn one shows. The key sets the time to wait. */
static size_t perform_batch(lw_channel *channel, size_t size, call *calls, size_t most)
{
    if (calls->kind == CALL_LENGTH || calls->kind == CALL_CLOSE) {
        calls->got = calls->kind == CALL_LENGTH ? (answer){0, lw_channel_length(channel)}
                                                : perform((subject){CHANNEL, channel}, calls);
        return 1;
    }
    const bool sends = calls->kind == CALL_SEND;
    unsigned char bytes[HISTORY_CALLS * LARGEST_MESSAGE];
    size_t count = 0, done = 0;
    for (; count < most && calls[count].kind == calls->kind; count++)
        memset(bytes + count * size, sends ? (int)calls[count].value : 0, size);
    const uint64_t deadline = lw_after(2 * calls->key * MICROSECOND);
    const int error = sends ? lw_channel_write(channel, bytes, count, &done, deadline)
                            : lw_channel_read(channel, bytes, count, &done, deadline);
    for (size_t index = 0; index < done; index++) {
        const unsigned char *message = bytes + index * size;
        require(memcmp(message, message + 1, size - 1) == 0);
        calls[index].got = (answer){0, sends ? 0 : message[0]};
    }
    if (done < count)
        calls[done++].got = (answer){error ? error : EAGAIN, 0};
    return done;
}

START_TEST(histories_of_batches_are_linearizable)
{
    static const size_t sizes[] = {1, 40, LARGEST_MESSAGE};
    const uint64_t end = lw_now() + stress_ns();
    bool overlapped = false;
    for (uint64_t seed = 0; seed < COUNT_OF(sizes) || !overlapped || lw_now() < end; seed++) {
        const history record =
            record_batches(sizes[seed % COUNT_OF(sizes)], draw_with_lengths, perform_batch, seed);
        if (!is_linearizable(&record)) {
            print_history(stderr, &record);
            ck_abort_msg("the history from seed %" PRIu64 " is not linearizable", seed);
        }
        overlapped = overlapped || has_overlap(&record);
    }
}
END_TEST

/* Moves one message, and makes out that the next would have had to wait. */
static size_t stop_short(lw_channel *channel, size_t size, call *calls, size_t most)
{
    perform_batch(channel, size, calls, 1);
    if (most == 1 || calls->got.error || calls->kind != CALL_SEND || calls[1].kind != CALL_SEND)
        return 1;
    calls[1].got = (answer){EAGAIN, 0};
    return 2;
}

START_TEST(a_batch_that_stops_short_is_caught)
{
    history record;
    uint64_t seed = 0;
    do {
        require(seed < PATIENCE);
        record = record_batches(1, draw_with_lengths, stop_short, seed++);
    } while (is_linearizable(&record));
}
END_TEST

SUITE("linearizability of batches")
{
    tcase_add_test(tests, a_batch_that_stops_short_is_caught);
}

SUITE_FOR_EACH_LOCK("linearizability of batches")
{
    tcase_add_test(tests, histories_of_batches_are_linearizable);
}
