/* containers.hpp, with the types that are hard for it. Link with -Wl,--wrap=lw_retire. */
#undef NDEBUG
#include <cassert>
#include <lockwork/containers.hpp>
#include <thread>

using std::chrono::hours;
using std::chrono::milliseconds;
using std::chrono::steady_clock;
using std::chrono::system_clock;

static std::atomic<int> alive;
static thread_local int copies_until_throw; /* 0 is never; moves count too */
static bool refuses_to_retire;

extern "C" int __real_lw_retire(void *value, void (*release)(void *));
extern "C" int __wrap_lw_retire(void *value, void (*release)(void *));
int __wrap_lw_retire(void *value, void (*release)(void *))
{
    return refuses_to_retire ? ENOMEM : __real_lw_retire(value, release);
}

struct mishap {
};

template <class Error = mishap, class Call> static bool throws(Call call)
{
    try {
        call();
    } catch (const Error &) {
        return true;
    }
    return false;
}

template <class Call> static bool fails_with(int code, const char *words, Call call)
{
    try {
        call();
    } catch (const std::system_error &error) {
        return error.code().value() == code && std::strstr(error.what(), words);
    }
    return false;
}

static int alive_after_flush()
{
    const int error = lw_retire_flush();
    assert(error == 0);
    return alive.load(std::memory_order_relaxed);
}

template <class T> static bool is_aligned(const T &value)
{
    const volatile uintptr_t address = reinterpret_cast<uintptr_t>(&value);
    return address % alignof(T) == 0;
}

/* Boxed, over-aligned, and with no default constructor or assignment. */
struct alignas(128) tracked {
    explicit tracked(int first) : number(first)
    {
        alive.fetch_add(1, std::memory_order_relaxed);
    }
    tracked(const tracked &other) : number(other.number)
    {
        assert(other.self == &other && is_aligned(other));
        if (copies_until_throw > 0 && --copies_until_throw == 0)
            throw mishap();
        alive.fetch_add(1, std::memory_order_relaxed);
    }
    tracked &operator=(const tracked &) = delete;
    ~tracked()
    {
        assert(self == this);
        self = nullptr;
        alive.fetch_sub(1, std::memory_order_relaxed);
    }
    int number;
    const tracked *volatile self = this;
};

/* Plain while it fits, and likewise awkward. */
template <size_t Size, size_t Align> struct alignas(Align) record {
    explicit record(int first) : number(first)
    {
    }
    int number;
    const char rest[Size - sizeof(int)] = {};
};

template <class V, class Map> static void stores_and_edits()
{
    Map map;
    const V one(1);
    assert(!map.get("a") && !map.contains("a") && !map.remove("a") && !map.take("a"));
    assert(map.insert("a", one) && !map.insert("a", V(2)) && map.get("a")->number == 1);
    map.put("a", V(3));
    map.put({}, one);
    map.update("a", [](V &value) { value.number += is_aligned(value); });
    assert(map.get("a")->number == 4 && map.contains("") && map.size() == 2);

    assert(throws([&] { map.update("a", [](V &value) { value.number = 9, throw mishap(); }); }));
    assert(throws<std::out_of_range>([&] { map.update("b", [](V &) {}); }));
    assert(throws([&] { map.foreach ([](std::string_view, const V &) { throw mishap(); }); }));
    size_t sum = 0;
    map.foreach ([&](std::string_view key, const V &value) {
        assert(map.remove(key) && is_aligned(value));
        sum += key.size() + static_cast<size_t>(value.number);
    });
    assert(sum == 6 && map.size() == 0);

    for (const char *key : {"a", "b", "c"})
        map.put(key, one);
    map.update("a", [](V &, bool present) { return !present; });
    assert(map.take("b")->number == 1 && map.size() == 1);
    map.clear();
    assert(map.size() == 0);
    map.put("left for the destructor", one);
}

