/* The textbook's first attempt at a lock, which is BROKEN: it tests a flag and then sets it, and
 * another thread can do the same in between. Watch it being caught:
 *
 *     cc -shared -fPIC $(pkg-config --cflags lockwork) flag_lock.c -o flag_lock.so
 *     lockwork check --plugin ./flag_lock.so */
#include <lockwork/lock.h>
#include <stdatomic.h>

static bool test_then_set(void *state)
{
    atomic_int *flag = state;
    if (atomic_load_explicit(flag, memory_order_acquire) == 1)
        return false;
    atomic_store_explicit(flag, 1, memory_order_relaxed); /* too late: the test is out of date */
    return true;
}

static void spin(void *state)
{
    while (!test_then_set(state))
        continue;
}

static void clear(void *state)
{
    atomic_store_explicit((atomic_int *)state, 0, memory_order_release);
}

static const lw_lock_type flag_lock = {.name = "flag",
                                       .summary = "tests a flag, then sets it; broken",
                                       .size = sizeof(atomic_int),
                                       .align = _Alignof(atomic_int),
                                       .acquire = spin,
                                       .try_acquire = test_then_set,
                                       .release = clear};

const lw_lock_type *lw_plugin_lock(void);
const lw_lock_type *lw_plugin_lock(void)
{
    return &flag_lock;
}
