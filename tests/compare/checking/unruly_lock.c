/* A plugin that ends each of three checks in another way. */
#include <lockwork/lock.h>
#include <signal.h>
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

const lw_lock_type *lw_plugin_lock(void);
const lw_lock_type *lw_plugin_lock(void)
{
    static const lw_lock_type unruly = {.name = "unruly",
                                        .summary = "exits, crashes and hangs",
                                        .size = 1,
                                        .align = 1,
                                        .acquire = do_nothing,
                                        .release = do_nothing,
                                        .try_acquire = leave_the_process,
                                        .acquire_until = crash,
                                        .acquire_shared = hang,
                                        .release_shared = do_nothing};
    return &unruly;
}