static void keeps_entries_when_copies_throw()
{
    lw::dict<std::string, tracked> map;
    const tracked two(2);
    map.put("a", tracked(1));
    for (int call = 0; call < 5; call++) {
        copies_until_throw = 1;
        assert(throws([&] {
            call == 0   ? map.put("a", two)
            : call == 1 ? (void)map.insert("b", two)
            : call == 2 ? (void)map.get("a")
            : call == 3 ? (void)map.take("a")
                        : map.update("a", [](tracked &) {});
        }));
        assert(alive_after_flush() == 2 && map.size() == 1 && map.get("a")->number == 1);
    }

    for (const char *key : {"b", "c", "d"})
        map.put(key, two);
    int judged = 0;
    auto judge = [&](std::string_view, const tracked &) {
        return ++judged < 3 ? true : throw mishap();
    };
    assert(throws([&] { map.remove_if(judge); }));
    assert(judged == 3 && map.size() == 2 && alive_after_flush() == 3);
}

static void frees_what_it_could_not_retire()
{
    lw::dict<std::string, tracked> map;
    refuses_to_retire = true;
    for (const char *key : {"a", "b", "a", "b"})
        map.put(key, tracked(0));
    map.clear();
    assert(alive_after_flush() == 4);
    refuses_to_retire = false;
    map.put("a", tracked(0));
    map.put("a", tracked(0));
    assert(alive_after_flush() == 1);
    refuses_to_retire = true;
    map.clear();
    refuses_to_retire = false;
}

static void takes_struct_keys()
{
    struct alignas(64) wide {
        uint32_t parts[512];
    };
    struct tally {
        int count = 10;
    };
    lw::dict<wide, tally> map(lw_lock_type_find("rw"));
    map.reserve(100);
    for (uint32_t turn = 0; turn < 9; turn++) {
        wide key = {};
        key.parts[511] = turn % 3;
        map.update(key, [](tally &value) { value.count++; });
    }
    assert(map.remove_if([](const wide &key, const tally &value) {
        return is_aligned(key) && value.count == 13 && key.parts[511] != 1;
    }) == 2);
    assert(fails_with(EINVAL, "lock type", [] { lw::dict<wide, tally> none(nullptr); }));
}

static void scans_in_order()
{
    lw::index<tracked> paths;
    for (const char *key : {"b", "a/2", "a", "a/1"})
        paths.put(key, tracked(0));
    std::string met;
    auto note = [&](std::string_view key, const tracked &) {
        met.append(key).append(" ");
        return key != "a";
    };
    paths.scan_prefix("a/", note);
    paths.scan("a/2", note);
    paths.scan_reverse(note);
    paths.scan_reverse("a/15", note);
    paths.scan_reverse(std::string_view(), note);
    paths.foreach (note);
    assert(met == "a/1 a/2 a/2 b b a/2 a/1 a a/1 a a ");
    const std::string too_long(4097, 'x');
    assert(fails_with(EINVAL, "4096", [&] { paths.put(too_long, tracked(0)); }));
    assert(fails_with(EINVAL, "4096", [&] { paths.insert(too_long, tracked(0)); }));
}

/* Each call finds the box that it is copying taken away by another thread, which then collects. */
struct robbed {
    static inline void (*rob)();
    robbed() = default;
    robbed(const robbed &other) : inside(after_robbery(other.inside))
    {
    }
    static const tracked &after_robbery(const tracked &value)
    {
        if (auto *thief = std::exchange(rob, nullptr)) {
            std::thread([thief] { thief(), lw_retire_collect(); }).join();
            assert(alive.load(std::memory_order_relaxed) == 1);
        }
        return value;
    }
    tracked inside{7};
};

