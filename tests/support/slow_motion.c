#include "tests/support/slow_motion.h"

#include <signal.h>
#include <ucontext.h>

#if (defined(__x86_64__) || defined(__i386__)) && !UNDER_THREAD_SANITIZER

#define TRAP_FLAG 0x100
#define MOST_STEPS 1000

static actor *volatile awaited;
static volatile sig_atomic_t steps_left;

static void after_instruction(int signal_number, siginfo_t *trap, void *context)
{
    (void)signal_number;
    (void)trap;
    ucontext_t *machine = context;
    if (steps_left > 0 && !actor_has_finished(awaited)) {
        steps_left--;
        machine->uc_mcontext.gregs[REG_EFL] |= TRAP_FLAG;
        doze(MICROSECOND); /* the timer's slack makes it about 50 */
    } else {
        machine->uc_mcontext.gregs[REG_EFL] &= ~TRAP_FLAG;
    }
}

void slow_motion_begin(actor *other)
{
    const struct sigaction step = {.sa_sigaction = after_instruction, .sa_flags = SA_SIGINFO};
    sigaction(SIGTRAP, &step, NULL);
    awaited = other;
    steps_left = MOST_STEPS;
    raise(SIGTRAP);
}

void slow_motion_end(void)
{
    steps_left = 0;
}

#else

void slow_motion_begin(actor *other)
{
    (void)other;
}

void slow_motion_end(void)
{
}

#endif
