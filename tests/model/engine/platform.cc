#include "tests/model/engine/platform.h"

#include <errno.h>

#include "locks/runtime/descriptor.h"
#include "locks/runtime/life_cycle.h"
#include "locks/runtime/turns.h"
#include "tests/model/engine/threads.h"

namespace model
{
namespace
{

struct thread_state {
    const void *futex; /* that it sleeps on */
    bool wakes_dropped;
    site last_pause;
    unsigned pauses;
    int8_t rank;
    void (*on_exit)(void *);
    void *exit_argument;
};

struct {
    bool decided[TRAITS], holds[TRAITS];
    uint64_t now;
    int events_opened;
    bool event_is_readable[2];
    thread_state threads[MOST_THREADS];
} machine;

/* Decided when first asked, so that only the executions that depend on it are doubled. */
bool has(trait which)
{
    if (!machine.decided[which])
        set_trait(which, choose(topic::schedule, 2, 2) != 0);
    return machine.holds[which];
}

thread_state &own_state()
{
    return machine.threads[current_thread()];
}

/* False at the deadline. */
bool sleep_on(const void *address, uint64_t deadline, site where)
{
    if (deadline <= machine.now)
        return false;
    own_state().futex = address;
    const awakening reason = sleep(deadline != LW_FOREVER, where);
    own_state().futex = nullptr;
    if (reason != awakening::timed_out)
        return true;
    note(where, "timeout", address, deadline);
    machine.now = deadline > machine.now ? deadline : machine.now;
    return false;
}

} // namespace

void reset_platform()
{
    machine = {};
    machine.now = LWI_SECOND;
}

void set_trait(trait which, bool holds)
{
    machine.decided[which] = true;
    machine.holds[which] = holds;
}

bool membarrier(site where)
{
    step();
    const bool granted = has(GRANTS_MEMBARRIER);
    note(where, "membarrier", nullptr, granted);
    if (granted && surviving(BARRIER, where))
        heavy_fence();
    return granted;
}

bool futex_wait(void *address, uint32_t expected, uint64_t deadline, site where)
{
    step();
    return load_newest({address, sizeof expected}, where) != expected ||
           sleep_on(address, deadline, where);
}

void futex_wake(const void *address, site where)
{
    step();
    if (!surviving(WAKE, where) || own_state().wakes_dropped)
        return;
    int sleepers[MOST_THREADS];
    unsigned count = 0;
    for (int thread = 0; thread < MOST_THREADS; thread++)
        if (machine.threads[thread].futex == address)
            sleepers[count++] = thread;
    note(where, "futex wake", address, count);
    if (count == 0)
        return;
    const int chosen = sleepers[choose(topic::schedule, count, count)];
    machine.threads[chosen].futex = nullptr;
    wake(chosen, where);
}

void futex_wake_all(const void *address, site where)
{
    step();
    if (!surviving(WAKE, where) || own_state().wakes_dropped)
        return;
    note(where, "futex wake of all", address, 0);
    for (int thread = 0; thread < MOST_THREADS; thread++) {
        if (machine.threads[thread].futex == address) {
            machine.threads[thread].futex = nullptr;
            wake(thread, where);
        }
    }
}

bool futex_move(const void *address, const void *target, site where)
{
    step();
    if (!has(GRANTS_REQUEUE))
        return false;
    note(where, "futex requeue", address, 0);
    for (thread_state &state : machine.threads)
        state.futex = state.futex == address ? target : state.futex;
    return true;
}

bool event_is_readable(int fd)
{
    step();
    return machine.event_is_readable[fd];
}

void skip_time(uint64_t nanoseconds)
{
    machine.now += nanoseconds;
}

void set_rank(int thread, int8_t rank)
{
    machine.threads[thread].rank = rank;
}

void exit_thread()
{
    while (const auto end = own_state().on_exit) {
        own_state().on_exit = nullptr;
        end(own_state().exit_argument);
    }
}

void begin_wake(site where)
{
    own_state().wakes_dropped = !surviving(WAKE, where);
}

void end_wake()
{
    own_state().wakes_dropped = false;
}

/* A thread that goes round a loop is waiting for another. One pause alone is no reason to switch,
 * or no short spin would ever run out. */
void pause(site where)
{
    thread_state &state = own_state();
    const bool looping = state.last_pause.line == where.line && state.last_pause.file == where.file;
    state.last_pause = where;
    if (looping || ++state.pauses % 8 == 0)
        yield();
}

} // namespace model

/* A leap is longer than a waiter's patience. */
uint64_t lw_now()
{
    const bool leaps = model::has(model::CLOCK_LEAPS);
    return model::machine.now += leaps ? LWI_MILLISECOND : 10 * LWI_MICROSECOND;
}

uint64_t lwi_last_tick()
{
    return model::machine.now;
}

void lwi_yield()
{
    model::yield();
}

void lwi_sleep_until(uint64_t deadline)
{
    while (model::sleep_on(nullptr, deadline, MODEL_HERE))
        continue;
}

int8_t lwi_own_rank()
{
    return model::own_state().rank;
}

/* One look stands for any number. */
bool lwi_spin_for_lock(void *subject, lwi_ready_fn *ready, lwi_traffic *, uint64_t)
{
    return model::has(model::SPINS) && ready(subject);
}

bool lwi_spin_in_order(void *subject, lwi_ready_fn *ready, lwi_traffic *traffic, uint64_t deadline)
{
    return lwi_spin_for_lock(subject, ready, traffic, deadline);
}

bool lwi_spin_for_event(const lwi_event *event, uint64_t deadline)
{
    return lwi_spin_for_lock(event->subject, event->has_happened, nullptr, deadline);
}

uint64_t lwi_idle_until(uint64_t)
{
    model::pause(MODEL_HERE);
    return lw_now();
}

int lwi_descriptor_open(lwi_descriptor *descriptor)
{
    if (model::machine.events_opened == sizeof model::machine.event_is_readable)
        return EMFILE;
    descriptor->number = model::machine.events_opened++;
    descriptor->is_open = true;
    return 0;
}

void lwi_descriptor_set(lwi_descriptor *descriptor, bool is_up)
{
    model::step();
    model::machine.event_is_readable[descriptor->number] = is_up;
}

void lwi_descriptor_close(lwi_descriptor *)
{
}

void lwi_give_way(lwi_traffic *, uint64_t)
{
}

size_t lwi_current_cpu()
{
    return static_cast<size_t>(model::current_thread());
}

/* Thread 1 is a stranger between two neighbours. */
uint32_t lwi_current_socket()
{
    return model::current_thread() == 1;
}

size_t lwi_cpu_count()
{
    return model::MOST_THREADS;
}

uint64_t lwi_random_seed()
{
    return model::HASH_SEED;
}

bool lwi_on_thread_exit(void (*end)(void *), void *argument)
{
    model::own_state().on_exit = end;
    model::own_state().exit_argument = argument;
    return true;
}

void lwi_call_undoably(void (*run)(void *), void (*)(void *), void *context)
{
    run(context);
}

void lwi_on_fork(lwi_fork_reset *)
{
}

void lwi_finish_fork()
{
}

bool lwi_is_forking_thread()
{
    return false;
}

uint32_t lwi_fork_generation()
{
    return 1;
}