static void keeps_what_a_reader_has()
{
    static lw::dict<int, robbed> map;
    static lw::cache<int, robbed> cache(1);
    map.put(1, {});
    robbed::rob = [] { map.remove(1); };
    assert(map.get(1)->inside.number == 7);
    assert(alive_after_flush() == 0);
    map.put(1, {});
    robbed::rob = [] { map.clear(); };
    map.foreach ([](int, const robbed &value) { robbed::after_robbery(value.inside); });
    assert(alive_after_flush() == 0);
    cache.put(1, {});
    robbed::rob = [] { cache.remove(1); };
    assert(cache.get(1)->inside.number == 7 && !robbed::rob);
}

template <class V> static void caches()
{
    lw::cache<int, V> cache(10);
    assert(cache.load(1, [] { return V(1); }).number == 1);
    auto refuse = []() -> V { throw mishap(); };
    assert(cache.load(1, refuse).number == 1 && throws([&] { cache.load(2, refuse); }));
    auto heavy = [](lw::cache_terms &terms) { return terms = {4, hours::max()}, V(2); };
    assert(cache.load(2, heavy).number == 2 && cache.statistics().weight == 5);
    assert(cache.put(3, V(3), {2, hours(1)}) && cache.get(3)->number == 3 && cache.size() == 3);
    assert(!cache.put(3, V(4), {11}) && !cache.get(3));
    assert(cache.put(4, V(4), {1, milliseconds(1)}));
    std::this_thread::sleep_for(milliseconds(2));
    assert(!cache.get(4) && cache.remove(1) && !cache.remove(1));
    assert(fails_with(EINVAL, "weight", [&] { cache.put(5, V(5), {0}); }));
    assert(fails_with(EDEADLK, "", [&] { cache.load(5, [&] { return cache.load(5, refuse); }); }));
    cache.clear();
    assert(cache.size() == 0);
    for (int key = 0; key < 30; key++)
        cache.put(key, V(key));
}

/* A caller that waits for a load lets go of the cache's lock only once it stands in line. */
static thread_local std::atomic<bool> *tells_of_release;

static void passes_a_failed_load_on()
{
    lw_lock_type telling = *lw_lock_type_find("yield");
    telling.release = [](void *state) {
        lw_lock_type_find("yield")->release(state);
        if (tells_of_release)
            tells_of_release->store(true, std::memory_order_relaxed);
    };
    lw::cache<int, tracked> cache(10, &telling);
    std::atomic<bool> is_waiting{false};
    auto second = [] { return tracked(2); };
    std::thread waiter;
    assert(throws([&] {
        cache.load(1, [&]() -> tracked {
            waiter = std::thread([&] {
                assert(!cache.try_load_for(1, second, milliseconds(1)));
                assert(!cache.try_load_until(1, second, system_clock::now() + milliseconds(1)));
                tells_of_release = &is_waiting;
                assert(cache.load(1, second).number == 2);
            });
            while (!is_waiting.load(std::memory_order_relaxed))
                std::this_thread::yield();
            throw mishap();
        });
    }));
    waiter.join();
    copies_until_throw = 1;
    assert(throws([&] { cache.get(1); }) && cache.try_load_for(1, second, hours(0))->number == 2);
}

template <class T> static void carries()
{
    lw::channel<T> channel(2);
    bool closed = true;
    const auto start = steady_clock::now();
    assert(!channel.try_receive(&closed) && !closed && !channel.try_receive_for(milliseconds(1)));
    assert(!channel.try_receive_until(system_clock::now() + milliseconds(1)));
    const T two(2);
    assert(channel.send(T(1)) && channel.try_send(two) && channel.size() == 2);
    assert(!channel.try_send(T(3)) && !channel.try_send_for(two, milliseconds(1)));
    assert(!channel.try_send_until(T(3), steady_clock::now() + milliseconds(1), &closed));
    assert(!closed && steady_clock::now() - start >= milliseconds(4));
    channel.close();
    assert(!channel.send(two) && !channel.try_send_until(two, start + hours(1), &closed) && closed);
    assert(channel.receive()->number == 1 && channel.try_receive(&closed)->number == 2 && !closed);
    assert(!channel.receive() && !channel.try_receive_for(hours::max(), &closed) && closed);
    assert(fails_with(EINVAL, "capacity", [] { lw::channel<T> none(0); }));
}

