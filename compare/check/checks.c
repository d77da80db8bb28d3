#include "compare/check/checks.h"

#include <sched.h>

#include "compare/check/ambush.h"
#include "compare/check/crowd.h"
#include "compare/check/release.h"
#include "compare/check/slow_motion.h"
#include "compare/support/memory.h"

#define NEVER_WOKEN "a waiter did not get the lock after it was released"

typedef struct {
    room room;
    uint32_t ways; /* the threads use the first so many, in turn */
    uint32_t rounds[MOST_ACTORS];
} scrum;

static void jostle(size_t index, void *context)
{
    scrum *all = context;
    const uint32_t round = all->rounds[index]++;
    const way_in next = (way_in)((round + index) % all->ways);
    const way_in way = offers_way(all->room.type, next) ? next : BY_ACQUIRE;
    const uint64_t deadline = way == BY_DEADLINE ? lw_now() + round % 64 * MICROSECOND : 0;
    if (!room_enter(&all->room, way, deadline))
        return;
    /* Now and then the holder loses its CPU, so that the others meet a held lock even on one. */
    if (round % 61 == 0)
        sched_yield();
    room_leave(&all->room, way);
}

static void stress_minding(const lock_trial *trial, size_t threads, uint32_t ways, bool minds_errno)
{
    scrum all = {.ways = ways};
    room_open(&all.room, trial->type);
    all.room.minds_errno = minds_errno;
    if (trial->stage)
        trial->stage->is_stressing = true;
    act_for(trial->stress_ns, threads, jostle, &all);
    room_close(&all.room);
    if (trial->stage)
        trial->stage->is_stressing = false;
}

static void stress(const lock_trial *trial, size_t threads, uint32_t ways)
{
    stress_minding(trial, threads, ways, false);
}

static void ambush(const lock_trial *trial, way_in way)
{
    if (!UNDER_THREAD_SANITIZER)
        ambush_first_write(trial->type, way);
}

/* The caller holds the room by `held`. A visitor who comes by `way` must wait, and then get in. */
static void make_wait(room *target, way_in held, way_in way, uint64_t deadline)
{
    visitor waiter;
    visitor_start(&waiter, target, way, deadline);
    actor_await_standstill(&waiter.actor);
    room_leave(target, held);
    actor_join_or_fail(&waiter.actor, NEVER_WOKEN);
}

static void check_wake_up(const lock_trial *trial)
{
    room target;
    room_open(&target, trial->type);
    room_enter(&target, BY_ACQUIRE, 0);
    make_wait(&target, BY_ACQUIRE, BY_ACQUIRE, 0);

    /* One release must start a chain of them. */
    visitor line[3];
    room_enter(&target, BY_ACQUIRE, 0);
    for (size_t index = 0; index < COUNT_OF(line); index++) {
        visitor_start(&line[index], &target, BY_ACQUIRE, 0);
        actor_await_standstill(&line[index].actor);
    }
    room_leave(&target, BY_ACQUIRE);
    actor *const rivals[] = {&line[0].actor, &line[1].actor, &line[2].actor};
    for (size_t index = 0; index < COUNT_OF(line); index++)
        actor_join_among(rivals[index], rivals, COUNT_OF(rivals),
                         "of several waiters, one was never woken");
    room_close(&target);
}

static void check_exclusion(const lock_trial *trial)
{
    /* The smaller crowds tell how many threads a fault needs. */
    static const size_t crowds[] = {FEW_THREADS, SMALL_CROWD, LARGEST_CROWD};
    ambush(trial, BY_ACQUIRE);
    for (size_t index = 0; index < COUNT_OF(crowds) && trial->stage && !UNDER_THREAD_SANITIZER;
         index++)
        send_crowd(trial, crowds[index]);
    stress(trial, 2, BY_ACQUIRE + 1);
    stress(trial, 4, BY_ACQUIRE + 1);
}

static void check_try(const lock_trial *trial)
{
    room target;
    room_open(&target, trial->type);
    for (way_in way = BY_ACQUIRE; way <= BY_TRY; way++) {
        if (!room_enter(&target, way, 0))
            fail_check("try_acquire failed although nobody held the lock");
        room_is_open_to_others(&target); /* the room objects if it is */
        room_leave(&target, way);
        if (!room_is_open_to_others(&target))
            fail_check("try_acquire failed although nobody held the lock");
    }
    room_close(&target);

    ambush(trial, BY_TRY);
    stress(trial, 3, BY_TRY + 1);
}

