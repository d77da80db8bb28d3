#include "tests/model/engine/threads.h"

#include "tests/model/engine/atomics.h"
#include "tests/model/engine/heap.h"
#include "tests/model/engine/platform.h"
#include "tests/model/engine/relacy.h"
#include "tests/model/engine/shadow.h"

#include <relacy/stdlib/condition_variable.hpp>
#include <relacy/stdlib/event.hpp>
#include <relacy/stdlib/mutex.hpp>
#include <relacy/stdlib/semaphore.hpp>

namespace model
{

stage current_stage;

namespace
{

const entry *running_model;
outcome result;

/* Puts Relacy's choices to search.h. Relacy's own bounded scheduler sets no bound on stale reads,
 * and holds a sleeper back until every other thread has run, which hides timeouts that race with a
 * wake-up. */
class scheduler : public rl::scheduler<scheduler, rl::scheduler_thread_info, MOST_THREADS>
{
  public:
    struct task_t {
    };
    using rl::scheduler<scheduler, rl::scheduler_thread_info, MOST_THREADS>::scheduler;

    rl::thread_id_t iteration_begin_impl()
    {
        result.executions++;
        rewind_choices();
        yields = 0;
        for (int thread = 0; thread < MOST_THREADS; thread++)
            by_idleness[thread] = thread;
        rl::unpark_reason reason;
        return schedule_impl(reason, 0);
    }

    static bool iteration_end_impl()
    {
        return !next_execution();
    }

    rl::thread_id_t schedule_impl(rl::unpark_reason &reason, unsigned yielding)
    {
        if (thread_ && can_run(thread_->index_) && !yielding && !may_depart()) {
            reason = rl::unpark_reason_normal;
            return thread_->index_; /* what pick would say, only sooner */
        }
        const option next = pick(yielding != 0);
        reason = next.reason;
        if (reason != rl::unpark_reason_normal)
            unpark_thread(next.thread);
        if (by_idleness[MOST_THREADS - 1] != next.thread) {
            int *place = std::find(by_idleness, std::end(by_idleness), next.thread);
            std::rotate(place, place + 1, std::end(by_idleness));
        }
        return next.thread;
    }

    /* Asked whether a load should look one store further back. */
    static unsigned rand_impl(unsigned options, rl::sched_type)
    {
        return choose(topic::memory, 1, options);
    }

    /* The rest of what Relacy expects; the search keeps its own state. */
    static rl::iteration_t iteration_count_impl()
    {
        return 1;
    }
    static void get_state_impl(std::ostream &)
    {
    }
    static void set_state_impl(std::istream &)
    {
    }
    static void on_thread_block(rl::thread_id_t, bool)
    {
    }

  private:
    struct option {
        int thread;
        rl::unpark_reason reason;
    };

    int by_idleness[MOST_THREADS] = {}; /* the longest idle first, which keeps the defaults fair */
    unsigned yields = 0;

    bool can_run(int thread) const
    {
        return threads_[thread].state_ == rl::thread_state_running;
    }

    bool can_time_out(int thread) const
    {
        return std::count(timed_threads_, timed_threads_ + timed_thread_count_, &threads_[thread]);
    }

    option pick(bool yielding)
    {
        /* A thread that the model does not use ends at once. */
        for (int thread = running_model->threads; thread < MOST_THREADS; thread++)
            if (can_run(thread))
                return {thread, rl::unpark_reason_normal};

        /* Time passes while threads spin. */
        const bool was_running = thread_ && can_run(thread_->index_);
        if (was_running && yielding && timed_thread_count_ > 0 && ++yields % 4 == 0)
            return {timed_threads_[0]->index_, rl::unpark_reason_timeout};

        option options[2 * MOST_THREADS] = {};
        unsigned count = 0;
        const int staying = was_running && !yielding ? thread_->index_ : -1;
        if (staying >= 0)
            options[count++] = {staying, rl::unpark_reason_normal};
        for (const int thread : by_idleness)
            if (can_run(thread) && thread != staying)
                options[count++] = {thread, rl::unpark_reason_normal};
        const unsigned ordinary = was_running || count == 0 ? 1 : count;

        for (const int thread : by_idleness)
            if (can_time_out(thread))
                options[count++] = {thread, rl::unpark_reason_timeout};
        for (int index = 0; index < spurious_thread_count_; index++)
            options[count++] = {spurious_threads_[index]->index_, rl::unpark_reason_spurious};
        return options[choose(topic::schedule, ordinary, count)];
    }
};

struct execution : rl::test_suite<execution, MOST_THREADS> {
    scenario *state = nullptr;

