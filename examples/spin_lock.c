/* A lock of your own, as a plugin: it spins a little, and then gives up the CPU.
 *
 *     cc -shared -fPIC $(pkg-config --cflags lockwork) spin_lock.c -o spin_lock.so
 *     lockwork check --plugin ./spin_lock.so
 *     lockwork compare --plugin ./spin_lock.so --lock my-spin,two-phase */
#include <lockwork/lock.h>
#include <sched.h>
#include <stdatomic.h>

static bool try_acquire(void *state)
{
    atomic_bool *held = state;
    return !atomic_exchange_explicit(held, true, memory_order_acquire);
}

static void acquire(void *state)
{
    for (unsigned failures = 0; !try_acquire(state); failures++)
        if (failures >= 100)
            sched_yield();
}

static void release(void *state)
{
    atomic_bool *held = state;
    atomic_store_explicit(held, false, memory_order_release);
}

const lw_lock_type *lw_plugin_lock(void);
const lw_lock_type *lw_plugin_lock(void)
{
    static const lw_lock_type type = {
        .name = "my-spin",
        .summary = "spins a little, then yields",
        .size = sizeof(atomic_bool),
        .align = _Alignof(atomic_bool),
        .acquire = acquire,
        .try_acquire = try_acquire,
        .release = release,
    };
    return &type;
}
