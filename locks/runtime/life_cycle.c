#include "locks/runtime/life_cycle.h"

#include <pthread.h>
#include <unistd.h>

#include "locks/runtime/futex_mutex.h"

static lwi_fork_reset *resets;
static LWI_SHARED_STATIC _Atomic(uint32_t) forks_under_way, generation, resetting;
static LWI_SHARED_STATIC _Atomic(pid_t) forking_process;
static LWI_THREAD_LOCAL bool has_forked;

static void before_fork(void)
{
    lwi_finish_fork();
    has_forked = true;
    atomic_store_explicit(&forking_process, getpid(), memory_order_relaxed);
    /* Beyond the model, which has no fork: publishes the pid to lwi_finish_fork. */
    atomic_fetch_add_explicit(&forks_under_way, 1, memory_order_release);
}

static void after_fork_in_parent(void)
{
    atomic_fetch_sub_explicit(&forks_under_way, 1, memory_order_relaxed);
}

/* An earlier handler may have started threads, which wait here until the resets are over. */
static void after_fork_in_child(void)
{
    lwi_futex_mutex_take(&resetting);
    if (atomic_load_explicit(&forks_under_way, memory_order_relaxed) != 0) {
        atomic_fetch_add_explicit(&generation, 1, memory_order_relaxed);
        for (const lwi_fork_reset *reset = resets; reset; reset = reset->next)
            reset->run();
        /* Beyond the model: publishes the resets to lwi_finish_fork. */
        atomic_store_explicit(&forks_under_way, 0, memory_order_release);
    }
    lwi_futex_mutex_release(&resetting);
}

bool lwi_is_forking_thread(void)
{
    return has_forked;
}

/* The C library drops the handlers if this code is unloaded. */
void lwi_on_fork(lwi_fork_reset *reset)
{
    reset->next = resets;
    resets = reset;
    if (!reset->next)
        pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

void lwi_finish_fork(void)
{
    /* Beyond the model: with a stale pid, the parent would take itself for the child. */
    if (atomic_load_explicit(&forks_under_way, memory_order_acquire) != 0 &&
        atomic_load_explicit(&forking_process, memory_order_relaxed) != getpid())
        after_fork_in_child();
}

uint32_t lwi_fork_generation(void)
{
    lwi_finish_fork();
    return atomic_load_explicit(&generation, memory_order_relaxed);
}

enum { NO_KEY, HAS_KEY, UNLOADED };

static LWI_SHARED_STATIC pthread_key_t exit_key;
static LWI_SHARED_STATIC _Atomic(uint32_t) key_state;

bool lwi_on_thread_exit(void (*end)(void *), void *argument)
{
    uint32_t state = atomic_load_explicit(&key_state, memory_order_relaxed);
    if (state == NO_KEY) {
        if (pthread_key_create(&exit_key, end) != 0)
            return false;
        /* Beyond the model, which is never unloaded: publishes the key to the destructor. */
        atomic_compare_exchange_strong_explicit(&key_state, &state, HAS_KEY, memory_order_release,
                                                memory_order_relaxed);
    }
    return state == UNLOADED || pthread_setspecific(exit_key, argument) == 0;
}

/* A thread that exits later must not call code that is gone. This also runs when the process exits,
 * beside threads that go on. */
__attribute__((destructor(101))) static void forget_thread_exits(void)
{
    /* Beyond the model: see above. */
    if (atomic_exchange_explicit(&key_state, UNLOADED, memory_order_acquire) == HAS_KEY)
        pthread_key_delete(exit_key);
}

typedef struct undoable {
    void (*run)(void *), (*undo)(void *);
    void *context;
    int cancel_state;
    struct undoable *outer;
} undoable;

static LWI_THREAD_LOCAL undoable *innermost;

static void end_call(const undoable *call)
{
    int unused;
    innermost = call->outer;
    pthread_setcancelstate(call->cancel_state, &unused);
}

/* A cleanup attribute would need -fexceptions and libgcc. So run_in_frame names a personality
 * routine of its own instead: the function that the unwinder tells of each frame that it passes.
 * The numbers are those of the Itanium C++ ABI. */
enum { CLEANUP_PHASE = 2, CONTINUE_UNWINDING = 8 };

__attribute__((visibility("hidden"))) int lwi_personality(int version, int actions);

__attribute__((used)) int lwi_personality(int version, int actions)
{
    (void)version;
    if (actions & CLEANUP_PHASE) {
        const undoable *call = innermost;
        call->undo(call->context);
        end_call(call);
    }
    return CONTINUE_UNWINDING;
}

LWI_SLOW_PATH static void run_in_frame(const undoable *call)
{
    call->run(call->context);
    /* After the call, which is thus no jump. 0x1b is a relative address of four bytes. */
#if defined(__GCC_HAVE_DWARF2_CFI_ASM) && !defined(__arm__)
    __asm__ volatile(".cfi_personality 0x1b, lwi_personality" : : : "memory");
#endif
}

void lwi_call_undoably(void (*run)(void *), void (*undo)(void *), void *context)
{
    undoable call = {run, undo, context, PTHREAD_CANCEL_ENABLE, innermost};
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &call.cancel_state);
    innermost = &call;
    run_in_frame(&call);
    end_call(&call);
}
