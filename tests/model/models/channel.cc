/* The channel, its batches, select and the descriptors. A lost wake-up shows as a deadlock. */
#include <errno.h>
#include <initializer_list>

#include "tests/model/models/delivery.h"

namespace model
{
namespace
{

struct with_channel : scenario {
    lw_channel *channel;

    explicit with_channel(const entry &plan) : channel(lw_channel_create(plan.lock, 1))
    {
    }

    ~with_channel() override
    {
        lw_channel_destroy(channel);
    }
};

/* Thread 0 sends and closes. Thread 1 receives to the end; thread 2 may give up first. */
struct channel_traffic : with_channel {
    delivery<1, 2> items;
    using with_channel::with_channel;

    void run(int thread) override
    {
        if (thread == 0) {
            for (int item = 0; item < 2; item++)
                CHECK(lw_channel_send(channel, items.send(0, item), LW_FOREVER) == 0);
            lw_channel_close(channel);
            return;
        }
        const uint64_t deadline = thread == 1 ? LW_FOREVER : soon();
        void *value;
        int error;
        while ((error = lw_channel_receive(channel, &value, deadline)) == 0)
            items.receive(thread, value);
        CHECK(error == EPIPE || (error == ETIMEDOUT && thread == 2));
    }
};

template <bool closes> struct receiver_destroys_channel : with_channel {
    using with_channel::with_channel;

    void run(int thread) override
    {
        if (thread == 1) {
            CHECK(lw_channel_receive(channel, nullptr, LW_FOREVER) == (closes ? EPIPE : 0));
            lw_channel_destroy(channel);
            channel = nullptr;
        } else if (closes) {
            lw_channel_close(channel);
        } else {
            CHECK(lw_channel_send(channel, nullptr, LW_FOREVER) == 0);
        }
    }
};

/* Two senders wait for room. With a clock that leaps, their work is done for them. */
template <bool timed> struct senders_wait : with_channel {
    delivery<2, 2> items;
    using with_channel::with_channel;

    void run(int thread) override
    {
        void *value;
        for (int item = 0; thread == 2 && item < 4; item++) {
            CHECK(lw_channel_receive(channel, &value, LW_FOREVER) == 0);
            items.receive(thread, value);
        }
        for (int item = 0; thread < 2 && item < 2; item++) {
            value = items.send(thread, item);
            if (!timed || thread == 0 || lw_channel_send(channel, value, soon()) != 0)
                CHECK(lw_channel_send(channel, value, LW_FOREVER) == 0);
        }
    }
};

/* A sender that is woken for the free slot may find the receiver waiting by then, and hand its
 * value over without using the slot. The other sender must not sleep on beside it. */
struct slot_left_free : with_channel {
    explicit slot_left_free(const entry &plan) : with_channel(plan)
    {
        lw_channel_send(channel, nullptr, 0);
        set_trait(SPINS, false);
        set_trait(CLOCK_LEAPS, false);
    }

    void run(int thread) override
    {
        if (thread < 2)
            CHECK(lw_channel_send(channel, nullptr, LW_FOREVER) == 0);
        for (int item = 0; thread == 2 && item < 3; item++) {
            CHECK(lw_channel_receive(channel, nullptr, LW_FOREVER) == 0);
            set_trait(CLOCK_LEAPS, true);
        }
    }
};

/* One token goes round, and carries what its last holder wrote. */
struct pool : with_channel {
    int uses = 0;

    explicit pool(const entry &plan) : with_channel(plan)
    {
        lw_channel_send(channel, &uses, 0);
    }

    void run(int) override
    {
        void *token;
        CHECK(lw_channel_receive(channel, &token, LW_FOREVER) == 0);
        ++*static_cast<int *>(token);
        CHECK(lw_channel_send(channel, token, 0) == 0);
    }
};

struct two_channels : with_channel {
    lw_channel *other;
    parcel parcels[2];

    explicit two_channels(const entry &plan)
        : with_channel(plan), other(lw_channel_create(plain_lock(), 1))
    {
    }

    ~two_channels() override
    {
        lw_channel_destroy(other);
    }
};

/* Thread 1 selects once, and may be woken for either value; thread 2 wants the first channel's. If
 * the select took that one, it sends it again. Neither wake may be swallowed. */
struct select_beside_receive : two_channels {
    using two_channels::two_channels;

    void run(int thread) override
    {
        void *value = nullptr;
        if (thread == 0) {
            CHECK(lw_channel_send(other, parcels[1].pack(1), 0) == 0);
            CHECK(lw_channel_send(channel, parcels[0].pack(0), 0) == 0);
        } else if (thread == 1) {
            lw_channel_case cases[] = {
                {channel, false, nullptr}, {other, false, nullptr}, {channel, false, nullptr}};
            size_t chosen;
            CHECK(lw_channel_select(cases, 3, &chosen, LW_FOREVER) == 0);
            CHECK(parcel::open(cases[chosen].value) == chosen % 2);
            CHECK(chosen == 1 || lw_channel_send(channel, cases[chosen].value, 0) == 0);
        } else {
            CHECK(lw_channel_receive(channel, &value, LW_FOREVER) == 0 && parcel::open(value) == 0);
        }
    }
};

/* Two selects name the channels in opposite orders: one sends three values into two places, and the
 * other receives, and may time out. Exactly as many come out as went in. */
struct select_against_select : two_channels {
    int received = 0;
    using two_channels::two_channels;

