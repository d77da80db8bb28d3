/* The calls that the keyed models make, and those of a dict or an index in that form. */
#ifndef TESTS_MODEL_MODELS_ADAPTERS_H
#define TESTS_MODEL_MODELS_ADAPTERS_H

#include <endian.h>
#include <errno.h>

#include "tests/model/model.h"

namespace model
{

struct calls {
    void *(*create)(const lw_lock_type *);
    void (*destroy)(void *);
    int (*insert)(void *, uint64_t, void *);
    bool (*get)(void *, uint64_t, void **);
    bool (*remove)(void *, uint64_t, void **);
    int (*walk)(void *, lw_visit_fn *, void *);
    int (*put)(void *, uint64_t, void *, void **);
    int (*reserve)(void *, size_t);
    bool sorted;
    void *(*winner)(void *, uint64_t) = nullptr;
};

/* A call on a structure, taking it as void *. */
template <auto call> struct untyped;
template <typename Result, typename T, typename... Arguments, Result (*call)(T *, Arguments...)>
struct untyped<call> {
    static Result apply(void *self, Arguments... arguments)
    {
        return call(static_cast<T *>(self), arguments...);
    }
};

template <size_t count, typename T> struct repeated {
    T words[count];

    explicit repeated(T word)
    {
        for (T &each : words)
            each = word;
    }

    static T whole(const void *bytes)
    {
        const T *copy = static_cast<const T *>(bytes);
        CHECK(copy[0] == copy[count - 1]);
        return copy[0];
    }
};

/* In both kinds a key is one word so many times over, and a value is a pointer likewise. */
template <size_t key_size, size_t key_words, size_t value_words> struct dict_of {
    using type = lw_dict;
    using key = repeated<key_words, uint64_t>;
    using value = repeated<value_words, void *>;
    static constexpr bool rises = false, falls = false;
    static constexpr auto destroy = lw_dict_destroy;
    static constexpr auto insert = lw_dict_insert;
    static constexpr auto put = lw_dict_put;
    static constexpr auto get = lw_dict_get;
    static constexpr auto remove = lw_dict_remove;
    static constexpr auto walk = lw_dict_foreach;
    static constexpr auto reserve = untyped<lw_dict_reserve>::apply;

    static void *create(const lw_lock_type *lock)
    {
        return lw_dict_create(lock, key_size, sizeof(value));
    }
};

/* Its walk is a scan one way or the other. */
template <size_t key_words, size_t value_words, bool rising = true> struct index_of {
    using type = lw_index;
    using key = repeated<key_words, uint64_t>;
    using value = repeated<value_words, void *>;
    static constexpr bool rises = rising, falls = !rising;
    static constexpr auto destroy = lw_index_destroy;
    static constexpr auto insert = lw_index_insert;
    static constexpr auto put = lw_index_put;
    static constexpr auto get = lw_index_get;
    static constexpr auto remove = lw_index_remove;
    static constexpr auto reserve = nullptr;

    static void *create(const lw_lock_type *lock)
    {
        return lw_index_create(lock, sizeof(value));
    }

    template <typename Visit> static int walk(lw_index *self, Visit visit, void *context)
    {
        return (rising ? lw_index_scan : lw_index_scan_reverse)(self, nullptr, 0, visit, context);
    }
};

template <typename kind> struct calls_of {
    using type = typename kind::type;
    using key = typename kind::key;
    using value = typename kind::value;

    /* From a real key to its word, and back. Bytes sort with the most significant first. */
    static uint64_t turned(uint64_t word)
    {
        return kind::rises || kind::falls ? htobe64(word) : word;
    }

    static int insert(void *self, uint64_t real_key, void *pointer)
    {
        return kind::insert(static_cast<type *>(self), key(turned(real_key)).words, sizeof(key),
                            value(pointer).words, nullptr);
    }

    static void *winner(void *self, uint64_t real_key)
    {
        value got(nullptr);
        CHECK(kind::insert(static_cast<type *>(self), key(turned(real_key)).words, sizeof(key),
                           nullptr, got.words) == EEXIST);
        return value::whole(got.words);
    }

    template <auto call> static bool fetch(void *self, uint64_t real_key, void **pointer)
    {
        value got(nullptr);
        const bool found =
            call(static_cast<type *>(self), key(turned(real_key)).words, sizeof(key), got.words);
        *pointer = value::whole(got.words);
        return found;
    }

    static int put(void *self, uint64_t real_key, void *pointer, void **old)
    {
        value both(pointer);
        const int error = kind::put(static_cast<type *>(self), key(turned(real_key)).words,
                                    sizeof(key), both.words, both.words);
        *old = value::whole(both.words);
        return error;
    }

    static int walk(void *self, lw_visit_fn *visit, void *context)
    {
        struct call {
            lw_visit_fn *visit;
            void *context;
            uint64_t last;
        } outer = {visit, context, UINT64_MAX};
        const auto decode = [](const void *bytes, size_t length, const void *copy, void *passed) {
            call *inner = static_cast<call *>(passed);
            CHECK(length == sizeof(key));
            const uint64_t real_key = turned(key::whole(bytes));
            CHECK(!kind::falls || real_key < inner->last);
            inner->last = real_key;
            return inner->visit(real_key, value::whole(copy), inner->context);
        };
        return kind::walk(static_cast<type *>(self), decode, &outer);
    }

    static constexpr calls all = {kind::create,
                                  untyped<kind::destroy>::apply,
                                  insert,
                                  fetch<kind::get>,
                                  fetch<kind::remove>,
                                  walk,
                                  put,
                                  kind::reserve,
                                  kind::rises,
                                  winner};
};

} // namespace model

#endif
