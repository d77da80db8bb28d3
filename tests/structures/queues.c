/* Delivery through the queues and the channel, with several threads at each end. */
#include <errno.h>

#include "tests/structures/subject.h"

enum { PRODUCERS = 2, CONSUMERS = 2 };

/* A value is its producer's serial number, times PRODUCERS, plus the producer. */
typedef struct {
    subject subject;
    uint64_t sent[PRODUCERS];
    struct {
        uint64_t lowest_next, count, sum;
    } received[CONSUMERS][PRODUCERS];
    uint64_t end;
    _Atomic(uint32_t) producers_done;
} traffic;

static void *next_value(const traffic *run, size_t producer)
{
    return as_value(run->sent[producer] * PRODUCERS + producer);
}

static void note_receipt(traffic *run, size_t consumer, const void *value)
{
    const uint64_t producer = as_number(value) % PRODUCERS;
    const uint64_t serial = as_number(value) / PRODUCERS;
    require(serial >= run->received[consumer][producer].lowest_next);
    run->received[consumer][producer].lowest_next = serial + 1;
    run->received[consumer][producer].count++;
    run->received[consumer][producer].sum += serial * serial;
}

static void audit_and_destroy(const traffic *run)
{
    for (size_t producer = 0; producer < PRODUCERS; producer++) {
        uint64_t count = 0;
        uint64_t sum = 0;
        for (size_t consumer = 0; consumer < CONSUMERS; consumer++) {
            count += run->received[consumer][producer].count;
            sum += run->received[consumer][producer].sum;
        }
        require_equal(count, run->sent[producer]);
        for (uint64_t serial = 0; serial < count; serial++)
            sum -= serial * serial;
        require_equal(sum, 0);
    }
    subject_destroy(run->subject);
}

static void push_or_pop(size_t index, void *context)
{
    traffic *run = context;
    void *value;
    if (index < PRODUCERS) {
        require_equal(lw_queue_push(run->subject.handle, next_value(run, index)), 0);
        run->sent[index]++;
    } else if (lw_queue_pop(run->subject.handle, &value)) {
        note_receipt(run, index - PRODUCERS, value);
    }
}

START_TEST(a_queue_delivers_each_value_once_and_in_order)
{
    traffic run = {.subject = subject_create(_i)};
    act_for(stress_ns(), PRODUCERS + CONSUMERS, push_or_pop, &run);
    for (void *value; lw_queue_pop(run.subject.handle, &value);)
        note_receipt(&run, 0, value);
    audit_and_destroy(&run);
}
END_TEST

/* One thread of each side keeps timing out. The other hangs if a wake-up is lost. */
static uint64_t deadline_for(size_t index)
{
    return index % 2 ? lw_now() + 10 * MICROSECOND : LW_FOREVER;
}

static void send_or_receive(size_t index, void *context)
{
    traffic *run = context;
    lw_channel *channel = run->subject.handle;
    if (index < PRODUCERS) {
        do {
            const int error = lw_channel_send(channel, next_value(run, index), deadline_for(index));
            require(error == 0 || error == ETIMEDOUT);
            run->sent[index] += error == 0;
        } while (lw_now() < run->end);
        if (atomic_fetch_add_explicit(&run->producers_done, 1, memory_order_acq_rel) ==
            PRODUCERS - 1)
            lw_channel_close(channel);
        return;
    }
    void *value;
    for (int error; (error = lw_channel_receive(channel, &value, deadline_for(index))) != EPIPE;) {
        require(error == 0 || error == ETIMEDOUT);
        if (error == 0)
            note_receipt(run, index - PRODUCERS, value);
    }
}

START_TEST(a_channel_delivers_each_value_once_and_in_order)
{
    traffic run = {.subject = {CHANNEL, lw_channel_create(tested_lock(), _i ? 7 : 1)},
                   .end = lw_now() + stress_ns()};
    act_together(PRODUCERS + CONSUMERS, send_or_receive, &run);
    audit_and_destroy(&run);
}
END_TEST

SUITE_FOR_EACH_LOCK("queues")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_queue_delivers_each_value_once_and_in_order, QUEUE,
                        QUEUE_SINGLE + 1);
    tcase_add_loop_test(tests, a_channel_delivers_each_value_once_and_in_order, 0, 2);
}
