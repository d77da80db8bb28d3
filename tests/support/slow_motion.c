#include "tests/support/slow_motion.h"

#include <signal.h>
#include <ucontext.h>

#define MOST_PAUSES 1000

static bool (*volatile hook)(void *context);
static void *volatile hook_context;
static uint32_t pauses_left;

#if HAS_SLOW_MOTION

#define TRAP_FLAG 0x100

static void after_instruction(int signal_number, siginfo_t *trap, void *context)
{
    (void)signal_number;
    (void)trap;
    ucontext_t *machine = context;
    if (hook && hook(hook_context))
        machine->uc_mcontext.gregs[REG_EFL] |= TRAP_FLAG;
    else
        machine->uc_mcontext.gregs[REG_EFL] &= ~TRAP_FLAG;
}

#endif

void slow_motion_call(bool (*between)(void *context), void *context)
{
    hook = between;
    hook_context = context;
#if HAS_SLOW_MOTION
    const struct sigaction step = {.sa_sigaction = after_instruction, .sa_flags = SA_SIGINFO};
    sigaction(SIGTRAP, &step, NULL);
    raise(SIGTRAP);
#endif
}

static bool pause_for(void *other)
{
    doze(MICROSECOND); /* the timer's slack makes it about 50 */
    return --pauses_left > 0 && !actor_has_finished(other);
}

void slow_motion_begin(actor *other)
{
    pauses_left = MOST_PAUSES;
    slow_motion_call(pause_for, other);
}

void slow_motion_end(void)
{
    hook = NULL;
}
