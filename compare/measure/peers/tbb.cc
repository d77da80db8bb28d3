#include <oneapi/tbb/concurrent_hash_map.h>
#include <oneapi/tbb/concurrent_map.h>
#include <oneapi/tbb/concurrent_queue.h>
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>

#include "compare/measure/peers/adapter.hh"

namespace
{

constexpr lw_lock_type describe_mutex() noexcept
{
    lw_lock_type type = mutex_type<tbb::mutex>("tbb-mutex", "oneTBB's mutex");
    type.acquire = [](void *state) { as<tbb::mutex>(state).lock(); };
    type.try_acquire = [](void *state) { return as<tbb::mutex>(state).try_lock(); };
    type.release = [](void *state) { as<tbb::mutex>(state).unlock(); };
    return type;
}

constexpr lw_lock_type describe_rw_mutex() noexcept
{
    lw_lock_type type = mutex_type<tbb::rw_mutex>("tbb-rw", "oneTBB's rw_mutex");
    type.acquire = [](void *state) { as<tbb::rw_mutex>(state).lock(); };
    type.try_acquire = [](void *state) { return as<tbb::rw_mutex>(state).try_lock(); };
    type.release = [](void *state) { as<tbb::rw_mutex>(state).unlock(); };
    type.acquire_shared = [](void *state) { as<tbb::rw_mutex>(state).lock_shared(); };
    type.release_shared = [](void *state) { as<tbb::rw_mutex>(state).unlock_shared(); };
    return type;
}

template <class Keys, class Value = Word> struct HashMap {
    using Probe = typename Keys::Probe;
    using View = typename Keys::View;

    struct Comparison {
        using is_transparent = void;
        static size_t hash(View key)
        {
            return Keys()(key);
        }
        static bool equal(View one, View other)
        {
            return one == other;
        }
    };
    using Map = tbb::concurrent_hash_map<typename Keys::Stored, Value, Comparison>;

    static void *create(const lw_lock_type *, const workload *workload)
    {
        return new Map(2 * workload->records);
    }

    /* This form makes a node and copies the key only if the key is new. */
    static int insert(void *map, uint64_t key, void *value)
    {
        typename Map::accessor entry;
        if (!as<Map>(map).insert(entry, View(Probe(key))))
            return EEXIST;
        entry->second.write(value);
        return 0;
    }

    static bool get(void *map, uint64_t key, void **value)
    {
        typename Map::const_accessor entry;
        if (!as<Map>(map).find(entry, View(Probe(key))))
            return false;
        *value = entry->second.read(key);
        return true;
    }

    static bool remove(void *map, uint64_t key)
    {
        return as<Map>(map).erase(View(Probe(key)));
    }

    static void replace(void *map, uint64_t key, void *value)
    {
        typename Map::accessor entry;
        if (as<Map>(map).find(entry, View(Probe(key))))
            entry->second.write(value);
    }

    static int count(void *map, uint64_t key)
    {
        typename Map::accessor entry;
        as<Map>(map).insert(entry, View(Probe(key)));
        add_one(entry->second);
        return 0;
    }

    static void walk(void *map, lw_visit_fn *visit, void *context)
    {
        for (const auto &[key, value] : as<Map>(map))
            if (!visit(Keys::number(key), value.read(Keys::number(key)), context))
                break;
    }

    static constexpr keyed_calls calls{
        insert, get,   remove,          has_value<Value> ? replace : nullptr, nullptr,
        walk,   false, destroy_as<Map>, has_value<Value> ? count : nullptr};

    static constexpr subject describe(const char *name, const char *summary) noexcept
    {
        return peer(name, summary, create, &calls);
    }
};

/* A skip list, which cannot erase beside other calls. */
template <class Keys> struct OrderedMap {
    using Map = tbb::concurrent_map<typename Keys::Stored, std::atomic<uintptr_t>, std::less<>>;
    using Probe = typename Keys::Probe;
    using View = typename Keys::View;

    static void *create(const lw_lock_type *, const workload *)
    {
        return new Map;
    }

    static int insert(void *map, uint64_t key, void *value)
    {
        return as<Map>(map).emplace(View(Probe(key)), reinterpret_cast<uintptr_t>(value)).second
                   ? 0
                   : EEXIST;
    }

    static bool get(void *map, uint64_t key, void **value)
    {
        const auto entry = as<Map>(map).find(View(Probe(key)));
        if (entry == as<Map>(map).end())
            return false;
        *value = number_as_value(entry->second.load(std::memory_order_acquire));
        return true;
    }

    static void replace(void *map, uint64_t key, void *value)
    {
        const auto entry = as<Map>(map).find(View(Probe(key)));
        if (entry != as<Map>(map).end())
            entry->second.store(reinterpret_cast<uintptr_t>(value), std::memory_order_release);
    }

    static int count(void *map, uint64_t key)
    {
        /* What operator[] does, but that would need a string of its own. */
        auto entry = as<Map>(map).find(View(Probe(key)));
        if (entry == as<Map>(map).end())
            entry = as<Map>(map).emplace(View(Probe(key)), uintptr_t{0}).first;
        entry->second.fetch_add(1, std::memory_order_relaxed);
        return 0;
    }

    static void scan(void *map, uint64_t first, uint64_t last, lw_visit_fn *visit, void *context)
    {
        const auto end = as<Map>(map).end();
        for (auto entry = as<Map>(map).lower_bound(View(Probe(first))); entry != end; ++entry) {
            const uint64_t key = Keys::number(entry->first);
            if (key > last ||
                !visit(key, number_as_value(entry->second.load(std::memory_order_acquire)),
                       context))
                break;
        }
    }

    static void walk(void *map, lw_visit_fn *visit, void *context)
    {
        scan(map, 0, UINT64_MAX, visit, context);
    }

    static constexpr keyed_calls calls{insert, get,   nullptr,         replace, scan,
                                       walk,   false, destroy_as<Map>, count};

    static constexpr subject describe(const char *name, const char *summary) noexcept
    {
        return peer(name, summary, create, &calls);
    }
};

struct Queue {
    using Fifo = tbb::concurrent_queue<void *>;

