/* How containers.hpp turns keys, values and errors into the C calls' bytes and codes. Programs
 * include that header; nothing here is kept from one release to the next. */
#ifndef LOCKWORK_CONTAINERS_DETAIL_HPP
#define LOCKWORK_CONTAINERS_DETAIL_HPP

#include <atomic>
#include <cerrno>
#include <cstring>
#include <exception>
#include <lockwork/lockwork.hpp>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <type_traits>
#include <utility>

namespace lw::detail
{

/* The limits of dict.h and index.h, and of channel.h. */
inline constexpr size_t largest_part = 1024, largest_message = 4096;

/* Room for a T that is neither constructed nor destroyed with it. */
template <class T> union raw {
    raw() noexcept
    {
    }
    ~raw()
    {
    }
    T value;
};

/* Errors */

template <class Error> [[noreturn]] void throw_error([[maybe_unused]] const Error &error)
{
#if defined(__cpp_exceptions)
    throw Error(error);
#else
    std::terminate();
#endif
}

/* `einval` says what that error means for the call. */
[[noreturn, gnu::cold, gnu::noinline]] inline void fail(int error, const char *einval = "lockwork")
{
    if (error == ENOMEM)
        detail::throw_error(std::bad_alloc());
    throw_error(
        std::system_error(error, std::generic_category(), error == EINVAL ? einval : "lockwork"));
}

template <class Handle> Handle *created(Handle *handle, const char *einval)
{
    if (!handle)
        fail(errno, einval);
    return handle;
}

/* Carries an exception round the C code that holds a lock. Until one comes it costs a flag, and it
 * has no destructor to run, so every `run` must be followed by `rethrow`. */
class relay
{
  public:
    /* False if `call` threw. */
    template <class Call> bool run(Call call) noexcept
    {
#if defined(__cpp_exceptions)
        try {
            call();
        } catch (...) {
            ::new (&thrown_.value) std::exception_ptr(std::current_exception());
            has_caught_ = true;
            return false;
        }
#else
        call();
#endif
        return true;
    }
    bool has_caught() const noexcept
    {
        return has_caught_;
    }
    void rethrow()
    {
        if (has_caught_)
            throw_caught();
    }

  private:
    [[noreturn, gnu::cold, gnu::noinline]] void throw_caught()
    {
        const std::exception_ptr caught = std::move(thrown_.value);
        std::destroy_at(&thrown_.value);
        std::rethrow_exception(caught);
    }

