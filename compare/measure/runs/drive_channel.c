/* Hand-offs by calls that block. The first threads send into one channel, and the rest receive from
 * it; to a request they also reply, through a channel of the sender's own.
 *
 * Not every peer can be closed, so a run with pointers ends as the last sender to stop sends NULL
 * to each receiver. */
#include <lockwork/clock.h>

#include "compare/measure/runs/mailbox.h"
#include "compare/measure/runs/threads.h"
#include "compare/support/child.h"
#include "compare/support/numbers.h"

/* Copied messages that wait for the rest of their batch, or to be looked at. */
struct tray {
    uint64_t *words;
    size_t next, count;
};

struct party {
    alignas(APART) void *replies;
    alignas(APART) bool dismissed;
    uint64_t next_due;
    struct tray outgoing, incoming;
    struct mailbox mailbox;
};

struct exchange {
    struct party *parties;
    alignas(APART) _Atomic(uint64_t) senders_left;
    _Atomic(uint64_t) endings; /* that receivers of copied messages have seen */
};

static uint64_t senders_in(const struct run *run)
{
    return run->job->workload.senders ? run->job->workload.senders : run->job->threads / 2;
}

static bool is_sender(const struct worker *worker)
{
    return worker->index < senders_in(worker->run);
}

static struct party *party_of(const struct run *run, size_t index)
{
    const struct exchange *exchange = run->state;
    return &exchange->parties[index];
}

static void prepare(struct run *run)
{
    const struct workload *workload = &run->job->workload;
    const bool replies = workload->pattern == PATTERN_REQUEST_REPLY;
    struct exchange *exchange = run->state = allocate(1, sizeof *exchange);
    exchange->parties = allocate((size_t)run->job->threads, sizeof *exchange->parties);
    atomic_init(&exchange->senders_left, senders_in(run));
    for (size_t i = 0; i < run->job->threads; i++) {
        run->workers[i].supports = is_sender(&run->workers[i]) != replies;
        if (replies && is_sender(&run->workers[i]))
            exchange->parties[i].replies = run_create(run, workload);
    }
}

static void wait_until_due(struct party *party, uint64_t rate)
{
    party->next_due = (party->next_due ? party->next_due : lw_now()) + SECOND / rate;
    sleep_until(party->next_due);
}

static void send_one(struct worker *worker, struct party *party, const struct channel_calls *calls)
{
    void *value = next_message(worker, &party->mailbox);
    note_sent(worker, &party->mailbox, value);
    calls->send(worker->handle, value);
    if (party->replies && calls->receive(party->replies) != value)
        worker->problem = "a reply was not to the request that was made";
    keep_pace(&worker->pacer);
    if (worker->run->job->workload.rate)
        wait_until_due(party, worker->run->job->workload.rate);
}

/* True if a reply is due. */
static inline bool use_message(struct worker *worker, struct party *party, const void *value)
{
    const struct workload *workload = &worker->run->job->workload;
    note_received(worker, &party->mailbox, value);
    if (workload->inside)
        worker->pacer.churn = churn(worker->pacer.churn, workload->inside);
    if (sender_of(value) < senders_in(worker->run))
        return workload->pattern == PATTERN_REQUEST_REPLY;
    worker->problem = "a value came out that nobody sent";
    return false;
}

/* False once there will be no more. */
static bool receive_one(struct worker *worker, struct party *party,
                        const struct channel_calls *calls)
{
    void *value = party->dismissed ? NULL : calls->receive(worker->handle);
    party->dismissed = !value;
    if (!value)
        return false;
    if (use_message(worker, party, value))
        calls->send(party_of(worker->run, sender_of(value))->replies, value);
    return true;
}

static uint64_t work(struct worker *worker, uint64_t limit)
{
    const struct run *run = worker->run;
    const struct channel_calls *calls = run->job->subject->channel;
    struct party *party = party_of(run, worker->index);
    const bool sends = is_sender(worker);
    uint64_t done = 0;
    do {
        if (sends)
            send_one(worker, party, calls);
        else if (!receive_one(worker, party, calls))
            break;
    } while (++done < limit && signal_is(run, worker->signal));
    return done;
}

static void finish(struct worker *worker)
{
    const struct run *run = worker->run;
    const struct channel_calls *calls = run->job->subject->channel;
    struct exchange *exchange = run->state;
    if (!is_sender(worker)) {
        while (receive_one(worker, party_of(run, worker->index), calls))
            child_extend(run->patience);
    } else if (atomic_fetch_sub_explicit(&exchange->senders_left, 1, memory_order_acq_rel) == 1) {
        for (uint64_t i = senders_in(run); i < run->job->threads; i++)
            calls->send(worker->handle, NULL);
    }
}

static void validate(struct worker *total)
{
    if (total->balance.count != 0 || (uintptr_t)total->balance.sum != 0)
        run_reject(total->run, "the messages that were received are not those that were sent");
}

