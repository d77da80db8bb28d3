#include "compare/programs/profile/outside/futexes.h"

#include <linux/futex.h>
#include <pthread.h>
#include <string.h>

enum { MOST_THREAD_IDS = 1 << 22, LIBRARY_FRAMES = 5, OWN_STACK_BYTES = 4096 };

/* glibc's mutex, on 64 bits. Debuggers and static initialisers depend on this much. */
struct glibc_mutex {
    uint32_t word, count, owner, users, kind;
};

enum { CONTENDED_WORD = 2, ROBUST = 16, INHERITS_PRIORITY = 32, ALL_KINDS = 1023 };

/* Its read-write lock has two futexes in its second word, and then names the writer. */
enum { RWLOCK_FUTEXES_AT = 8, RWLOCK_WRITER_AT = 24 };

#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 225
enum { COND_FUTEXES_AT = offsetof(pthread_cond_t, __data.__g_signals) };
#else
enum { COND_FUTEXES_AT = 0 };
#endif

static uint32_t command_of(const struct thread_call *call)
{
    return call->operation & (uint32_t)FUTEX_CMD_MASK;
}

static bool read_mutex(pid_t thread, uint64_t address, struct glibc_mutex *mutex)
{
    return address % 8 == 0 &&
           read_memory(thread, address, mutex, sizeof *mutex) == sizeof *mutex &&
           mutex->kind <= ALL_KINDS;
}

/* For when the symbols do not say. Between two holds, a plain one does not look like it. */
static bool looks_like_mutex(pid_t thread, const struct thread_call *call)
{
    struct glibc_mutex mutex;
    if (!read_mutex(thread, call->futex, &mutex))
        return false;
    if (mutex.kind & INHERITS_PRIORITY)
        return command_of(call) != FUTEX_WAIT && command_of(call) != FUTEX_WAIT_BITSET;
    if (mutex.kind & ROBUST)
        return call->value & FUTEX_WAITERS && (call->value & FUTEX_TID_MASK) < MOST_THREAD_IDS;
    return call->value == CONTENDED_WORD && mutex.owner && mutex.owner < MOST_THREAD_IDS &&
           mutex.users && mutex.users < MOST_THREAD_IDS && mutex.count < MOST_THREAD_IDS;
}

static bool has_word(const char *function, const char *word)
{
    return function && strstr(function, word);
}

struct futex_use use_of_futex(struct symbols *symbols, pid_t thread, const struct thread_call *call,
                              const struct call_path *path)
{
    struct futex_use use = {KIND_FUTEX, call->futex, false, false};
    for (size_t i = 0; i < path->count && i < LIBRARY_FRAMES; i++) {
        uint64_t into;
        const char *function = image_symbol(symbols_image(symbols, path->frames[i]),
                                            offset_of(path->frames[i]) - 1, &into);
        use.is_in_layer |= symbols_is_in_layer(symbols, path->frames[i]);
        if (use.kind != KIND_FUTEX || !function ||
            strncmp(function + strspn(function, "_"), "pthread_", strlen("pthread_")) != 0)
            continue;
        if (has_word(function, "_mutex_")) {
            use.kind = KIND_MUTEX;
        } else if (has_word(function, "_rwlock_")) {
            use.kind = KIND_RWLOCK;
            use.address = (call->futex - RWLOCK_FUTEXES_AT) / 8 * 8;
            use.is_shared = has_word(function, "rdlock");
        } else if (has_word(function, "_cond_") && has_word(function, "wait")) {
            /* Only the mutex that it takes at the end is waited for with the plain command. */
            use.kind = command_of(call) == FUTEX_WAIT_BITSET ? KIND_CONDITION : KIND_MUTEX;
            if (use.kind == KIND_CONDITION)
                use.address = (call->futex - COND_FUTEXES_AT) / 8 * 8;
        }
    }
    if (use.kind == KIND_FUTEX && looks_like_mutex(thread, call))
        use.kind = KIND_MUTEX;
    if (use.kind == KIND_FUTEX && call->futex - call->stack_pointer < OWN_STACK_BYTES)
        use.address = 0;
    return use;
}

uint32_t owner_of(pid_t waiter, enum lock_kind kind, uint64_t address)
{
    uint32_t owner = 0;
    struct glibc_mutex mutex;
    if (kind == KIND_RWLOCK)
        read_memory(waiter, address + RWLOCK_WRITER_AT, &owner, sizeof owner);
    else if (kind == KIND_MUTEX && read_mutex(waiter, address, &mutex))
        owner =
            mutex.kind & (ROBUST | INHERITS_PRIORITY) ? mutex.word & FUTEX_TID_MASK : mutex.owner;
    return owner < MOST_THREAD_IDS ? owner : 0;
}

bool is_private_futex(const struct thread_call *call)
{
    return call->operation & FUTEX_PRIVATE_FLAG;
}

/* It waits on a shared futex that holds the other thread's id. */
uint32_t joined_by(const struct thread_call *call)
{
    return !is_private_futex(call) && call->value < MOST_THREAD_IDS ? call->value : 0;
}
