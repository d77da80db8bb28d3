/* What the C++ peers share. An exception, which can only be for memory, ends the run as a crash. */
#ifndef COMPARE_MEASURE_PEERS_ADAPTER_HH
#define COMPARE_MEASURE_PEERS_ADAPTER_HH

#include <array>
#include <cerrno>
#include <new>
#include <string>
#include <string_view>
#include <type_traits>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "compare/measure/peers/peers.h"
#include "compare/measure/subjects/ordered_key.h"
#include "compare/measure/subjects/record.h"
#include "compare/measure/subjects/text_key.h"

template <class T> T &as(void *instance)
{
    return *static_cast<T *>(instance);
}

/* The kinds of key, with hashes as good and as cheap as lw_map's and lw_strmap's. `Stored` is what
 * a map keeps; a `Probe` converts to a `View`, which finds it without allocating. */
struct NumberKeys {
    using Stored = uint64_t;
    using View = uint64_t;
    using Probe = uint64_t;

    static uint64_t number(View key)
    {
        return key;
    }
    size_t operator()(View key) const
    {
        return static_cast<size_t>(scramble(key));
    }
};

struct TextKeys {
    using Stored = std::string;
    using View = std::string_view;
    struct Probe {
        text_key key;
        explicit Probe(uint64_t number) : key(text_key_of(number))
        {
        }
        operator View() const
        {
            return {key.bytes, key.length};
        }
    };

    static uint64_t number(View key)
    {
        return text_key_number(key.data());
    }
    size_t operator()(View key) const
    {
        return static_cast<size_t>(XXH3_64bits(key.data(), key.size()));
    }
};

template <key_shape shape, class StringView = std::string_view> struct OrderedKeys {
    using Stored = std::string;
    using View = StringView;
    struct Probe {
        ordered_key key;
        explicit Probe(uint64_t number)
        {
            ordered_key_make(&key, shape, number);
        }
        operator View() const
        {
            return {key.bytes, key.length};
        }
    };

    static uint64_t number(View key)
    {
        return ordered_key_number(shape, key.data(), key.size());
    }
};

struct RecordKeys {
    struct Stored {
        record_key key;
        explicit Stored(uint64_t number) : key(record_key_of(number))
        {
        }
        bool operator==(const Stored &other) const
        {
            return memcmp(&key, &other.key, sizeof key) == 0;
        }
    };
    using View = const Stored &;
    using Probe = Stored;
    using is_avalanching = void; /* so that Boost does not mix it again */

    static uint64_t number(View key)
    {
        return text_key_number(&key.key);
    }
    size_t operator()(View key) const
    {
        return static_cast<size_t>(XXH3_64bits(&key.key, sizeof key.key));
    }
};

/* The kinds of value. Each starts as 0. */
struct Word {
    void *word = nullptr;

    void *read(uint64_t) const
    {
        return word;
    }
    void write(void *value)
    {
        word = value;
    }
};

template <size_t size> struct Record {
    std::array<uint64_t, size> words{};

    void *read(uint64_t) const
    {
        return number_as_value(record_read(words.data(), size));
    }
    void write(void *value)
    {
        record_write(words.data(), size, reinterpret_cast<uintptr_t>(value));
    }
};

/* That of a set. */
struct Nothing {
    static void *read(uint64_t key)
    {
        return number_as_value(key);
    }
    static void write(void *)
    {
    }
};

template <class Value> Value value_of(void *number)
{
    Value value;
    value.write(number);
    return value;
}

template <class Value> void add_one(Value &value)
{
    value.write(number_as_value(reinterpret_cast<uintptr_t>(value.read(0)) + 1));
}

/* As in our dict, the sum is not checked on the way. */
template <size_t size> void add_one(Record<size> &value)
{
    record_write(value.words.data(), size, value.words[0] + 1);
}

template <class Value> constexpr bool has_value = !std::is_same_v<Value, Nothing>;

constexpr subject peer(const char *name, const char *summary, decltype(subject::create) create,
                       const keyed_calls *keyed, const queue_calls *queue = nullptr,
                       thread_calls threads = {}) noexcept
{
    const uint64_t records = keyed ? MAP_RECORDS : QUEUE_RECORDS;
    return {name,  summary, SUBJECT_PEER, 0,       records, create,  nullptr,
            queue, keyed,   threads,      nullptr, nullptr, nullptr, nullptr};
}

template <class T> void destroy_as(void *instance)
{
    delete &as<T>(instance);
}

/* A container with the standard library's calls and no synchronisation. */
template <class Map, class Keys = NumberKeys> struct Sequential {
    using Probe = typename Keys::Probe;
    using View = typename Keys::View;
    using Value = typename Map::mapped_type;

    static int insert(void *map, uint64_t key, void *value)
    {
        return as<Map>(map).try_emplace(View(Probe(key)), value_of<Value>(value)).second ? 0
                                                                                         : EEXIST;
    }

    static bool get(void *map, uint64_t key, void **value)
    {
        const auto entry = as<Map>(map).find(View(Probe(key)));
        if (entry == as<Map>(map).end())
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
        const auto entry = as<Map>(map).find(View(Probe(key)));
        if (entry != as<Map>(map).end())
            entry->second.write(value);
    }

    static int count(void *map, uint64_t key)
    {
        add_one(as<Map>(map)[View(Probe(key))]);
        return 0;
    }

    static void walk(void *map, lw_visit_fn *visit, void *context)
    {
        for (const auto &[key, value] : as<Map>(map))
            if (!visit(Keys::number(key), value.read(Keys::number(key)), context))
                break;
    }

    static constexpr keyed_calls calls_with(decltype(keyed_calls::scan) scan) noexcept
    {
        return {insert, get, remove, replace, scan, walk, false, destroy_as<Map>, count};
    }
};

constexpr subject for_one_thread(subject limit) noexcept
{
    limit.takes = TAKES_ONE_THREAD;
    return limit;
}

/* A sleeping lock type with the life cycle of a C++ object; the caller adds the lock's calls. */
template <class Mutex>
constexpr lw_lock_type mutex_type(const char *name, const char *summary) noexcept
{
    lw_lock_type type{};
    type.name = name;
    type.summary = summary;
    type.size = sizeof(Mutex);
    type.align = alignof(Mutex);
    type.flags = LW_LOCK_SLEEPS;
    type.init = [](void *state) {
        new (state) Mutex;
        return 0;
    };
    type.destroy = [](void *state) { as<Mutex>(state).~Mutex(); };
    return type;
}

#endif