    void before()
    {
        reset_shadow();
        reset_atomics();
        reset_heap();
        reset_platform();
        current_stage = stage::alone;
        state = running_model->create(*running_model);
        current_stage = stage::together;
    }

    void thread(unsigned index) const
    {
        enter_thread(__builtin_frame_address(0));
        if (static_cast<int>(index) < running_model->threads)
            state->run(static_cast<int>(index));
    }

    void after() const
    {
        current_stage = stage::alone;
        state->~scenario();
        free_block(state);
        check_for_leaks();
    }
};

struct noted_step {
    const char *action;
    const void *address;
    uint64_t value;

    void output(std::ostream &stream) const
    {
        stream << action << " <" << address << "> " << std::hex << std::showbase << value
               << std::dec;
    }
};

rl::debug_info info_of(site where)
{
    return {"", where.file, where.line};
}

rl::test_result_e simulate(bool show_steps)
{
    std::ostream nowhere(nullptr);
    rl::test_params parameters;
    parameters.progress_stream = &nowhere;
    parameters.collect_history = show_steps;
    parameters.execution_depth_limit = MOST_STEPS;
    parameters.search_type = rl::random_scheduler_type; /* its loads look furthest back */
    const rl::test_result_e ending = rl::run_test<execution, scheduler>(parameters, nowhere, false);
    current_stage = stage::outside;
    return ending;
}

/* Relacy forgets, for a thread that has paused, every value older than those it could see. Nothing
 * promises that, and it would do a missing barrier's work. */
void allow_stale_reads()
{
    self().last_yield_ = 0;
}

} // namespace

outcome explore(const entry &subject, search plan, bool show_steps)
{
    running_model = &subject;
    result = {};
    begin_search(plan);
    const rl::test_result_e ending = simulate(false);
    if (ending != rl::test_result_success && !result.fault[0])
        snprintf(result.fault, sizeof result.fault, "%s",
                 ending == rl::test_result_deadlock   ? "deadlock"
                 : ending == rl::test_result_livelock ? "livelock"
                                                      : rl::test_result_str(ending));
    const outcome found = result;
    if (found.fault[0] && show_steps)
        simulate(true);
    return found;
}

int current_thread()
{
    return self().index_;
}

void step()
{
    rl::ctx().sched();
}

void yield()
{
    rl::ctx().yield(1, {});
    allow_stale_reads();
}

awakening sleep(bool timed, site where)
{
    if (current_stage != stage::together)
        fail("a wait with no other thread left", where);
    const bool may_be_interrupted = vary(4) == 0;
    const rl::unpark_reason reason =
        rl::ctx().park_current_thread(timed, may_be_interrupted, false, info_of(where));
    allow_stale_reads();
    if (reason == rl::unpark_reason_normal)
        return awakening::woken;
    return reason == rl::unpark_reason_timeout ? awakening::timed_out : awakening::spurious;
}

void wake(int thread, site where)
{
    rl::ctx().unpark_thread(thread, false, info_of(where));
}

void note(site where, const char *action, const void *address, uint64_t value)
{
    if (rl::ctx().collecting_history())
        rl::ctx().exec_log(info_of(where), noted_step{action, address, value});
}

void fail(const char *fault, site where)
{
    snprintf(result.fault, sizeof result.fault, "%s", fault);
    rl::ctx().fail_test(fault, rl::test_result_user_assert_failed, info_of(where));
    abort(); /* Relacy never comes back to this thread */
}

} // namespace model
