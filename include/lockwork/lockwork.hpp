/* lockwork for C++11 and later: its locks in the shape that std::lock_guard, std::unique_lock and
 * std::shared_lock expect. The C headers have the contracts. Nothing here throws. */
#ifndef LOCKWORK_LOCKWORK_HPP
#define LOCKWORK_LOCKWORK_HPP

#include <chrono>
#include <condition_variable>
#include <lockwork/lockwork.h>
#include <mutex>

/* For a member that makes a C call, whose lock the analysis would take for a second one. */
#if defined(LW_THREAD_SAFETY) && !(LW_THREAD_SAFETY + 0)
#define LW_FORWARDS(annotation)
#else
#define LW_FORWARDS(annotation) LW_ANNOTATE(annotation, no_thread_safety_analysis)
#endif

namespace lw
{
namespace detail
{

/* In floating point, where no duration overflows. */
using nanoseconds = std::chrono::duration<long double, std::nano>;

inline uint64_t deadline_after(nanoseconds wait) noexcept
{
    if (!(wait.count() > 0))
        return 0;
    return wait.count() < 1e19L ? lw_after(static_cast<uint64_t>(wait.count()) + 1) : LW_FOREVER;
}

template <class Clock, class Duration>
nanoseconds time_to(const std::chrono::time_point<Clock, Duration> &time)
{
    return nanoseconds(time.time_since_epoch()) - nanoseconds(Clock::now().time_since_epoch());
}

/* The clock may be one that is set back meanwhile. */
template <class Time, class Attempt> bool attempt_until(const Time &time, Attempt attempt)
{
    while (attempt(deadline_after(time_to(time))) != 0)
        if (time_to(time).count() <= 0)
            return false;
    return true;
}

} // namespace detail

/* As std::timed_mutex. */
class LW_ANNOTATE(capability("mutex")) mutex
{
  public:
    using native_handle_type = lw_mutex *;

    constexpr mutex() noexcept = default;
    mutex(const mutex &) = delete;
    mutex &operator=(const mutex &) = delete;

    void lock() noexcept LW_FORWARDS(acquire_capability())
    {
        lw_mutex_lock(&state_);
    }
    bool try_lock() noexcept LW_FORWARDS(try_acquire_capability(true))
    {
        return lw_mutex_try_lock(&state_);
    }
    template <class Rep, class Period>
    bool try_lock_for(const std::chrono::duration<Rep, Period> &wait)
        LW_FORWARDS(try_acquire_capability(true))
    {
        return lw_mutex_lock_until(&state_, detail::deadline_after(wait)) == 0;
    }
    template <class Clock, class Duration>
    bool try_lock_until(const std::chrono::time_point<Clock, Duration> &time)
        LW_FORWARDS(try_acquire_capability(true))
    {
        return detail::attempt_until(
            time, [this](uint64_t end) { return lw_mutex_lock_until(&state_, end); });
    }
    void unlock() noexcept LW_FORWARDS(release_capability())
    {
        lw_mutex_unlock(&state_);
    }
    native_handle_type native_handle() noexcept LW_ANNOTATE_CALL(lock_returned(this))
    {
        return &state_;
    }

  private:
    lw_mutex state_ = LW_MUTEX_INIT;
};

/* As std::shared_timed_mutex. A thread that has it shared must not ask for it again. */
class LW_ANNOTATE(capability("mutex")) shared_mutex
{
  public:
    using native_handle_type = lw_rwlock *;

    constexpr shared_mutex() noexcept = default;
    shared_mutex(const shared_mutex &) = delete;
    shared_mutex &operator=(const shared_mutex &) = delete;

    void lock() noexcept LW_FORWARDS(acquire_capability())
    {
        lw_rwlock_lock(&state_);
    }
    bool try_lock() noexcept LW_FORWARDS(try_acquire_capability(true))
    {
        return lw_rwlock_try_lock(&state_);
    }
    template <class Rep, class Period>
    bool try_lock_for(const std::chrono::duration<Rep, Period> &wait)
        LW_FORWARDS(try_acquire_capability(true))
    {
        return lw_rwlock_lock_until(&state_, detail::deadline_after(wait)) == 0;
    }
    template <class Clock, class Duration>
    bool try_lock_until(const std::chrono::time_point<Clock, Duration> &time)
        LW_FORWARDS(try_acquire_capability(true))
    {
        return detail::attempt_until(
            time, [this](uint64_t end) { return lw_rwlock_lock_until(&state_, end); });
    }
    void unlock() noexcept LW_FORWARDS(release_capability())
    {
        lw_rwlock_unlock(&state_);
    }

    void lock_shared() noexcept LW_FORWARDS(acquire_shared_capability())
    {
        lw_rwlock_lock_shared(&state_);
    }
    bool try_lock_shared() noexcept LW_FORWARDS(try_acquire_shared_capability(true))
    {
        return lw_rwlock_try_lock_shared(&state_);
    }
    template <class Rep, class Period>
    bool try_lock_shared_for(const std::chrono::duration<Rep, Period> &wait)
        LW_FORWARDS(try_acquire_shared_capability(true))
    {
        return lw_rwlock_lock_shared_until(&state_, detail::deadline_after(wait)) == 0;
    }
    template <class Clock, class Duration>
    bool try_lock_shared_until(const std::chrono::time_point<Clock, Duration> &time)
        LW_FORWARDS(try_acquire_shared_capability(true))
    {
        return detail::attempt_until(
            time, [this](uint64_t end) { return lw_rwlock_lock_shared_until(&state_, end); });
    }
    void unlock_shared() noexcept LW_FORWARDS(release_shared_capability())
    {
        lw_rwlock_unlock_shared(&state_);
    }