    ~select_against_select() override
    {
        received += lw_channel_receive(channel, nullptr, 0) == 0;
        received += lw_channel_receive(other, nullptr, 0) == 0;
        CHECK(received == 3);
    }

    void run(int thread) override
    {
        const bool sends = thread == 0;
        lw_channel_case cases[] = {{sends ? channel : other, sends, nullptr},
                                   {sends ? other : channel, sends, nullptr}};
        for (int item = 0; sends && item < 3; item++)
            CHECK(lw_channel_select(cases, 2, nullptr, LW_FOREVER) == 0);
        if (!sends) {
            received += lw_channel_select(cases, 2, nullptr, soon()) == 0;
            received += lw_channel_select(cases, 2, nullptr, LW_FOREVER) == 0;
        }
    }
};

/* An event loop that receives only while the descriptor is readable misses nothing. */
struct descriptor : with_channel {
    using with_channel::with_channel;

    void run(int thread) override
    {
        if (thread == 0) {
            CHECK(lw_channel_send(channel, nullptr, LW_FOREVER) == 0);
            CHECK(lw_channel_send(channel, nullptr, LW_FOREVER) == 0);
            return;
        }
        int fd;
        CHECK(lw_channel_fd(channel, &fd) == 0);
        for (int received = 0; received < 2; lwi_yield())
            while (event_is_readable(fd) && lw_channel_receive(channel, nullptr, 0) == 0)
                received++;
        CHECK(!event_is_readable(fd));
    }
};

/* Its slots are so large that a batch lets go of the lock after two. */
struct letter {
    void *parcel, *copy;
};

template <size_t capacity, int senders, int items_each> struct with_letters : scenario {
    lw_channel *channel;
    delivery<senders, items_each> items;

    explicit with_letters(const entry &plan)
        : channel(lw_channel_create_sized(plan.lock, capacity, sizeof(letter)))
    {
    }

    ~with_letters() override
    {
        lw_channel_destroy(channel);
    }

    /* One call, for the sender's items from `first` up to `end`. Returns how many went. */
    int write(int sender, int first, int end, uint64_t deadline)
    {
        letter batch[items_each];
        for (int item = first; item < end; item++)
            batch[item].parcel = batch[item].copy = items.send(sender, item);
        const auto count = static_cast<size_t>(end - first);
        size_t done = 0;
        const int error = lw_channel_write(channel, batch + first, count, &done, deadline);
        CHECK(error ? error == ETIMEDOUT && deadline != LW_FOREVER : done > 0 && done <= count);
        return static_cast<int>(done);
    }

    void write_all(int sender)
    {
        for (int sent = 0; sent < items_each;)
            sent += write(sender, sent, items_each, LW_FOREVER);
    }

    /* One call. Returns how many came. */
    int read(int thread, int most, uint64_t deadline)
    {
        letter batch[senders * items_each];
        size_t done = 0;
        const int error =
            lw_channel_read(channel, batch, static_cast<size_t>(most), &done, deadline);
        CHECK(error ? error == EPIPE || deadline != LW_FOREVER : done > 0);
        for (size_t index = 0; index < done; index++) {
            CHECK(batch[index].parcel == batch[index].copy);
            items.receive(thread, batch[index].parcel);
        }
        return static_cast<int>(done);
    }
};

/* Batches are cut short and go round the ring. Thread 2 may give up. */
struct batch_traffic : with_letters<3, 1, 5> {
    using with_letters::with_letters;

    void run(int thread) override
    {
        if (thread == 0) {
            write_all(0);
            lw_channel_close(channel);
            return;
        }
        while (read(thread, thread == 1 ? 3 : 1, thread == 1 ? LW_FOREVER : soon()))
            continue;
    }
};

/* One hold of the lock moves the whole batch, so nothing later wakes a receiver that it missed. */
struct batch_wakes_receivers : with_letters<2, 1, 2> {
    using with_letters::with_letters;

    void run(int thread) override
    {
        if (thread == 0)
            CHECK(write(0, 0, 2, 0) == 2);
        else
            CHECK(read(thread, 1, LW_FOREVER) == 1);
    }
};

/* The same for senders: thread 2 empties the ring with one call, and makes no other. */
struct batch_wakes_senders : scenario {
    lw_channel *channel;
    letter blanks[2] = {};

