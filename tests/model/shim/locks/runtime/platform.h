/* The library's platform.h, with the calls whose line matters sent to the engine. The rest are
 * defined in engine/platform.cc. */
#ifndef TESTS_MODEL_SHIM_LOCKS_RUNTIME_PLATFORM_H
#define TESTS_MODEL_SHIM_LOCKS_RUNTIME_PLATFORM_H

#pragma GCC system_header /* for include_next */
#include_next "locks/runtime/platform.h"

#include <errno.h>

#include "tests/model/engine/platform.h"
#include "tests/model/model.h"

#define lwi_is_only_thread() false /* the model's threads are fibres of one */
#define lwi_pause(count) model::pause(MODEL_HERE)
#define lwi_futex_wait(word, expected, deadline)                                                   \
    model::futex_wait(word, expected, deadline, MODEL_HERE)
#define lwi_futex_wake(word) model::futex_wake(word, MODEL_HERE)
#define lwi_futex_wake_all(word) model::futex_wake_all(word, MODEL_HERE)
#define lwi_futex_move(word, target) model::futex_move(word, target, MODEL_HERE)
#undef lwi_set_hint /* two stores that nothing orders would be a fault */
#define lwi_set_hint(hint, value) atomic_exchange_explicit(hint, value, memory_order_relaxed)
#undef LWI_PER_THREAD
#define LWI_PER_THREAD(type, name, count)                                                          \
    static inline type *name(void)                                                                 \
    {                                                                                              \
        static struct {                                                                            \
            alignas(8) type own[count];                                                            \
        } threads[model::MOST_THREADS];                                                            \
        return threads[model::current_thread()].own;                                               \
    }
LWI_PER_THREAD(int, model_errno, 1)
#undef errno
#define errno (*model_errno())
#define lwi_fence_all_threads() model::membarrier(MODEL_HERE)

#endif
