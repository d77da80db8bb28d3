/* The C++ header, as the standard library's lock holders use it. */
#undef NDEBUG
#include <cassert>
#include <cerrno>
#include <lockwork/lockwork.hpp>
#include <thread>
#if __cplusplus >= 201402L
#include <shared_mutex>
#endif

using std::chrono::hours;
using std::chrono::milliseconds;
using std::chrono::steady_clock;
using std::chrono::system_clock;

static lw::mutex mutex;
static lw::shared_mutex table;
static lw::condition_variable changed;

template <class Call> static void times_out(Call call)
{
    const auto start = steady_clock::now();
    std::thread([&] { assert(!call()); }).join();
    assert(steady_clock::now() - start >= milliseconds(2));
}

static void use_mutexes()
{
    const milliseconds wait(2);
    std::lock(mutex, table);
    const std::lock_guard<lw::mutex> hold(mutex, std::adopt_lock);
    times_out([=] {
        return mutex.try_lock() || mutex.try_lock_for(-hours::max()) || mutex.try_lock_for(wait);
    });
    times_out([=] { return mutex.try_lock_until(system_clock::now() + wait); });
    times_out([=] { return table.try_lock_shared() || table.try_lock_shared_for(wait); });
    times_out([=] { return table.try_lock_shared_until(steady_clock::now() + wait); });
    table.unlock();
#if __cplusplus >= 201402L
    const std::shared_lock<lw::shared_mutex> reading(table);
    times_out([=] { return table.try_lock() || table.try_lock_for(wait); });
    std::thread([] { assert(std::shared_lock<lw::shared_mutex>(table, hours(1))); }).join();
#endif
}

static void use_condition()
{
    int stage = 0;
    std::unique_lock<lw::mutex> lock(mutex);
    assert(changed.wait_for(lock, milliseconds(1)) == std::cv_status::timeout);
    assert(!changed.wait_until(lock, system_clock::now() + milliseconds(1), [] { return false; }));
    std::thread other([&] {
        std::unique_lock<lw::mutex> own(mutex);
        for (int next = 1; next <= 3; next += 2) {
            changed.wait(own, [&] { return stage == next - 1; });
            stage = next;
            changed.notify_all();
        }
    });
    /* The longest times do not overflow into the past. */
    assert(changed.wait_for(lock, hours::max(), [&] { return stage == 1; }));
    stage = 2;
    changed.notify_one();
    assert(changed.wait_until(lock, steady_clock::time_point::max(), [&] { return stage == 3; }));
    lock.unlock();
    other.join();
}

static void use_holders()
{
    {
        lw::mutex_lock lock(mutex);
        assert(changed.wait_for(lock, milliseconds(1)) == std::cv_status::timeout);
        const lw::reader_lock reading(table);
        std::thread([] {
            assert(!mutex.try_lock() && !table.try_lock());
            const lw::reader_lock beside(table);
        }).join();
    }
    const lw::mutex_lock again(mutex);
    const lw::writer_lock writing(table);
    std::thread([] { assert(!table.try_lock_shared()); }).join();
}

int main()
{
    use_holders();
    use_mutexes();
    use_condition();
    {
        const lw::guard guard;
        assert(lw_retire_flush() == EDEADLK);
    }
    return lw_retire_flush();
}
