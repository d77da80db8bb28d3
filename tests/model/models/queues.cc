/* The two-lock queue, whose nodes hold two items here, and the channel. */
#include <errno.h>
#include <initializer_list>

#include "tests/model/models/support.h"

namespace model
{
namespace
{

/* Every item must arrive once, and each consumer must get each producer's items in order. */
template <int producers, int items_each> struct delivery {
    parcel parcels[producers][items_each];
    int arrivals[producers][items_each] = {};
    uint64_t expected[MOST_THREADS][producers] = {};

    ~delivery()
    {
        for (const auto &of_producer : arrivals)
            for (const int count : of_producer)
                CHECK(count == 1);
    }

    void *send(int producer, int item)
    {
        return parcels[producer][item].pack(static_cast<uint64_t>(producer) * items_each +
                                            static_cast<uint64_t>(item));
    }

    void receive(int consumer, void *value)
    {
        const uint64_t producer = parcel::open(value) / items_each;
        const uint64_t item = parcel::open(value) % items_each;
        CHECK(item >= expected[consumer][producer]);
        expected[consumer][producer] = item + 1;
        arrivals[producer][item]++;
    }
};

/* The first threads push and the others pop. Nodes are linked, retired, reused and freed. */
template <int producers, int items_each, int pops_each> struct queue_traffic : scenario {
    lw_queue *queue;
    delivery<producers, items_each> items;

    explicit queue_traffic(const entry &plan) : queue(lw_queue_create(plan.lock))
    {
    }

    ~queue_traffic() override
    {
        for (void *value; lw_queue_pop(queue, &value);)
            items.receive(producers, value);
        lw_queue_destroy(queue);
    }

    void run(int thread) override
    {
        for (int item = 0; thread < producers && item < items_each; item++)
            CHECK(lw_queue_push(queue, items.send(thread, item)) == 0);
        void *value;
        for (int pop = 0; thread >= producers && pop < pops_each; pop++)
            if (lw_queue_pop(queue, &value))
                items.receive(thread, value);
    }
};

/* A thread that has pushed finds the queue not empty. */
struct queue_pairs : queue_traffic<2, 2, 0> {
    using queue_traffic::queue_traffic;

    void run(int thread) override
    {
        for (int item = 0; item < 2; item++) {
            void *value = nullptr;
            CHECK(lw_queue_push(queue, items.send(thread, item)) == 0);
            CHECK(lw_queue_pop(queue, &value));
            items.receive(thread, value);
        }
    }
};

struct consumer_destroys_queue : scenario {
    lw_queue *queue;

    explicit consumer_destroys_queue(const entry &plan) : queue(lw_queue_create(plan.lock))
    {
    }

    void run(int thread) override
    {
        if (thread == 0) {
            CHECK(lw_queue_push(queue, nullptr) == 0);
            return;
        }
        while (!lw_queue_pop(queue, nullptr))
            lwi_yield();
        lw_queue_destroy(queue);
    }
};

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

} // namespace

void add_queue_models()
{
    add<queue_traffic<1, 7, 7>>("queue/stream", plain_lock(), 2, 3);
    add<queue_traffic<2, 3, 4>>("queue/two-producers", plain_lock(), 3, 2);
    add<queue_traffic<1, 5, 3>>("queue/two-consumers", plain_lock(), 3, 2);
    for (const lw_lock_type *type : {plain_lock(), lw_lock_type_default()}) {
        add<queue_pairs>("queue/pairs", type, 2, 2);
        add<consumer_destroys_queue>("queue/consumer-destroys", type, 2, 3);
        add<channel_traffic>("channel/traffic", type, 2, 2);
        add<channel_traffic>("channel/traffic", type, 3, 1);
        add<receiver_destroys_channel<false>>("channel/destroy-after-send", type, 2, 2);
        add<receiver_destroys_channel<true>>("channel/destroy-after-close", type, 2, 2);
    }
}

} // namespace model
