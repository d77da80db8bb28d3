/* This queue keeps each producer's order but none between producers, and a pop may fail while
 * values are queued. The validation asks no more of any queue. */
#include <algorithm>
#include <concurrentqueue/blockingconcurrentqueue.h>
#include <concurrentqueue/concurrentqueue.h>
#include <sched.h>

#include "compare/measure/peers/adapter.hh"

namespace
{

using Queue = moodycamel::ConcurrentQueue<void *>;

void *create(const lw_lock_type *, const workload *)
{
    return new Queue;
}

constexpr queue_calls plain_calls{
    [](void *queue, void *value) { return as<Queue>(queue).enqueue(value) ? 0 : ENOMEM; },
    [](void *queue, void **value) { return as<Queue>(queue).try_dequeue(*value); },
};

/* With tokens a thread sticks to one producer's values for a while, which is faster still. */
struct alignas(64) Tokens {
    Queue &queue;
    moodycamel::ProducerToken producer{queue};
    moodycamel::ConsumerToken consumer{queue};
};

constexpr queue_calls token_calls{
    [](void *handle, void *value) {
        Tokens &tokens = as<Tokens>(handle);
        return tokens.queue.enqueue(tokens.producer, value) ? 0 : ENOMEM;
    },
    [](void *handle, void **value) {
        Tokens &tokens = as<Tokens>(handle);
        return tokens.queue.try_dequeue(tokens.consumer, *value);
    },
};

constexpr thread_calls token_keeping{
    [](void *queue) -> void * { return new Tokens{as<Queue>(queue)}; },
    nullptr,
    [](void *handle) { delete &as<Tokens>(handle); },
    nullptr,
};

/* It has no bound. As with the other queues, senders give way when they are far ahead, which keeps
 * it within the memory that it starts with. They look only now and then. */
constexpr size_t MOST_BACKLOG = 1 << 16, MESSAGES_PER_LOOK = 1024;

/* A thread's tokens. The virtual call stands in for the choice of a type at compile time. */
struct BulkEnd {
    virtual ~BulkEnd() = default;
    virtual size_t write(const uint64_t *messages, size_t count) = 0;
    virtual size_t read(uint64_t *messages, size_t count) = 0;
};

struct Bulk {
    virtual ~Bulk() = default;
    virtual BulkEnd *enter() = 0;
};

template <size_t words> struct BulkOf final : Bulk {
    using Message = std::array<uint64_t, words>;
    using Fifo = moodycamel::BlockingConcurrentQueue<Message>;

    struct alignas(64) End final : BulkEnd {
        Fifo &queue;
        moodycamel::ProducerToken producer{queue};
        moodycamel::ConsumerToken consumer{queue};
        size_t since_look = 0;

        explicit End(Fifo &shared) : queue(shared)
        {
        }

        size_t write(const uint64_t *messages, size_t count) override
        {
            if (!queue.enqueue_bulk(producer, reinterpret_cast<const Message *>(messages), count))
                throw std::bad_alloc();
            since_look += count;
            if (since_look >= MESSAGES_PER_LOOK)
                for (since_look = 0; queue.size_approx() > MOST_BACKLOG;)
                    sched_yield();
            return count;
        }

        size_t read(uint64_t *messages, size_t count) override
        {
            return queue.wait_dequeue_bulk(consumer, reinterpret_cast<Message *>(messages), count);
        }
    };

    /* A token keeps the blocks that it has used, so each sender needs its own. */
    explicit BulkOf(size_t senders) : queue(senders * (MOST_BACKLOG + MESSAGES_PER_LOOK))
    {
    }

    BulkEnd *enter() override
    {
        return new End(queue);
    }

    Fifo queue;
};

void *create_bulk(const lw_lock_type *, const workload *workload)
{
    const size_t senders = std::clamp<size_t>(static_cast<size_t>(workload->senders), 1, 16);
    if (message_words(workload) == 1)
        return static_cast<Bulk *>(new BulkOf<1>(senders));
    return static_cast<Bulk *>(new BulkOf<PEER_MESSAGE_WORDS>(senders));
}

constexpr message_calls bulk_calls{
    [](void *end, const uint64_t *messages, size_t count) {
        return as<BulkEnd>(end).write(messages, count);
    },
    [](void *end, uint64_t *messages, size_t count) {
        return as<BulkEnd>(end).read(messages, count);
    },
    [](const workload *workload) {
        return workload->pattern == PATTERN_STREAM ? peer_size_objection(workload)
                                                   : "it is for stream";
    },
};

constexpr subject describe_bulk() noexcept
{
    subject bulk = peer("moodycamel-bulk", "its blocking queue, with tokens, in batches; unbounded",
                        create_bulk, nullptr, nullptr,
                        {[](void *queue) -> void * { return as<Bulk>(queue).enter(); }, nullptr,
                         destroy_as<BulkEnd>, nullptr});
    bulk.records = 0;
    bulk.messages = &bulk_calls;
    return bulk;
}

} // namespace

const subject moodycamel_queue =
    peer("moodycamel", "moodycamel's queue, which is in order only for each producer", create,
         nullptr, &plain_calls);
const subject moodycamel_token_queue =
    peer("moodycamel-tokens", "the same, with a producer and a consumer token for each thread",
         create, nullptr, &token_calls, token_keeping);
const subject moodycamel_bulk_queue = describe_bulk();