static void check_deadlines(const lock_trial *trial)
{
    room target;
    room_open(&target, trial->type);
    if (!room_enter(&target, BY_DEADLINE, 0))
        fail_check("acquire_until did not take a free lock after the deadline");

    const uint64_t deadlines[] = {0, 1, lw_now() + 5 * MILLISECOND};
    for (size_t index = 0; index < COUNT_OF(deadlines); index++) {
        visitor waiter;
        visitor_start(&waiter, &target, BY_DEADLINE, deadlines[index]);
        actor_join_or_fail(&waiter.actor, "acquire_until kept waiting long after its deadline");
    }
    make_wait(&target, BY_DEADLINE, BY_DEADLINE, lw_now() + 1000 * SECOND);
    room_enter(&target, BY_DEADLINE, LW_FOREVER);
    make_wait(&target, BY_DEADLINE, BY_DEADLINE, LW_FOREVER - 1);
    room_close(&target);

    ambush(trial, BY_DEADLINE);
    stress(trial, 4, BY_DEADLINE + 1);
}

static void check_shared(const lock_trial *trial)
{
    room target;
    room_open(&target, trial->type);
    room_enter(&target, BY_SHARED, 0);
    visitor other;
    visitor_start(&other, &target, BY_SHARED, 0);
    actor_join_or_fail(&other.actor, "a reader had to wait for another reader");
    if (offers_way(trial->type, BY_TRY))
        room_is_open_to_others(&target);
    if (offers_way(trial->type, BY_DEADLINE)) {
        visitor_start(&other, &target, BY_DEADLINE, lw_now() + 2 * MILLISECOND);
        actor_join_or_fail(&other.actor,
                           "a writer kept waiting for a reader long after its deadline");
        visitor_start(&other, &target, BY_SHARED, 0);
        actor_join_or_fail(&other.actor, "a writer that had given up still kept readers out");
    }
    make_wait(&target, BY_SHARED, BY_ACQUIRE, 0);

    room_enter(&target, BY_ACQUIRE, 0);
    make_wait(&target, BY_ACQUIRE, BY_SHARED, 0);
    room_close(&target);

    ambush(trial, BY_SHARED);
    stress(trial, 4, WAYS_IN);
}

/* Structures hold several locks of a type, and do not release them last in, first out. */
static void check_nesting(const lock_trial *trial)
{
    enum { ROOMS = 3 };
    room rooms[ROOMS];
    visitor waiters[ROOMS];
    for (size_t index = 0; index < ROOMS; index++) {
        room_open(&rooms[index], trial->type);
        visitor_start(&waiters[index], &rooms[index], BY_ACQUIRE, 0);
        actor_join_or_fail(&waiters[index].actor, "holding one lock kept a thread out of another");
        room_enter(&rooms[index], BY_ACQUIRE, 0);
        visitor_start(&waiters[index], &rooms[index], BY_ACQUIRE, 0);
        actor_await_standstill(&waiters[index].actor);
    }
    for (size_t turn = 1; turn <= ROOMS; turn++) {
        const size_t index = turn % ROOMS;
        room_leave(&rooms[index], BY_ACQUIRE);
        actor_join_or_fail(&waiters[index].actor,
                           "a waiter was lost when its lock's holder also held others");
        room_close(&rooms[index]);
    }
}

/* Each thread must get through, however slowly. If one does not, the check hangs. */
static void check_progress(const lock_trial *trial)
{
    confine_to_cpus(2);
    stress(trial, 8, BY_ACQUIRE + 1);
    confine_to_cpus(1);
    stress(trial, 4, BY_ACQUIRE + 1);
}

/* The holder releases and at once comes back: it must find itself last in line. */
static void check_fifo(const lock_trial *trial)
{
    enum { ROUNDS = 2, WAITERS = 4 };
    for (int round = 0; round < ROUNDS; round++) {
        room target;
        room_open(&target, trial->type);
        room_enter(&target, BY_ACQUIRE, 0);
        visitor waiters[WAITERS];
        for (uint32_t index = 0; index < WAITERS; index++) {
            visitor_start(&waiters[index], &target, BY_ACQUIRE, 0);
            actor_await_standstill(&waiters[index].actor);
        }
        room_leave(&target, BY_ACQUIRE);
        room_enter(&target, BY_ACQUIRE, 0);
        room_leave(&target, BY_ACQUIRE);
        for (uint32_t index = 0; index < WAITERS; index++) {
            actor_join(&waiters[index].actor);
            if (waiters[index].rank != 1 + index)
                fail_check("it claims FIFO order, but a thread overtook one that came earlier");
        }
        room_close(&target);
    }
}

static void check_sleep(const lock_trial *trial)
{
    room target;
    room_open(&target, trial->type);
    room_enter(&target, BY_ACQUIRE, 0);
    visitor waiter;
    visitor_start(&waiter, &target, BY_ACQUIRE, 0);
    if (!actor_falls_asleep(&waiter.actor))
        fail_check("it claims to sleep, but a waiter kept using the CPU");
    room_leave(&target, BY_ACQUIRE);
    actor_join_or_fail(&waiter.actor, NEVER_WOKEN);
    room_close(&target);
}

