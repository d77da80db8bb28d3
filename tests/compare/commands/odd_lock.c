/* A plugin whose name, from ODD_LOCK, says what is wrong with it. Any other name is a sound lock.
 */
#include <errno.h>
#include <lockwork/lock.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const lw_lock_type *lw_plugin_lock(void);

static void acquire(void *state)
{
    pthread_mutex_lock(state);
}

static bool try_acquire(void *state)
{
    return pthread_mutex_trylock(state) == 0;
}

static void release(void *state)
{
    pthread_mutex_unlock(state);
}

/* Loses an update, as a race would but under any schedule. With --lines 0 the count is right after
 * the lock. */
static void forget_and_release(void *state)
{
    --*(uint64_t *)((pthread_mutex_t *)state + 1);
    release(state);
}

/* A short run may have only one operation, so the first must hang. */
static void acquire_twice(void *state)
{
    acquire(state);
    acquire(state);
}

static void crash(void *state)
{
    (void)state;
    abort();
}

static int refuse(void *state)
{
    (void)state;
    return EPERM;
}

/* As if the user had pressed Ctrl-C while this lock was being measured. */
static void interrupt_the_tool(void *state)
{
    (void)state;
    kill(getppid(), SIGINT);
    for (;;)
        pause();
}

const lw_lock_type *lw_plugin_lock(void)
{
    static lw_lock_type type = {.size = sizeof(pthread_mutex_t),
                                .align = _Alignof(pthread_mutex_t),
                                .acquire = acquire,
                                .try_acquire = try_acquire,
                                .release = release};
    type.name = getenv("ODD_LOCK");
    if (!type.name)
        return NULL;
    if (strcmp(type.name, "forgetful") == 0)
        type.release = forget_and_release;
    if (strcmp(type.name, "stuck") == 0)
        type.acquire = acquire_twice;
    if (strcmp(type.name, "crashing") == 0)
        type.acquire = crash;
    if (strcmp(type.name, "refusing") == 0)
        type.init = refuse;
    if (strcmp(type.name, "interrupting") == 0)
        type.acquire = interrupt_the_tool;
    if (strcmp(type.name, "incomplete") == 0)
        type.release = NULL;
    return &type;
}
