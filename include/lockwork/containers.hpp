/* lockwork's dict, index, cache and channel for C++17, with the caller's own types. The C headers
 * have the guarantees. Any calls may run at the same time, except a destructor.
 *
 * A key is a std::string, which calls take as a std::string_view, or a trivially copyable type with
 * no padding. It is compared as bytes, never by operator==. A value is any copyable type, and a
 * message any movable one.
 *
 * A plain value, which can be copied as bytes and fits, goes straight to the C call. Any other is
 * boxed: it gets an allocation of its own. A boxed value that is replaced or removed is destroyed
 * once no reader can be copying it, on any thread, inside a later call that changes any container.
 * So its destructor must not need a lock that is held around such a call. A container's destructor
 * waits for no guard: while one is open, values may outlive it, until lw_retire_flush at the
 * latest.
 *
 * Errors are std::bad_alloc, or std::system_error with the C call's code. What the caller's
 * functions and constructors throw comes out of the call, and changes no entry. With exceptions
 * turned off, an error calls std::terminate. */
#ifndef LOCKWORK_CONTAINERS_HPP
#define LOCKWORK_CONTAINERS_HPP

#if __cplusplus < 201703L
#error "lockwork/containers.hpp needs C++17 or later"
#endif

#include <lockwork/containers_detail.hpp>