/* NOLINTBEGIN(bugprone-use-after-move,clang-analyzer-cplusplus.Move): that is what is tested */
static void gives_unsent_messages_back()
{
    lw::channel<std::unique_ptr<tracked>> pointers(1);
    auto pointer = std::make_unique<tracked>(2);
    assert(pointers.send(std::make_unique<tracked>(1)) && !pointers.try_send(std::move(pointer)));
    assert(pointer && (*pointers.receive())->number == 1 && pointers.send(std::move(pointer)));
    assert(!pointer);

    auto job = [owned = std::make_unique<tracked>(3)] { return owned ? owned->number : 0; };
    lw::channel<decltype(job)> jobs(1);
    jobs.close();
    assert(!jobs.send(std::move(job)) && job() == 3);

    lw::channel<tracked> fragile(1);
    copies_until_throw = 1;
    assert(throws([&] { fragile.send(tracked(4)); }) && fragile.size() == 0);
    copies_until_throw = 2;
    assert(fragile.send(tracked(5)) && throws([&] { fragile.receive(); }) && fragile.size() == 0);
}
/* NOLINTEND(bugprone-use-after-move,clang-analyzer-cplusplus.Move) */

static void serves_many_threads()
{
    constexpr int rounds = 2000;
    lw::dict<std::string, tracked> map;
    lw::index<tracked> paths;
    lw::cache<int, tracked> cache(4);
    lw::channel<std::unique_ptr<tracked>> channel(4);
    map.put("total", tracked(0));
    std::thread threads[3];
    for (std::thread &thread : threads)
        thread = std::thread([&] {
            for (int round = 0; round < rounds; round++) {
                const int number = round % 7;
                const std::string key(static_cast<size_t>(number), 'k');
                auto fits = [](std::string_view name, const tracked &value) {
                    assert(name == "total" || tracked(value).number == int(name.size()));
                    return name.size() == 3;
                };
                map.update("total", [](tracked &total) { total.number++; });
                map.put(key, tracked(number));
                paths.put(key, tracked(number));
                assert(map.get(key).value_or(tracked(number)).number == number);
                assert(cache.load(number, [&] { return tracked(number); }).number == number);
                paths.scan(key, fits);
                if (number == 0)
                    map.remove_if(fits), map.foreach (fits), paths.take("kk");
                assert(channel.send(std::make_unique<tracked>(round)));
            }
        });
    int sum = 0;
    for (int count = 0; count < 3 * rounds; count++)
        sum += (*channel.receive())->number;
    for (std::thread &thread : threads)
        thread.join();
    assert(sum == 3 * rounds * (rounds - 1) / 2 && map.get("total")->number == 3 * rounds);
}

int main()
{
    using widest = record<1024, 1024>;
    for (void (*test)() : {
             stores_and_edits<tracked, lw::dict<std::string, tracked>>,
             stores_and_edits<widest, lw::dict<std::string, widest>>,
             stores_and_edits<widest, lw::index<widest>>,
             stores_and_edits<record<1028, 4>, lw::index<record<1028, 4>>>,
             keeps_entries_when_copies_throw,
             frees_what_it_could_not_retire,
             takes_struct_keys,
             scans_in_order,
             keeps_what_a_reader_has,
             caches<tracked>,
             caches<record<8, 4>>,
             passes_a_failed_load_on,
             carries<record<4096, 64>>,
             carries<record<4100, 4>>,
             gives_unsent_messages_back,
             serves_many_threads,
         }) {
        test();
        /* With no guard open, a destructor leaves nothing for a flush. */
        assert(alive.load(std::memory_order_relaxed) == 0 || test == keeps_what_a_reader_has);
        assert(alive_after_flush() == 0);
    }
}
