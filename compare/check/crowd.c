/* Hundreds of spinning waiters on a few CPUs would take minutes to pass a lock round. So the
 * members of the crowd run one at a time, and a signal's handler holds each between its turns. To
 * the lock that is only a preemption.
 *
 * Two waiters that share a place clash only if both see their turn come before either takes it. So
 * after the first release the state is made read-only, as in ambush.c, until all have looked. */
#include "compare/check/crowd.h"

#include <errno.h>
#include <linux/futex.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "compare/check/pages.h"
#include "compare/check/room.h"

#define HOLDING_SIGNAL SIGUSR2

typedef struct {
    actor actor;
    _Atomic(uint32_t) is_held;
    cue has_entered, was_trapped;
} member;

static struct {
    room room;
    member members[LARGEST_CROWD];
    size_t count;
    cue first_may_leave, may_leave, is_dismissed;
    void (*show_life)(void);
} crowd;

static _Thread_local member *this_member;

static void await_turn(void)
{
    const int saved = errno;
    while (this_member && atomic_load_explicit(&this_member->is_held, memory_order_acquire) &&
           !atomic_load_explicit(&crowd.is_dismissed, memory_order_acquire))
        syscall(SYS_futex, &this_member->is_held, FUTEX_WAIT_PRIVATE, 1, NULL, NULL, 0);
    errno = saved;
}

static void end_own_turn(void)
{
    atomic_store_explicit(&this_member->is_held, 1, memory_order_relaxed);
    await_turn();
}

static void hold_on_signal(int signal_number)
{
    (void)signal_number;
    await_turn();
}

static void hold_writer(void)
{
    if (!this_member)
        return; /* a thread of the lock's own, which tries again */
    cue_give(&this_member->was_trapped);
    end_own_turn();
}

static void take_part(void *context)
{
    this_member = context;
    await_turn();
    room_enter(&crowd.room, BY_ACQUIRE, 0);
    cue_give(&this_member->has_entered);
    while (!cue_is_given(&crowd.may_leave) &&
           !(this_member == crowd.members && cue_is_given(&crowd.first_may_leave)))
        end_own_turn();
    room_leave(&crowd.room, BY_ACQUIRE);
}

static void let_go(member *one)
{
    atomic_store_explicit(&one->is_held, 0, memory_order_release);
    syscall(SYS_futex, &one->is_held, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

static void give_turn(member *one)
{
    if (actor_has_finished(&one->actor))
        return;
    let_go(one);
    if (crowd.count <= SMALL_CROWD && !cue_is_given(&crowd.may_leave))
        actor_await_standstill(&one->actor);
    else
        actor_await_attempt(&one->actor);
    atomic_store_explicit(&one->is_held, 1, memory_order_relaxed);
    pthread_kill(one->actor.thread, HOLDING_SIGNAL);
    crowd.show_life();
}

/* All threads start before any is held, since a held one may be inside malloc. */
static void gather(size_t threads)
{
    for (crowd.count = 0; crowd.count < threads; crowd.count++) {
        member *one = &crowd.members[crowd.count];
        *one = (member){.is_held = 1};
        if (!actor_try_start(&one->actor, take_part, one))
            break;
        crowd.show_life();
    }
    if (!crowd.count)
        fail_check("the system refused to start a thread, so the check could not run");
}

static void line_up(void)
{
    let_go(crowd.members);
    cue_await(&crowd.members->has_entered);
    actor_await_standstill(&crowd.members->actor);
    for (size_t index = 1; index < crowd.count; index++)
        give_turn(&crowd.members[index]);
}

static void release_to_all(void)
{
    cue_give(&crowd.first_may_leave);
    give_turn(crowd.members);
    pages_protect(PROT_READ);
    for (size_t index = 1; index < crowd.count; index++)
        give_turn(&crowd.members[index]);
    pages_protect(PROT_READ | PROT_WRITE);
    for (size_t index = 1; index < crowd.count; index++)
        if (cue_is_given(&crowd.members[index].was_trapped))
            give_turn(&crowd.members[index]);
}

static size_t count_remaining(void)
{
    size_t remaining = 0;
    for (size_t index = 0; index < crowd.count; index++)
        remaining += !actor_has_finished(&crowd.members[index].actor);
    return remaining;
}

/* Turns go each way in turn, which suits a queue and a stack. If they stop helping, all run
 * freely, and the check hangs unless they get through. */
static void disperse(void)
{
    cue_give(&crowd.may_leave);
    for (size_t round = 0, idle_rounds = 0; idle_rounds < 2 && count_remaining(); round++) {
        const size_t before = count_remaining();
        for (size_t index = 0; index < crowd.count; index++)
            give_turn(&crowd.members[round % 2 ? crowd.count - 1 - index : index]);
        idle_rounds = count_remaining() == before ? idle_rounds + 1 : 0;
    }
    atomic_store_explicit(&crowd.is_dismissed, true, memory_order_release);
    /* Also those that have finished: one may be held on its way out. */
    for (size_t index = 0; index < crowd.count; index++)
        let_go(&crowd.members[index]);
    for (size_t remaining = count_remaining(); remaining; doze(MILLISECOND)) {
        if (count_remaining() < remaining) {
            remaining = count_remaining();
            crowd.show_life();
        }
    }
    for (size_t index = 0; index < crowd.count; index++)
        actor_join(&crowd.members[index].actor);
}

void send_crowd(const lock_trial *trial, size_t threads)
{
    const lw_lock_type paged = on_own_pages(trial->type);
    room_open(&crowd.room, &paged);
    crowd.show_life = trial->show_life;
    atomic_init(&crowd.first_may_leave, false);
    atomic_init(&crowd.may_leave, false);
    atomic_init(&crowd.is_dismissed, false);
    /* A futex wait is restarted, so a lock that mishandles EINTR is left to the check of signals.
     */
    const struct sigaction hold = {.sa_handler = hold_on_signal, .sa_flags = SA_RESTART};
    sigaction(HOLDING_SIGNAL, &hold, NULL);
    pages_watch(hold_writer);

    gather(threads);
    trial->stage->crowd = crowd.count > FEW_THREADS ? crowd.count : 0;
    line_up();
    release_to_all();
    disperse();
    pages_watch(NULL);
    room_close(&crowd.room);
    trial->stage->crowd = 0;
}
