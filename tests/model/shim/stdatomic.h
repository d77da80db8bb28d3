/* <stdatomic.h> for the library under the model checker. An atomic keeps its size and starts as
 * whatever bytes it lies in, and each access goes to the engine with the line that made it. Only
 * the calls that name an order exist, so any other access does not compile. */
#ifndef TESTS_MODEL_SHIM_STDATOMIC_H
#define TESTS_MODEL_SHIM_STDATOMIC_H

#include <type_traits>

#include "tests/model/engine/atomics.h"

namespace model
{

template <typename T> struct atomic {
    using value = T;
    alignas(sizeof(T)) unsigned char bytes[sizeof(T)]; // NOLINT(bugprone-sizeof-expression): T*
};

template <typename T> inline uint64_t to_bits(T value)
{
    if constexpr (std::is_pointer_v<T>)
        return reinterpret_cast<uintptr_t>(value);
    else
        return static_cast<uint64_t>(value);
}

template <typename T> inline T from_bits(uint64_t bits)
{
    if constexpr (std::is_pointer_v<T>)
        return reinterpret_cast<T>(bits); // NOLINT(performance-no-int-to-ptr): it was a pointer
    else
        return static_cast<T>(bits);
}

template <typename T> inline word word_of(atomic<T> *object)
{
    return {object, sizeof *object};
}

template <typename T> inline T update(atomic<T> *object, change how, T operand, order ordering)
{
    return from_bits<T>(update(word_of(object), how, to_bits(operand), ordering));
}

template <typename T>
inline bool swap_if(atomic<T> *object, T *expected, T desired, order success, order failure)
{
    const uint64_t found =
        compare_and_swap(word_of(object), to_bits(*expected), to_bits(desired), success, failure);
    if (from_bits<T>(found) == *expected)
        return true;
    *expected = from_bits<T>(found);
    return false;
}

template <typename T> using operand = typename atomic<T>::value;

} // namespace model

#define _Atomic(T) model::atomic<T>

using memory_order = model::order;
#define MODEL_ORDER(effects) (model::order{__FILE__, __LINE__, effects})
#define memory_order_relaxed MODEL_ORDER(0)
#define memory_order_acquire MODEL_ORDER(model::ACQUIRE)
#define memory_order_release MODEL_ORDER(model::RELEASE)
#define memory_order_acq_rel MODEL_ORDER(model::ACQUIRE | model::RELEASE)
#define memory_order_seq_cst MODEL_ORDER(model::ACQUIRE | model::RELEASE | model::SEQ_CST)

template <typename T> inline T atomic_load_explicit(model::atomic<T> *object, memory_order order)
{
    return model::from_bits<T>(model::load(model::word_of(object), order));
}

template <typename T>
inline void atomic_store_explicit(model::atomic<T> *object, model::operand<T> value,
                                  memory_order order)
{
    model::store(model::word_of(object), model::to_bits(value), order);
}

template <typename T>
inline T atomic_exchange_explicit(model::atomic<T> *object, model::operand<T> value,
                                  memory_order order)
{
    return model::update(object, model::change::replace, value, order);
}

template <typename T>
inline T atomic_fetch_add_explicit(model::atomic<T> *object, model::operand<T> amount,
                                   memory_order order)
{
    return model::update(object, model::change::add, amount, order);
}

template <typename T>
inline T atomic_fetch_sub_explicit(model::atomic<T> *object, model::operand<T> amount,
                                   memory_order order)
{
    return model::update(object, model::change::subtract, amount, order);
}

template <typename T>
inline T atomic_fetch_or_explicit(model::atomic<T> *object, model::operand<T> bits,
                                  memory_order order)
{
    return model::update(object, model::change::set_bits, bits, order);
}

template <typename T>
inline T atomic_fetch_and_explicit(model::atomic<T> *object, model::operand<T> bits,
                                   memory_order order)
{
    return model::update(object, model::change::keep_bits, bits, order);
}

template <typename T>
inline bool atomic_compare_exchange_strong_explicit(model::atomic<T> *object, T *expected,
                                                    model::operand<T> desired, memory_order success,
                                                    memory_order failure)
{
    return model::swap_if(object, expected, desired, success, failure);
}

template <typename T>
inline bool atomic_compare_exchange_weak_explicit(model::atomic<T> *object, T *expected,
                                                  model::operand<T> desired, memory_order success,
                                                  memory_order failure)
{
    if (!model::fails_spuriously())
        return model::swap_if(object, expected, desired, success, failure);
    *expected = atomic_load_explicit(object, failure);
    return false;
}

inline void atomic_signal_fence(memory_order order)
{
    model::light_fence(order);
}

#endif
