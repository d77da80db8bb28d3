/* Checks of the checker: small programs whose verdict is known. */
#include "tests/model/models/support.h"

namespace model
{
namespace
{

struct litmus : scenario {
    _Atomic(uint32_t) flags[2] = {};
    uint32_t data = 0;

    explicit litmus(const entry &)
    {
    }
};

template <unsigned store_effects, unsigned load_effects> struct message : litmus {
    using litmus::litmus;

    void run(int thread) override
    {
        if (thread == 0) {
            data = 1;
            atomic_store_explicit(&flags[0], 1, MODEL_ORDER(store_effects));
        } else if (atomic_load_explicit(&flags[0], MODEL_ORDER(load_effects))) {
            CHECK(data == 1);
        }
    }
};

enum fence { NO_FENCE, COMPILER_FENCE, MEMBARRIER };

/* Each thread sets its flag and looks at the other's. */
template <fence first, fence second> struct store_then_load : litmus {
    uint32_t saw[2] = {};

    explicit store_then_load(const entry &plan) : litmus(plan)
    {
        set_trait(GRANTS_MEMBARRIER, true);
    }

    ~store_then_load() override
    {
        CHECK(saw[0] || saw[1]);
    }

    void run(int thread) override
    {
        atomic_store_explicit(&flags[thread], 1, memory_order_release);
        const fence fences[] = {first, second};
        const fence own = fences[thread];
        if (own == COMPILER_FENCE)
            atomic_signal_fence(memory_order_seq_cst);
        if (own == MEMBARRIER)
            lwi_fence_all_threads();
        saw[thread] = atomic_load_explicit(&flags[1 - thread], memory_order_acquire);
    }
};

struct unordered_stores : litmus {
    using litmus::litmus;

    void run(int) override
    {
        atomic_store_explicit(&flags[0], 1, memory_order_relaxed);
    }
};

/* The waker looks for a sleeper before it sets the flag. */
struct lost_wake : litmus {
    using litmus::litmus;

    void run(int thread) override
    {
        if (thread == 0) {
            const bool sleeper = atomic_load_explicit(&flags[1], memory_order_seq_cst);
            atomic_store_explicit(&flags[0], 1, memory_order_seq_cst);
            if (sleeper)
                lwi_futex_wake(&flags[0]);
            return;
        }
        atomic_store_explicit(&flags[1], 1, memory_order_seq_cst);
        while (!atomic_load_explicit(&flags[0], memory_order_seq_cst))
            lwi_futex_wait(&flags[0], 0, LW_FOREVER);
    }
};

struct endless_spin : litmus {
    using litmus::litmus;

    void run(int) override
    {
        while (!atomic_load_explicit(&flags[0], memory_order_relaxed))
            lwi_pause(1);
    }
};

/* One thread lends a word, and ends its life as soon as the other has set it. The other looks at it
 * once more. */
template <bool on_stack> struct late_touch : litmus {
    using loan = _Atomic(uint32_t);
    _Atomic(loan *) lent = {};
    using litmus::litmus;

    void lend(loan *word)
    {
        atomic_store_explicit(word, 0, memory_order_relaxed);
        atomic_store_explicit(&lent, word, memory_order_release);
        while (!atomic_load_explicit(word, memory_order_acquire))
            lwi_yield();
    }

    void run(int thread) override
    {
        loan *word;
        if (thread == 1) {
            while (!(word = atomic_load_explicit(&lent, memory_order_acquire)))
                lwi_yield();
            atomic_store_explicit(word, 1, memory_order_release);
            atomic_load_explicit(word, memory_order_relaxed);
        } else if (on_stack) {
            loan local;
            lend(&local);
        } else {
            word = new_zeroed<loan>();
            lend(word);
            lwi_free(word);
        }
    }
};

struct leak : litmus {
    using litmus::litmus;

    void run(int) override
    {
        new_zeroed<uint32_t>();
    }
};

} // namespace

void add_engine_models()
{
    const char *const both_miss = "untrue: saw[0] || saw[1]";
    add<message<RELEASE, ACQUIRE>>("engine/message", nullptr, 2, 2);
    add<message<0, ACQUIRE>>("engine/no-release", nullptr, 2, 2, "data race");
    add<message<RELEASE, 0>>("engine/no-acquire", nullptr, 2, 2, "data race");
    add<store_then_load<COMPILER_FENCE, MEMBARRIER>>("engine/membarrier", nullptr, 2, 4);
    add<store_then_load<COMPILER_FENCE, COMPILER_FENCE>>("engine/no-membarrier", nullptr, 2, 2,
                                                         both_miss);
    add<store_then_load<NO_FENCE, MEMBARRIER>>("engine/no-compiler-fence", nullptr, 2, 2,
                                               both_miss);
    add<unordered_stores>("engine/unordered-stores", nullptr, 2, 0,
                          "two unordered stores to an atomic");
    add<lost_wake>("engine/lost-wake", nullptr, 2, 1, "deadlock");
    add<endless_spin>("engine/endless-spin", nullptr, 2, 0, "livelock");
    add<late_touch<false>>("engine/late-touch-of-heap", nullptr, 2, 0, "data race with a free");
    add<late_touch<true>>("engine/late-touch-of-stack", nullptr, 2, 0,
                          "data race with the end of a frame");
    add<leak>("engine/leak", nullptr, 2, 0, "memory leak");
}

} // namespace model