    explicit batch_wakes_senders(const entry &plan)
        : channel(lw_channel_create_sized(plan.lock, 2, sizeof(letter)))
    {
        lw_channel_write(channel, blanks, 2, nullptr, 0);
    }

    ~batch_wakes_senders() override
    {
        CHECK(lw_channel_length(channel) == 2);
        lw_channel_destroy(channel);
    }

    void run(int thread) override
    {
        size_t done;
        if (thread == 2)
            CHECK(lw_channel_read(channel, nullptr, 2, &done, 0) == 0 && done == 2);
        else
            CHECK(lw_channel_write(channel, blanks, 1, &done, LW_FOREVER) == 0);
    }
};

/* With a clock that leaps, part of a batch is sent for a waiter, or straight to one. */
struct batches_wait : with_letters<2, 2, 3> {
    using with_letters::with_letters;

    void run(int thread) override
    {
        if (thread < 2)
            write_all(thread);
        for (int wanted = 6; thread == 2 && wanted > 0;)
            wanted -= read(thread, wanted, LW_FOREVER);
    }
};

struct receiver_of_batch_destroys : with_letters<3, 1, 3> {
    using with_letters::with_letters;

    void run(int thread) override
    {
        if (thread == 0) {
            CHECK(write(0, 0, 3, 0) == 3);
            return;
        }
        for (int wanted = 3; wanted > 0;)
            wanted -= read(thread, wanted, LW_FOREVER);
        lw_channel_destroy(channel);
        channel = nullptr;
    }
};

/* An event loop at each end, which calls only while its descriptor is readable. */
struct both_descriptors : with_letters<2, 1, 4> {
    using with_letters::with_letters;

    void run(int thread) override
    {
        int fd;
        CHECK((thread == 0 ? lw_channel_room_fd : lw_channel_fd)(channel, &fd) == 0);
        for (int moved = 0; moved < 4; lwi_yield())
            if (event_is_readable(fd))
                moved += thread == 0 ? write(0, moved, 4, 0) : read(thread, 3, 0);
    }
};

/* A send finds the channel full beside a receive or a close, which must leave it readable. */
template <bool closes> struct room_descriptor : with_channel {
    int fd = -1;

    explicit room_descriptor(const entry &plan) : with_channel(plan)
    {
        lw_channel_room_fd(channel, &fd);
        lw_channel_send(channel, nullptr, 0);
    }

    void run(int thread) override
    {
        if (thread == 1) {
            if (closes)
                lw_channel_close(channel);
            else
                CHECK(lw_channel_receive(channel, nullptr, 0) == 0);
            return;
        }
        int result;
        while ((result = lw_channel_send(channel, nullptr, 0)) == ETIMEDOUT)
            while (!event_is_readable(fd))
                lwi_yield();
        CHECK(result == (closes ? EPIPE : 0));
        CHECK(lw_channel_send(channel, nullptr, 0) == (closes ? EPIPE : ETIMEDOUT));
        CHECK(event_is_readable(fd) == closes);
    }
};

} // namespace

void add_channel_models()
{
    for (const lw_lock_type *type : {plain_lock(), lw_lock_type_default()}) {
        add<channel_traffic>("channel/traffic", type, 2, 2);
        add<channel_traffic>("channel/traffic", type, 3, 1);
        add<receiver_destroys_channel<false>>("channel/destroy-after-send", type, 2, 2);
        add<receiver_destroys_channel<true>>("channel/destroy-after-close", type, 2, 2);
    }
    add<senders_wait<false>>("channel/senders-wait", plain_lock(), 3, 1);
    add<senders_wait<true>>("channel/senders-time-out", plain_lock(), 3, 1);
    add<slot_left_free>("channel/slot-left-free", plain_lock(), 3, 2);
    add<pool>("channel/pool", plain_lock(), 3, 2);
    add<select_beside_receive>("channel/select-beside-receive", plain_lock(), 3, 2);
    add<select_against_select>("channel/select-against-select", plain_lock(), 2, 2);
    add<descriptor>("channel/descriptor", plain_lock(), 2, 3);
    add<room_descriptor<false>>("channel/room-descriptor", plain_lock(), 2, 3);
    add<room_descriptor<true>>("channel/room-descriptor-closes", plain_lock(), 2, 3);
    add<both_descriptors>("channel/both-descriptors", plain_lock(), 2, 2);
    add<batch_traffic>("channel/batch-traffic", plain_lock(), 2, 2);
    add<batch_traffic>("channel/batch-traffic", plain_lock(), 3, 1);
    add<batch_wakes_receivers>("channel/batch-wakes-receivers", plain_lock(), 3, 2);
    add<batch_wakes_senders>("channel/batch-wakes-senders", plain_lock(), 3, 2);
    add<batches_wait>("channel/batches-wait", plain_lock(), 3, 1);
    add<receiver_of_batch_destroys>("channel/destroy-after-batch", plain_lock(), 2, 2);
}

} // namespace model