    static void *create(const lw_lock_type *, const workload *)
    {
        return new Fifo;
    }

    static int push(void *queue, void *value)
    {
        as<Fifo>(queue).push(value);
        return 0;
    }

    static bool pop(void *queue, void **value)
    {
        return as<Fifo>(queue).try_pop(*value);
    }

    static constexpr queue_calls calls{push, pop};
};

struct BoundedQueue {
    using Fifo = tbb::concurrent_bounded_queue<void *>;

    static void *create(const lw_lock_type *, const workload *workload)
    {
        Fifo *queue = new Fifo;
        queue->set_capacity(static_cast<Fifo::size_type>(workload->capacity));
        return queue;
    }

    static void send(void *queue, void *value)
    {
        as<Fifo>(queue).push(value);
    }

    static void *receive(void *queue)
    {
        void *value = nullptr;
        as<Fifo>(queue).pop(value);
        return value;
    }

    static constexpr channel_calls calls{send, receive};

    static constexpr subject describe() noexcept
    {
        subject queue = peer("tbb-bounded", "oneTBB's concurrent_bounded_queue", create, nullptr);
        queue.channel = &calls;
        return queue;
    }
};

} // namespace

const lw_lock_type tbb_lock = describe_mutex();
const subject tbb_hash_map =
    HashMap<NumberKeys>::describe("tbb-hash", "oneTBB's concurrent_hash_map");
const subject tbb_strmap =
    HashMap<TextKeys>::describe("tbb-hash-str", "oneTBB's concurrent_hash_map, of strings");
const subject tbb_record_map = HashMap<RecordKeys, Record<RECORD_WORDS>>::describe(
    "tbb-hash-record", "oneTBB's concurrent_hash_map, with dict's keys and values");
const subject tbb_set_map = HashMap<NumberKeys, Nothing>::describe(
    "tbb-hash-set", "oneTBB's concurrent_hash_map, as dict-set");
const subject tbb_text_map = HashMap<TextKeys, Record<TEXT_RECORD_WORDS>>::describe(
    "tbb-hash-text", "oneTBB's concurrent_hash_map, as dict-text");
const subject tbb_ordered_map =
    OrderedMap<NumberKeys>::describe("tbb-map", "oneTBB's concurrent_map, which cannot remove");
const subject tbb_path_map = OrderedMap<OrderedKeys<KEY_PATH>>::describe(
    "tbb-map-path", "oneTBB's concurrent_map, with index's keys");
const subject tbb_id_map =
    OrderedMap<OrderedKeys<KEY_ID>>::describe("tbb-map-id", "oneTBB's concurrent_map, as index-id");
const subject tbb_queue =
    peer("tbb-queue", "oneTBB's concurrent_queue", Queue::create, nullptr, &Queue::calls);
const subject tbb_bounded_queue = BoundedQueue::describe();
const lw_lock_type tbb_rw_lock = describe_rw_mutex();