    native_handle_type native_handle() noexcept LW_ANNOTATE_CALL(lock_returned(this))
    {
        return &state_;
    }

  private:
    lw_rwlock state_ = LW_RWLOCK_INIT;
};

/* These three hold a lock for a scope. Clang's -Wthread-safety can follow them, as it cannot those
 * of libstdc++. A condition_variable takes this one in place of a std::unique_lock. */
class LW_ANNOTATE(scoped_lockable) mutex_lock
{
  public:
    explicit mutex_lock(mutex &lock) noexcept LW_ANNOTATE(acquire_capability(lock)) : held_(lock)
    {
    }
    ~mutex_lock() LW_ANNOTATE(release_capability())
    {
    }
    mutex_lock(const mutex_lock &) = delete;
    mutex_lock &operator=(const mutex_lock &) = delete;

    operator std::unique_lock<mutex> &() noexcept
    {
        return held_;
    }

  private:
    std::unique_lock<mutex> held_;
};

class LW_ANNOTATE(scoped_lockable) writer_lock
{
  public:
    explicit writer_lock(shared_mutex &lock) noexcept LW_ANNOTATE(acquire_capability(lock))
        : held_(lock)
    {
        held_.lock();
    }
    ~writer_lock() LW_ANNOTATE(release_capability())
    {
        held_.unlock();
    }
    writer_lock(const writer_lock &) = delete;
    writer_lock &operator=(const writer_lock &) = delete;

  private:
    shared_mutex &held_;
};

class LW_ANNOTATE(scoped_lockable) reader_lock
{
  public:
    explicit reader_lock(shared_mutex &lock) noexcept LW_ANNOTATE(acquire_shared_capability(lock))
        : held_(lock)
    {
        held_.lock_shared();
    }
    ~reader_lock() LW_ANNOTATE(release_capability())
    {
        held_.unlock_shared();
    }
    reader_lock(const reader_lock &) = delete;
    reader_lock &operator=(const reader_lock &) = delete;

  private:
    shared_mutex &held_;
};

/* As std::condition_variable, for an lw::mutex. */
class condition_variable
{
  public:
    using native_handle_type = lw_cond *;

    constexpr condition_variable() noexcept = default;
    condition_variable(const condition_variable &) = delete;
    condition_variable &operator=(const condition_variable &) = delete;

    void notify_one() noexcept
    {
        lw_cond_signal(&state_);
    }
    void notify_all() noexcept
    {
        lw_cond_broadcast(&state_);
    }

    void wait(std::unique_lock<mutex> &lock) noexcept
    {
        wait_to(lock, LW_FOREVER);
    }
    template <class Predicate> void wait(std::unique_lock<mutex> &lock, Predicate is_ready)
    {
        while (!is_ready())
            wait(lock);
    }

    template <class Rep, class Period>
    std::cv_status wait_for(std::unique_lock<mutex> &lock,
                            const std::chrono::duration<Rep, Period> &wait)
    {
        return status_of(wait_to(lock, detail::deadline_after(wait)) == 0);
    }
    template <class Rep, class Period, class Predicate>
    bool wait_for(std::unique_lock<mutex> &lock, const std::chrono::duration<Rep, Period> &wait,
                  Predicate is_ready)
    {
        const uint64_t deadline = detail::deadline_after(wait);
        while (!is_ready())
            if (wait_to(lock, deadline) != 0)
                return is_ready();
        return true;
    }

    /* One that ends early by its own clock counts as a spurious wake-up, as a signal may have come
     * while it took the mutex again. */
    template <class Clock, class Duration>
    std::cv_status wait_until(std::unique_lock<mutex> &lock,
                              const std::chrono::time_point<Clock, Duration> &time)
    {
        return status_of(wait_for(lock, detail::time_to(time)) == std::cv_status::no_timeout ||
                         detail::time_to(time).count() > 0);
    }
    template <class Clock, class Duration, class Predicate>
    bool wait_until(std::unique_lock<mutex> &lock,
                    const std::chrono::time_point<Clock, Duration> &time, Predicate is_ready)
    {
        while (!is_ready())
            if (wait_until(lock, time) == std::cv_status::timeout)
                return is_ready();
        return true;
    }

    native_handle_type native_handle() noexcept
    {
        return &state_;
    }

  private:
    int wait_to(std::unique_lock<mutex> &lock, uint64_t deadline) noexcept
        LW_ANNOTATE(no_thread_safety_analysis)
    {
        return lw_cond_wait_mutex(&state_, lock.mutex()->native_handle(), deadline);
    }
    static std::cv_status status_of(bool was_woken) noexcept
    {
        return was_woken ? std::cv_status::no_timeout : std::cv_status::timeout;
    }

    lw_cond state_ = LW_COND_INIT;
};

/* What is looked up while one lives is not released: see guard.h. */
class guard
{
  public:
    guard() noexcept
    {
        lw_guard_enter(&state_);
    }
    ~guard()
    {
        lw_guard_leave(&state_);
    }
    guard(const guard &) = delete;
    guard &operator=(const guard &) = delete;

  private:
    lw_guard state_;
};

} // namespace lw

#undef LW_FORWARDS

#endif
