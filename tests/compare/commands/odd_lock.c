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

static void do_nothing(void *state)
{
    (void)state;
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
    if (strcmp(type.name, "open") == 0)
        type.acquire = type.release = do_nothing;
    if (strcmp(type.name, "stuck") == 0)
        type.release = do_nothing;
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