/* A waiter of each kind is interrupted, and must go on waiting. */
static void interrupt_waiters(const lock_trial *trial, bool minds_errno)
{
    static const way_in pairs[][2] = {{BY_ACQUIRE, BY_ACQUIRE},
                                      {BY_ACQUIRE, BY_DEADLINE},
                                      {BY_ACQUIRE, BY_SHARED},
                                      {BY_SHARED, BY_ACQUIRE}};
    for (size_t pair = 0; pair < COUNT_OF(pairs); pair++) {
        if (!offers_way(trial->type, pairs[pair][0]) || !offers_way(trial->type, pairs[pair][1]))
            continue;
        room target;
        room_open(&target, trial->type);
        target.minds_errno = minds_errno;
        room_enter(&target, pairs[pair][0], 0);
        visitor waiter;
        visitor_start(&waiter, &target, pairs[pair][1], lw_after(1000 * SECOND));
        /* It may spin for long before it sleeps. */
        if (trial->type->flags & LW_LOCK_SLEEPS && pairs[pair][1] != BY_DEADLINE)
            actor_falls_asleep(&waiter.actor);
        for (int signals = trial->show_life ? 20 : 2; signals > 0; signals--) {
            actor_await_standstill(&waiter.actor);
            actor_interrupt(&waiter.actor);
        }
        actor_await_standstill(&waiter.actor);
        room_leave(&target, pairs[pair][0]);
        actor_join_or_fail(&waiter.actor, "a waiter that a signal had interrupted was never woken");
        room_close(&target);
    }
}

static void check_signals(const lock_trial *trial)
{
    interrupt_waiters(trial, false);
}

/* System calls fail when they are interrupted, time out, or find the lock changed. */
static void check_errno(const lock_trial *trial)
{
    interrupt_waiters(trial, true);
    stress_minding(trial, 4, trial->type->acquire_shared ? WAYS_IN : BY_DEADLINE + 1, true);
}

static const char *unless_steppable(const lw_lock_type *type)
{
    (void)type;
    return HAS_SLOW_MOTION ? NULL : "a program cannot step through its own instructions here";
}

static const char *unless_trying(const lw_lock_type *type)
{
    return offers_way(type, BY_TRY) ? NULL : "it has no try_acquire";
}

static const char *unless_timed(const lw_lock_type *type)
{
    return offers_way(type, BY_DEADLINE) ? NULL : "it has neither acquire_until nor try_acquire";
}

static const char *unless_shared(const lw_lock_type *type)
{
    return type->acquire_shared ? NULL : "it has no shared side";
}

static const char *unless_fifo(const lw_lock_type *type)
{
    return type->flags & LW_LOCK_FIFO ? NULL : "it does not claim FIFO order";
}

static const char *unless_sleeping(const lw_lock_type *type)
{
    return type->flags & LW_LOCK_SLEEPS ? NULL : "it does not claim to sleep";
}

const lock_check lock_checks[LOCK_CHECK_COUNT] = {
    [CHECK_WAKE_UP] = {"wake-up", NULL, check_wake_up, .seeks_stalls = true},
    [CHECK_EXCLUSION] = {"exclusion", NULL, check_exclusion, .seeks_overlaps = true},
    [CHECK_TRY] = {"try", unless_trying, check_try, .seeks_stalls = true, .seeks_overlaps = true},
    [CHECK_DEADLINES] = {"deadlines", unless_timed, check_deadlines, .seeks_stalls = true,
                         .seeks_overlaps = true},
    [CHECK_SHARED] = {"shared", unless_shared, check_shared, .seeks_stalls = true,
                      .seeks_overlaps = true},
    [CHECK_NESTING] = {"nesting", NULL, check_nesting, .seeks_stalls = true,
                       .seeks_overlaps = true},
    [CHECK_PROGRESS] = {"progress", NULL, check_progress, .seeks_stalls = true},
    [CHECK_FIFO] = {"fifo", unless_fifo, .run = check_fifo},
    [CHECK_SLEEP] = {"sleep", unless_sleeping, .run = check_sleep},
    [CHECK_SIGNALS] = {"signals", NULL, check_signals, .seeks_stalls = true,
                       .seeks_overlaps = true},
    [CHECK_ERRNO] = {"errno", NULL, .run = check_errno},
    [CHECK_RELEASE] = {"release", unless_steppable, check_release, .seeks_stalls = true,
                       .seeks_overlaps = true},
};

const char *lock_check_exemption(const lock_check *check, const lw_lock_type *type)
{
    return check->exemption ? check->exemption(type) : NULL;
}