const struct driver channel_driver = {prepare, .work = work, .validate = validate,
                                      .finish = finish};

/* The same with messages that are copied. The first word is the value, and each of the others
 * follows from that and its place, so a torn or shifted message shows. */
#define WORD_STEP UINT64_C(0x9e3779b97f4a7c15)

struct carrier {
    const struct message_calls *calls;
    size_t words, batch;
};

static struct carrier carrier_of(const struct run *run)
{
    const struct workload *workload = &run->job->workload;
    return (struct carrier){run->job->subject->messages, message_words(workload),
                            workload->message_batch ? (size_t)workload->message_batch : 1};
}

static void prepare_trays(struct run *run)
{
    prepare(run);
    const struct carrier carrier = carrier_of(run);
    for (size_t i = 0; i < run->job->threads; i++) {
        party_of(run, i)->outgoing.words =
            allocate(carrier.batch * carrier.words, sizeof(uint64_t));
        party_of(run, i)->incoming.words =
            allocate(carrier.batch * carrier.words, sizeof(uint64_t));
    }
}

static inline void flush(struct carrier carrier, struct tray *tray, void *channel)
{
    for (size_t done = 0; done < tray->count;)
        done +=
            carrier.calls->write(channel, tray->words + done * carrier.words, tray->count - done);
    tray->count = 0;
}

static inline void post(struct carrier carrier, struct tray *tray, void *channel, const void *value)
{
    uint64_t *message = tray->words + tray->count++ * carrier.words;
    for (size_t i = 0; i < carrier.words; i++)
        message[i] = (uintptr_t)value + i * WORD_STEP;
    if (tray->count == carrier.batch)
        flush(carrier, tray, channel);
}

static inline void *collect(struct worker *worker, struct carrier carrier, struct tray *tray,
                            void *channel)
{
    if (tray->next == tray->count) {
        tray->count = carrier.calls->read(channel, tray->words, carrier.batch);
        tray->next = 0;
        if (tray->count < 1 || tray->count > carrier.batch) {
            worker->problem = "a read gave no messages, or too many";
            tray->count = 0;
            return NULL;
        }
    }
    const uint64_t *message = tray->words + tray->next++ * carrier.words;
    uint64_t damage = 0;
    for (size_t i = 1; i < carrier.words; i++)
        damage |= message[i] ^ (message[0] + i * WORD_STEP);
    if (damage)
        worker->problem = "a message's contents were not those that were sent";
    return number_as_value(message[0]);
}

static void post_ending(struct worker *worker, struct party *party, struct carrier carrier)
{
    post(carrier, &party->outgoing, worker->handle, NULL);
    flush(carrier, &party->outgoing, worker->handle);
}

static inline void write_one(struct worker *worker, struct party *party, struct carrier carrier)
{
    void *value = next_message(worker, &party->mailbox);
    note_sent(worker, &party->mailbox, value);
    post(carrier, &party->outgoing, worker->handle, value);
    if (party->replies && collect(worker, carrier, &party->incoming, party->replies) != value)
        worker->problem = "a reply was not to the request that was made";
    keep_pace(&worker->pacer);
    if (worker->run->job->workload.rate)
        wait_until_due(party, worker->run->job->workload.rate);
}

/* A batch could take other receivers' NULLs, and a peer may keep no order between senders. So here
 * each sender ends with a NULL, and the last of those is passed from receiver to receiver. */
static inline bool read_one(struct worker *worker, struct party *party, struct carrier carrier)
{
    struct exchange *exchange = worker->run->state;
    while (!party->dismissed) {
        void *value = collect(worker, carrier, &party->incoming, worker->handle);
        if (value) {
            if (use_message(worker, party, value))
                post(carrier, &party->outgoing, party_of(worker->run, sender_of(value))->replies,
                     value);
            return true;
        }
        party->dismissed =
            atomic_fetch_add_explicit(&exchange->endings, 1, memory_order_relaxed) + 1 >=
            senders_in(worker->run);
        if (party->dismissed)
            post_ending(worker, party, carrier);
    }
    return false;
}

static uint64_t work_copying(struct worker *worker, uint64_t limit)
{
    const struct run *run = worker->run;
    const struct carrier carrier = carrier_of(run);
    struct party *party = party_of(run, worker->index);
    const bool sends = is_sender(worker);
    uint64_t done = 0;
    do {
        if (sends)
            write_one(worker, party, carrier);
        else if (!read_one(worker, party, carrier))
            break;
    } while (++done < limit && signal_is(run, worker->signal));
    return done;
}

static void finish_copying(struct worker *worker)
{
    const struct run *run = worker->run;
    struct party *party = party_of(run, worker->index);
    if (is_sender(worker))
        post_ending(worker, party, carrier_of(run));
    else
        while (read_one(worker, party, carrier_of(run)))
            child_extend(run->patience);
}

const struct driver message_driver = {prepare_trays, .work = work_copying, .validate = validate,
                                      .finish = finish_copying};
