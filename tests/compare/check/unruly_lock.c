/* A plugin that ends checks in each way but a verdict. */
#include <lockwork/lock.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static void do_nothing(void *state)
{
    (void)state;
}

static bool leave_the_process(void *state)
{
    (void)state;
    _exit(0);
}

static int crash(void *state, uint64_t deadline)
{
    (void)state;
    (void)deadline;
    return raise(SIGABRT);
}

static void hang(void *state)
{
    (void)state;
    for (;;)
        pause();
}

struct state {
    atomic_flag is_held;
    atomic_int threads;
};

/* Like an array lock with too few places, it serves only so many threads. */
static void acquire(void *state)
{
    struct state *lock = state;
    static _Thread_local int place;
    if (!place)
        place = 1 + atomic_fetch_add_explicit(&lock->threads, 1, memory_order_relaxed);
    if (place > 7)
        hang(state);
    while (atomic_flag_test_and_set_explicit(&lock->is_held, memory_order_acquire))
        sched_yield();
}

static void release(void *state)
{
    struct state *lock = state;
    atomic_flag_clear_explicit(&lock->is_held, memory_order_release);
}

const lw_lock_type *lw_plugin_lock(void);
const lw_lock_type *lw_plugin_lock(void)
{
    static const lw_lock_type unruly = {.name = "unruly",
                                        .summary = "exits, crashes and hangs",
                                        .size = sizeof(struct state),
                                        .align = _Alignof(struct state),
                                        .acquire = acquire,
                                        .release = release,
                                        .try_acquire = leave_the_process,
                                        .acquire_until = crash,
                                        .acquire_shared = hang,
                                        .release_shared = do_nothing};
    return &unruly;
}