namespace lw
{
namespace detail
{

/* The calls of both lw::dict and lw::index. Values of up to 1024 bytes can be plain. */
template <class Calls, class K, class V> class keyed
{
    static_assert(std::is_copy_constructible_v<V>,
                  "lockwork: a value must be copyable, as readers get copies. Hold any other in a "
                  "std::shared_ptr.");

  protected:
    using keys = key_form<K>;
    using key_view = typename keys::view;

  public:
    using key_type = K;
    using mapped_type = V;
    using native_handle_type = typename Calls::handle *;

    keyed(const keyed &) = delete;
    keyed &operator=(const keyed &) = delete;

    /* Adds or replaces an entry. */
    void put(key_view key, const V &value)
    {
        put_from(key, value);
    }
    void put(key_view key, V &&value)
    {
        put_from(key, std::move(value));
    }
    /* Adds an entry if the key is absent. The value may be moved from either way. */
    bool insert(key_view key, const V &value)
    {
        return insert_from(key, value);
    }
    bool insert(key_view key, V &&value)
    {
        return insert_from(key, std::move(value));
    }

    std::optional<V> get(key_view key) const
    {
        [[maybe_unused]] const reading reader{};
        raw<stored> found;
        if (!call(Calls::get, key, &found))
            return std::nullopt;
        return std::optional<V>(std::in_place, value_at(&found));
    }
    bool contains(key_view key) const noexcept
    {
        return call(Calls::get, key, nullptr);
    }

    bool remove(key_view key) noexcept
    {
        if constexpr (is_plain) {
            return call(Calls::remove, key, nullptr);
        } else {
            boxed *old = nullptr;
            const bool was_present = call(Calls::remove, key, &old);
            exit_.retire(old);
            return was_present;
        }
    }
    /* Removes an entry and gives its value. */
    std::optional<V> take(key_view key)
    {
        if constexpr (is_plain) {
            raw<V> found;
            if (!call(Calls::remove, key, &found))
                return std::nullopt;
            return std::optional<V>(std::in_place, value_at(&found));
        } else {
            std::optional<V> taken;
            if (contains(key))
                replace_box(key, [&](const boxed *old) -> boxed * {
                    if (old)
                        taken.emplace(old->value);
                    return nullptr;
                });
            return taken;
        }
    }

    /* Calls edit(V &) or edit(V &, bool present) once, on a copy of the value, and stores that with
     * no other write to the key in between. If `edit` returns false, the key is left absent. An
     * absent key starts as V(); if V has no such constructor, it is std::out_of_range.
     *
     * `edit` and V's constructors run under a lock. They must not call this container, nor end
     * their thread. */
    template <class Edit> void update(key_view key, Edit &&edit)
    {
        auto keeps = [&edit](V &value, [[maybe_unused]] bool present) {
            if constexpr (std::is_invocable_v<Edit &, V &>)
                return detail::agrees(edit, value);
            else
                return detail::agrees(edit, value, present);
        };
        if constexpr (is_plain) {
            edit_bytes(key, keeps);
        } else {
            std::unique_ptr<boxed> fresh; /* out here, to be destroyed with no lock held */
            replace_box(key, [&](const boxed *old) {
                fresh.reset(old ? new boxed(std::in_place, old->value) : new boxed(initial));
                return keeps(fresh->value, old != nullptr) ? fresh.release() : nullptr;
            });
        }
    }

    /* Exact when no writer runs beside it. */
    size_t size() const noexcept
    {
        return Calls::size(handle_);
    }
    /* Only plain values may be read or written through it. */
    native_handle_type native_handle() const noexcept
    {
        return handle_;
    }

  protected:
    static constexpr bool is_plain = fits_as_bytes<V, largest_part>;
    using boxed = shared_box<V>;
    using stored = std::conditional_t<is_plain, V, void *>;

    explicit keyed(native_handle_type handle)
        : handle_(created(handle, "lockwork: the lock type is null or incomplete"))
    {
    }
    ~keyed()
    {
        if constexpr (!is_plain) {
            auto destroy = [](const void *, size_t, const void *slot) {
                delete box_at(slot);
                return true;
            };
            Calls::last_walk(handle_, entry_fn<decltype(destroy)>::call, &destroy);
        }
        Calls::destroy(handle_);
    }

    static boxed *box_at(const void *slot) noexcept
    {
        return *static_cast<boxed *const *>(slot);
    }
    static const V &value_at(const void *slot) noexcept
    {
        if constexpr (is_plain)
            return *static_cast<const V *>(slot);
        else
            return box_at(slot)->value;
    }
    void retire([[maybe_unused]] boxed *chain) noexcept
    {
        if constexpr (!is_plain)
            exit_.retire(chain);
    }

    /* A C walk or scan, whose own arguments are `from`. */
    template <class Visit, class Walk, class... From>
    void walk(Visit &visit, Walk c_walk, From... from) const
    {
        auto meet = [&visit](const void *bytes, size_t length, const void *slot) {
            return keys::with(bytes, length, [&](key_view key) {
                return detail::agrees(visit, key, value_at(slot));
            });
        };
        [[maybe_unused]] const reading reader{};
        check(c_walk(handle_, from..., entry_fn<decltype(meet)>::call, &meet));
    }
    static void check(int error)
    {
        if (error)
            fail(error, Calls::einval);
    }

  private:
    using reading = std::conditional_t<is_plain, nothing, guard>;

    template <class Call, class... Rest> auto call(Call c_call, key_view key, Rest... rest) const
    {
        return c_call(handle_, keys::data(key), keys::size(key), rest...);
    }

    template <class From> void put_from(key_view key, From &&value)
    {
        if constexpr (is_plain) {
            check(call(Calls::put, key, std::addressof(value), nullptr));
        } else {
            boxed *fresh = new boxed(std::in_place, std::forward<From>(value)), *old = nullptr;
            const int error = call(Calls::put, key, &fresh, &old);
            if (error)
                delete fresh;
            check(error);
            exit_.retire(old);
        }
    }

    template <class From> bool insert_from(key_view key, From &&value)
    {
        int error;
        if constexpr (is_plain) {
            error = call(Calls::insert, key, std::addressof(value), nullptr);
        } else {
            boxed *fresh = new boxed(std::in_place, std::forward<From>(value));
            error = call(Calls::insert, key, &fresh, nullptr);
            if (error)
                delete fresh;
        }
        if (error != EEXIST)
            check(error);
        return error == 0;
    }

    static V initial()
    {
        if constexpr (std::is_default_constructible_v<V>)
            return V();
        else
            throw_error(std::out_of_range(
                "lockwork: update of an absent key, whose value has no default constructor"));
    }

    /* The spare copy is compiled away with the handler, where `keeps` cannot throw. */
    template <class Keeps> void edit_bytes(key_view key, Keeps keeps)
    {
        struct editor {
            explicit editor(Keeps given) : keeps(given)
            {
            }
            bool operator()(void *slot, bool present)
            {
                raw<V> spare;
                std::memcpy(static_cast<void *>(&spare), slot, sizeof(V));
                bool stays = present;
                if (!thrown.run([&] {
                        V *value = present ? static_cast<V *>(slot) : ::new (slot) V(initial());
                        stays = keeps(*value, present);
                    }))
                    std::memcpy(slot, static_cast<const void *>(&spare), sizeof(V));
                return stays;
            }
            Keeps keeps;
            relay thrown;
        } edit(keeps);
        check(call(Calls::update, key, edit_fn<editor>::call, &edit));
        edit.thrown.rethrow();
    }

    /* Under the key's lock, `successor` gets its box and gives the next. Null is none. */
    template <class Successor> void replace_box(key_view key, Successor successor)
    {
        relay thrown;
        boxed *old = nullptr;
        auto edit = [&](void *slot, bool) {
            boxed *&current = *static_cast<boxed **>(slot);
            thrown.run([&] { old = std::exchange(current, successor(current)); });
            return current != nullptr;
        };
        check(call(Calls::update, key, edit_fn<decltype(edit)>::call, &edit));
        thrown.rethrow();
        exit_.retire(old);
    }

    const native_handle_type handle_;
    std::conditional_t<is_plain, nothing, box_exit<V>> exit_;
};

} // namespace detail

/* A hash map: see dict.h. It has the public calls of the class above. */
template <class K, class V> class dict : public detail::keyed<detail::dict_calls, K, V>
{
    using base = detail::keyed<detail::dict_calls, K, V>;

  public:
    dict() : dict(lw_lock_type_default())
    {
    }
    explicit dict(const lw_lock_type *type)
        : base(lw_dict_create(type, base::keys::fixed_size, sizeof(typename base::stored)))
    {
    }

    void reserve(size_t entries)
    {
        base::check(lw_dict_reserve(this->native_handle(), entries));
    }

    /* Calls visit(key, const V &) for each entry, until it returns false. It holds no lock, so
     * `visit` may call the dict. With boxed values it is inside a guard. */
    template <class Visit> void foreach (Visit &&visit) const
    {
        this->walk(visit, lw_dict_foreach);
    }

    /* Removes each entry for which judge(key, const V &) is true, and returns how many went.
     * `judge` runs as update's `edit` does. If it throws, those that it has condemned are gone. */
    template <class Judge> size_t remove_if(Judge &&judge)
    {
        detail::relay thrown;
        typename base::boxed *gone = nullptr;
        auto meet = [&](const void *bytes, size_t length, const void *slot) {
            bool goes = false;
            if (!thrown.has_caught())
                thrown.run([&] {
                    goes = base::keys::with(bytes, length, [&](typename base::key_view key) {
                        return static_cast<bool>(judge(key, base::value_at(slot)));
                    });
                });
            if constexpr (!base::is_plain)
                if (goes)
                    base::box_at(slot)->next = std::exchange(gone, base::box_at(slot));
            return goes;
        };
        const size_t count =
            lw_dict_remove_if(this->native_handle(), detail::entry_fn<decltype(meet)>::call, &meet);
        this->retire(gone);
        thrown.rethrow();
        return count;
    }
    /* Removes every entry that nobody puts meanwhile. */
    void clear() noexcept
    {
        if constexpr (base::is_plain)
            lw_dict_remove_if(this->native_handle(), nullptr, nullptr);
        else
            remove_if([](typename base::key_view, const V &) { return true; });
    }
};

/* An ordered map of strings of up to 4096 bytes: see index.h. It has the public calls of
 * detail::keyed above. Each scan calls `visit` as a dict's foreach does. */
template <class V> class index : public detail::keyed<detail::index_calls, std::string, V>
{
    using base = detail::keyed<detail::index_calls, std::string, V>;

  public:
    index() : index(lw_lock_type_default())
    {
    }
    explicit index(const lw_lock_type *type)
        : base(lw_index_create(type, sizeof(typename base::stored)))
    {
    }

    /* Rising: through all keys, from `first` on, or through those that begin with `prefix`. */
    template <class Visit> void foreach (Visit &&visit) const
    {
        scan({}, visit);
    }
    template <class Visit> void scan(std::string_view first, Visit &&visit) const
    {
        this->walk(visit, lw_index_scan, first.data(), first.size());
    }
    template <class Visit> void scan_prefix(std::string_view prefix, Visit &&visit) const
    {
        this->walk(visit, lw_index_scan_prefix, prefix.data(), prefix.size());
    }
    /* Falling: from the very last key, or from the greatest that is at most `last`. */
    template <class Visit> void scan_reverse(Visit &&visit) const
    {
        this->walk(visit, lw_index_scan_reverse, nullptr, size_t{0});
    }
    template <class Visit> void scan_reverse(std::string_view last, Visit &&visit) const
    {
        this->walk(visit, lw_index_scan_reverse, last.empty() ? "" : last.data(), last.size());
    }

    /* Removes every entry that nobody puts meanwhile. */
    void clear() noexcept
    {
        auto drop = [this](const void *key, size_t length, const void *) {
            this->remove({static_cast<const char *>(key), length});
            return true;
        };
        lw_index_scan(this->native_handle(), nullptr, 0, detail::entry_fn<decltype(drop)>::call,
                      &drop);
    }
};

/* What an entry of a cache weighs, in the unit of the capacity, and how long it may be found. */
struct cache_terms {
    uint64_t weight = 1;
    std::chrono::duration<double> lifetime = std::chrono::duration<double>::max();
};

/* A bounded cache: see cache.h. Values of up to a pointer's size can be plain. */
template <class K, class V> class cache
{
    static_assert(std::is_copy_constructible_v<V>,
                  "lockwork: a value must be copyable, as readers get copies. Hold any other in a "
                  "std::shared_ptr.");
    using keys = detail::key_form<K>;
    using key_view = typename keys::view;

  public:
    using key_type = K;
    using mapped_type = V;
    using native_handle_type = lw_cache *;

    explicit cache(uint64_t capacity, const lw_lock_type *type = lw_lock_type_default())
        : handle_(detail::created(
              lw_cache_create(type, capacity, is_plain ? nullptr : release, nullptr),
              "lw::cache: the capacity is 0, or the lock type null or incomplete"))
    {
    }
    ~cache()
    {
        lw_cache_destroy(handle_);
    }
    cache(const cache &) = delete;
    cache &operator=(const cache &) = delete;

    /* Adds or replaces an entry. One that outweighs the capacity leaves the key absent, and gives
     * false. */
    bool put(key_view key, const V &value, cache_terms terms = {})
    {
        return store(key, item_of(pack([&]() -> const V & { return value; }), terms));
    }
    bool put(key_view key, V &&value, cache_terms terms = {})
    {
        return store(key, item_of(pack([&]() -> V && { return std::move(value); }), terms));
    }

    std::optional<V> get(key_view key) const
    {
        lw_guard entered;
        void *word;
        if (!lw_cache_get(handle_, keys::data(key), keys::size(key), &entered, &word))
            return std::nullopt;
        return unpack<std::optional<V>>(entered, word, std::in_place);
    }

    /* Gives the key's value. On a miss, one caller stores what its loader() or
     * loader(cache_terms &) returns, and the others wait for that. A loader may use the cache, but
     * asking for its own key is EDEADLK.
     *
     * As with std::call_once, a loader's exception goes to its own caller alone, and one of those
     * who waited then runs its own loader. */
    template <class Loader> V load(key_view key, Loader &&loader)
    {
        lw_guard entered;
        void *word;
        load_by(key, loader, entered, word, LW_FOREVER);
        return unpack<V>(entered, word);
    }
    /* These give up waiting for another's load. They never cut the caller's own short. */
    template <class Loader, class Rep, class Period>
    std::optional<V> try_load_for(key_view key, Loader &&loader,
                                  const std::chrono::duration<Rep, Period> &wait)
    {
        lw_guard entered;
        void *word;
        if (load_by(key, loader, entered, word, detail::deadline_after(wait)) != 0)
            return std::nullopt;
        return unpack<std::optional<V>>(entered, word, std::in_place);
    }
    template <class Loader, class Clock, class Duration>
    std::optional<V> try_load_until(key_view key, Loader &&loader,
                                    const std::chrono::time_point<Clock, Duration> &time)
    {
        lw_guard entered;
        void *word;
        if (!detail::attempt_until(
                time, [&](uint64_t end) { return load_by(key, loader, entered, word, end); }))
            return std::nullopt;
        return unpack<std::optional<V>>(entered, word, std::in_place);
    }

    bool remove(key_view key) noexcept
    {
        return lw_cache_remove(handle_, keys::data(key), keys::size(key));
    }
    void clear() noexcept
    {
        lw_cache_clear(handle_);
    }
    lw_cache_counts statistics() const noexcept
    {
        lw_cache_counts counts;
        lw_cache_statistics(handle_, &counts);
        return counts;
    }
    /* With those that have expired and have yet to be dropped. */
    size_t size() const noexcept
    {
        return static_cast<size_t>(statistics().entries);
    }
    /* Values must not be read or written through it. */
    native_handle_type native_handle() const noexcept
    {
        return handle_;
    }

  private:
    static constexpr bool is_plain = detail::fits_as_bytes<V, sizeof(void *)>;

    static void release(void *word, void *) noexcept
    {
        delete static_cast<detail::box<V> *>(word);
    }
    template <class Make> static void *pack(Make make)
    {
        if constexpr (is_plain) {
            const V value(make());
            void *word = nullptr;
            std::memcpy(&word, std::addressof(value), sizeof(V));
            return word;
        } else {
            return new detail::box<V>(make);
        }
    }
    /* Leaves the guard. */
    template <class Result, class... Tag>
    static Result unpack(lw_guard &entered, void *word, Tag... tag)
    {
        const std::unique_ptr<lw_guard, detail::guard_leaver> leaver(&entered);
        if constexpr (is_plain) {
            detail::raw<V> found;
            std::memcpy(static_cast<void *>(&found), &word, sizeof(V));
            return Result(tag..., std::as_const(found.value));
        } else {
            return Result(tag..., static_cast<const detail::box<V> *>(word)->value);
        }
    }
    static lw_cache_item item_of(void *word, const cache_terms &terms) noexcept
    {
        return {word, terms.weight, detail::deadline_after(terms.lifetime)};
    }

    bool store(key_view key, lw_cache_item item)
    {
        const int error = lw_cache_put(handle_, keys::data(key), keys::size(key), item);
        if (error == 0)
            return true;
        if constexpr (!is_plain)
            release(item.value, nullptr);
        if (error != E2BIG)
            detail::fail(error, weightless);
        remove(key);
        return false;
    }

    template <class Loader>
    int load_once(key_view key, Loader &loader, lw_guard &entered, void *&word, uint64_t deadline)
    {
        auto fill = [&loader](const void *, size_t, lw_cache_item *item) {
            cache_terms terms;
            void *made = pack([&]() -> V {
                if constexpr (std::is_invocable_v<Loader &>)
                    return loader();
                else
                    return loader(terms);
            });
            *item = item_of(made, terms);
            return 0;
        };
        return lw_cache_load(handle_, keys::data(key), keys::size(key), &entered, &word,
                             detail::load_fn<decltype(fill)>::call, &fill, deadline);
    }
    /* 0 with the guard entered, or ETIMEDOUT. */
    template <class Loader>
    int load_by(key_view key, Loader &loader, lw_guard &entered, void *&word, uint64_t deadline)
    {
        const int error = load_once(key, loader, entered, word, deadline);
        return error ? load_again(error, key, loader, entered, word, deadline) : 0;
    }
    template <class Loader>
    [[gnu::cold, gnu::noinline]] int load_again(int error, key_view key, Loader &loader,
                                                lw_guard &entered, void *&word, uint64_t deadline)
    {
        while (error == ECANCELED)
            error = load_once(key, loader, entered, word, deadline);
        if (error != 0 && error != ETIMEDOUT)
            detail::fail(error, weightless);
        return error;
    }

    static constexpr const char *weightless = "lw::cache: a weight is at least 1";
    const native_handle_type handle_;
};

/* A bounded queue whose calls wait: see channel.h. Messages of up to 4096 bytes can be plain. */
template <class T> class channel
{
    static_assert(std::is_move_constructible_v<T>, "lockwork: a message must be movable");

  public:
    using value_type = T;
    using native_handle_type = lw_channel *;

    explicit channel(size_t capacity, const lw_lock_type *type = lw_lock_type_default())
        : handle_(detail::created(
              lw_channel_create_sized(type, capacity, sizeof(stored)),
              "lw::channel: the capacity is 0, or the lock type null or incomplete"))
    {
    }
    /* Destroys the messages that are still queued. */
    ~channel()
    {
        if constexpr (!is_plain)
            for (boxed *left; lw_channel_read(handle_, &left, 1, nullptr, 0) == 0;)
                delete left;
        lw_channel_destroy(handle_);
    }
    channel(const channel &) = delete;
    channel &operator=(const channel &) = delete;

    /* Waits for room. False if the channel is closed. A message that is not sent is moved back to
     * the caller; if T has no assignment, its move constructor must not throw then. */
    bool send(T &&message)
    {
        return send_by(std::move(message), nullptr, LW_FOREVER);
    }
    bool send(const T &message)
    {
        return send_by(message, nullptr, LW_FOREVER);
    }
    /* Waits for the oldest message. Empty once the channel is closed and empty. If T's move
     * constructor throws here, that message is destroyed. */
    std::optional<T> receive()
    {
        return receive_by(nullptr, LW_FOREVER);
    }

    /* These also fail rather than wait, or wait longer. *closed tells the two failures apart: it is
     * set to whether the call failed for good. */
    bool try_send(T &&message, bool *closed = nullptr)
    {
        return send_by(std::move(message), closed, uint64_t{0});
    }
    bool try_send(const T &message, bool *closed = nullptr)
    {
        return send_by(message, closed, uint64_t{0});
    }
    template <class Message = T, class Rep, class Period>
    bool try_send_for(Message &&message, const std::chrono::duration<Rep, Period> &wait,
                      bool *closed = nullptr)
    {
        return send_by(as_message(std::forward<Message>(message)), closed,
                       detail::deadline_after(wait));
    }
    template <class Message = T, class Clock, class Duration>
    bool try_send_until(Message &&message, const std::chrono::time_point<Clock, Duration> &time,
                        bool *closed = nullptr)
    {
        return send_by(as_message(std::forward<Message>(message)), closed, time);
    }
    std::optional<T> try_receive(bool *closed = nullptr)
    {
        return receive_by(closed, uint64_t{0});
    }
    template <class Rep, class Period>
    std::optional<T> try_receive_for(const std::chrono::duration<Rep, Period> &wait,
                                     bool *closed = nullptr)
    {
        return receive_by(closed, detail::deadline_after(wait));
    }
    template <class Clock, class Duration>
    std::optional<T> try_receive_until(const std::chrono::time_point<Clock, Duration> &time,
                                       bool *closed = nullptr)
    {
        return receive_by(closed, time);
    }

    void close() noexcept
    {
        lw_channel_close(handle_);
    }
    size_t size() const noexcept
    {
        return lw_channel_length(handle_);
    }
    /* A sized channel, for its descriptors; with plain messages, also for batches and select. */
    native_handle_type native_handle() const noexcept
    {
        return handle_;
    }

  private:
    static constexpr bool is_plain = detail::fits_as_bytes<T, detail::largest_message>;
    using boxed = detail::box<T>;
    using stored = std::conditional_t<is_plain, T, void *>;

    static T &&as_message(T &&message) noexcept
    {
        return std::move(message);
    }
    static const T &as_message(const T &message) noexcept
    {
        return message;
    }

    /* `end` is a deadline of clock.h, or a time_point. */
    template <class End, class Call, class Bytes>
    bool transfer(End end, Call c_call, Bytes *bytes, bool *closed)
    {
        int error = 0;
        if constexpr (std::is_integral_v<End>)
            error = c_call(handle_, bytes, 1, nullptr, end);
        else
            detail::attempt_until(end, [&](uint64_t deadline) {
                error = c_call(handle_, bytes, 1, nullptr, deadline);
                return error == ETIMEDOUT ? error : 0;
            });
        if (closed)
            *closed = error == EPIPE;
        return error == 0;
    }

    template <class From, class End> bool send_by(From &&message, bool *closed, End end)
    {
        if constexpr (is_plain) {
            static_assert(std::is_constructible_v<T, From>, "lockwork: send this with std::move");
            return transfer(end, lw_channel_write, std::addressof(message), closed);
        } else {
            auto fresh = std::make_unique<boxed>(std::in_place, std::forward<From>(message));
            boxed *const pointer = fresh.get();
            if (transfer(end, lw_channel_write, &pointer, closed))
                return fresh.release() != nullptr;
            if constexpr (!std::is_reference_v<From>)
                detail::give_back(message, fresh->value);
            return false;
        }
    }

    template <class End> std::optional<T> receive_by(bool *closed, End end)
    {
        detail::raw<stored> got;
        if (!transfer(end, lw_channel_read, &got, closed))
            return std::nullopt;
        if constexpr (is_plain) {
            return std::optional<T>(std::in_place, std::move(got.value));
        } else {
            const std::unique_ptr<boxed> owner(static_cast<boxed *>(got.value));
            return std::optional<T>(std::in_place, std::move(owner->value));
        }
    }

    const native_handle_type handle_;
};

} // namespace lw

#endif
