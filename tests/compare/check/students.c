/* Locks as a student might write them, with acquire and release alone. STUDENT_LOCK names one; the
 * default is the textbook's ticket lock, which is sound. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <linux/futex.h>
#include <lockwork/lock.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { SLOTS = 16 };

struct state {
    _Atomic(uint32_t) ticket, turn, *may_enter, own_slots[SLOTS];
    uint32_t holder;
};

static void take_ticket(void *state)
{
    struct state *lock = state;
    const uint32_t mine = atomic_fetch_add_explicit(&lock->ticket, 1, memory_order_relaxed);
    while (atomic_load_explicit(&lock->turn, memory_order_acquire) != mine)
        continue;
}

static void pass_turn(void *state)
{
    struct state *lock = state;
    atomic_fetch_add_explicit(&lock->turn, 1, memory_order_release);
}

static bool pretend_to_try(void *state)
{
    (void)state;
    return true;
}

static int open_first_slot(void *state)
{
    struct state *lock = state;
    lock->may_enter = lock->own_slots;
    atomic_init(&lock->may_enter[0], 1);
    return 0;
}

static int allocate_slots(void *state)
{
    struct state *lock = state;
    lock->may_enter = calloc(SLOTS, sizeof *lock->may_enter);
    if (!lock->may_enter)
        return ENOMEM;
    atomic_init(&lock->may_enter[0], 1);
    return 0;
}

static void free_slots(void *state)
{
    struct state *lock = state;
    free(lock->may_enter);
}

/* The 1st waiter and the 17th share a slot. */
static void wait_in_slot(void *state)
{
    struct state *lock = state;
    const uint32_t slot = atomic_fetch_add_explicit(&lock->ticket, 1, memory_order_relaxed) % SLOTS;
    while (!atomic_load_explicit(&lock->may_enter[slot], memory_order_acquire))
        sched_yield();
    atomic_store_explicit(&lock->may_enter[slot], 0, memory_order_relaxed);
    lock->holder = slot;
}

static void open_next_slot(void *state)
{
    struct state *lock = state;
    atomic_store_explicit(&lock->may_enter[(lock->holder + 1) % SLOTS], 1, memory_order_release);
}

static void futex(_Atomic(uint32_t) *word, int operation, uint32_t value)
{
    const int saved = errno;
    syscall(SYS_futex, word, operation, value, NULL, NULL, 0);
    errno = saved;
}

/* A woken thread takes the lock as if nobody else slept. */
static void sleep_and_forget_others(void *state)
{
    _Atomic(uint32_t) *word = state;
    for (uint32_t seen = 0; !atomic_compare_exchange_strong_explicit(
             word, &seen, 1, memory_order_acquire, memory_order_relaxed);
         seen = 0) {
        if (atomic_exchange_explicit(word, 2, memory_order_acquire) == 0)
            return;
        futex(word, FUTEX_WAIT_PRIVATE, 2);
    }
}

static void wake_one(void *state)
{
    _Atomic(uint32_t) *word = state;
    if (atomic_exchange_explicit(word, 0, memory_order_release) == 2)
        futex(word, FUTEX_WAKE_PRIVATE, 1);
}

const lw_lock_type *lw_plugin_lock(void);
const lw_lock_type *lw_plugin_lock(void)
{
    static lw_lock_type type = {.size = sizeof(struct state),
                                .align = _Alignof(struct state),
                                .acquire = take_ticket,
                                .release = pass_turn};
    const char *name = getenv("STUDENT_LOCK");
    type.name = name ? name : "book";
    if (strcmp(type.name, "pretender") == 0)
        type.try_acquire = pretend_to_try;
    if (strcmp(type.name, "array") == 0 || strcmp(type.name, "allocated-array") == 0) {
        type.init = open_first_slot;
        type.acquire = wait_in_slot;
        type.release = open_next_slot;
    }
    if (strcmp(type.name, "allocated-array") == 0) {
        type.init = allocate_slots;
        type.destroy = free_slots;
    }
    if (strcmp(type.name, "forgetful") == 0) {
        type.acquire = sleep_and_forget_others;
        type.release = wake_one;
    }
    if (strcmp(type.name, "shapeless") == 0) {
        type.align = 0;
        type.acquire_shared = take_ticket;
    }
    return &type;
}