    bool has_caught_ = false;
    raw<std::exception_ptr> thrown_;
};

/* Callbacks */

/* A lambda as a C callback, whose last parameter is its context. */
template <class Lambda, class... Parameters> struct callback {
    static auto call(Parameters... arguments, void *lambda)
    {
        return (*static_cast<Lambda *>(lambda))(arguments...);
    }
};
template <class Lambda> using edit_fn = callback<Lambda, void *, bool>;
template <class Lambda> using entry_fn = callback<Lambda, const void *, size_t, const void *>;
template <class Lambda> using load_fn = callback<Lambda, const void *, size_t, lw_cache_item *>;

/* Returning nothing counts as true. */
template <class Call, class... Arguments> bool agrees(Call &call, Arguments &&...arguments)
{
    using result = decltype(call(std::forward<Arguments>(arguments)...));
    static_assert(std::is_void_v<result> || std::is_same_v<result, bool>,
                  "lockwork: this function must return bool or nothing");
    if constexpr (std::is_void_v<result>)
        return call(std::forward<Arguments>(arguments)...), true;
    else
        return call(std::forward<Arguments>(arguments)...);
}

/* Values */

/* The second case admits std::pair, which only its assignment keeps out of the first. */
template <class T, size_t Room>
inline constexpr bool fits_as_bytes = sizeof(T) <= Room &&
                                      (std::is_trivially_copyable_v<T> ||
                                       (std::is_trivially_copy_constructible_v<T> &&
                                        std::is_trivially_move_constructible_v<T> &&
                                        std::is_trivially_destructible_v<T>));

template <class T> struct box {
    template <class From> box(std::in_place_t, From &&from) : value(std::forward<From>(from))
    {
    }
    /* What `make` returns is built in place. */
    template <class Make> explicit box(Make &make) : value(make())
    {
    }
    T value;
};

/* NOLINTNEXTLINE(bugprone-exception-escape): a throw would have the caller destroy `to` again */
template <class T> void rebuild(T &to, T &from) noexcept
{
    std::destroy_at(std::addressof(to));
    ::new (static_cast<void *>(std::addressof(to))) T(std::move(from));
}

/* Undoes a move. */
template <class T> void give_back(T &to, T &from)
{
    if constexpr (std::is_move_assignable_v<T>)
        to = std::move(from);
    else
        detail::rebuild(to, from);
}

/* A box of a dict or an index. Its value never changes once readers can reach it. */
template <class T> struct shared_box : box<T> {
    using box<T>::box;
    shared_box *next = nullptr; /* among those that left together */

    static void delete_chain(void *first) noexcept
    {
        for (auto *rest = static_cast<shared_box *>(first); rest;)
            delete std::exchange(rest, rest->next);
    }
};

/* Where such boxes go when they leave. Any that there is no memory to retire go with the next. */
template <class T> class box_exit
{
  public:
    box_exit() = default;
    box_exit(const box_exit &) = delete;
    box_exit &operator=(const box_exit &) = delete;
    ~box_exit()
    {
        shared_box<T>::delete_chain(stranded_.load(std::memory_order_relaxed));
        lw_retire_collect();
    }

    void retire(shared_box<T> *chain) noexcept
    {
        while (chain && retire_or_strand(chain) && stranded_.load(std::memory_order_relaxed))
            chain = stranded_.exchange(nullptr, std::memory_order_acquire);
    }

  private:
    bool retire_or_strand(shared_box<T> *chain) noexcept
    {
        if (lw_retire(chain, shared_box<T>::delete_chain) == 0)
            return true;
        shared_box<T> *last = chain;
        while (last->next)
            last = last->next;
        last->next = stranded_.load(std::memory_order_relaxed);
        while (!stranded_.compare_exchange_weak(last->next, chain, std::memory_order_release,
                                                std::memory_order_relaxed))
            continue;
        return false;
    }

    std::atomic<shared_box<T> *> stranded_{nullptr};
};

/* In place of a guard or a box_exit, for values that need none. */
struct nothing {
};

/* Leaves a guard that a C call entered. */
struct guard_leaver {
    void operator()(lw_guard *entered) const noexcept
    {
        lw_guard_leave(entered);
    }
};

/* Keys */

template <class T> inline constexpr bool is_string_view = false;
template <class Char, class Traits>
inline constexpr bool is_string_view<std::basic_string_view<Char, Traits>> = true;

template <class K> struct key_form {
    static_assert(std::is_trivially_copyable_v<K>,
                  "lockwork: a key must be a std::string or trivially copyable, as keys are copied "
                  "and compared as bytes. For a pair or a tuple, use a struct.");
    static_assert(!std::is_trivially_copyable_v<K> || std::has_unique_object_representations_v<K>,
                  "lockwork: a key must have no padding and no floating-point part, as keys are "
                  "compared as bytes, and equal ones could differ there.");
    static_assert(!is_string_view<K>,
                  "lockwork: a string_view key would be compared by its address. Use std::string, "
                  "whose containers take views in every call.");

    using view = const K &;
    static constexpr size_t fixed_size = sizeof(K) <= largest_part ? sizeof(K) : 0;

    static const void *data(view key) noexcept
    {
        return std::addressof(key);
    }
    static size_t size(view) noexcept
    {
        return sizeof(K);
    }
    /* A copy, since the bytes may be less aligned than a K. */
    template <class Use> static bool with(const void *bytes, size_t, Use use)
    {
        raw<K> key;
        std::memcpy(static_cast<void *>(&key), bytes, sizeof(K));
        return use(std::as_const(key.value));
    }
};

template <> struct key_form<std::string> {
    using view = std::string_view;
    static constexpr size_t fixed_size = 0;

    static const void *data(view key) noexcept
    {
        return key.data();
    }
    static size_t size(view key) noexcept
    {
        return key.size();
    }
    template <class Use> static bool with(const void *bytes, size_t length, Use use)
    {
        return use(view(static_cast<const char *>(bytes), length));
    }
};

/* The C calls that a dict and an index have in common */

struct dict_calls {
    using handle = lw_dict;
    static constexpr auto destroy = lw_dict_destroy;
    static constexpr auto insert = lw_dict_insert, put = lw_dict_put;
    static constexpr auto get = lw_dict_get, remove = lw_dict_remove;
    static constexpr auto update = lw_dict_update;
    static constexpr auto size = lw_dict_size;
    static constexpr const char *einval = "lw::dict";

    /* Unlike a walk, this needs no memory. */
    static void last_walk(lw_dict *entries, lw_entry_fn *visit, void *context) noexcept
    {
        lw_dict_remove_if(entries, visit, context);
    }
};

struct index_calls {
    using handle = lw_index;
    static constexpr auto destroy = lw_index_destroy;
    static constexpr auto insert = lw_index_insert, put = lw_index_put;
    static constexpr auto get = lw_index_get, remove = lw_index_remove;
    static constexpr auto update = lw_index_update;
    static constexpr auto size = lw_index_size;
    static constexpr const char *einval = "lw::index: a key has at most 4096 bytes";

    static void last_walk(lw_index *entries, lw_entry_fn *visit, void *context) noexcept
    {
        lw_index_scan(entries, nullptr, 0, visit, context);
    }
};

} // namespace lw::detail

#endif
