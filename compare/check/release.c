#include "compare/check/release.h"

#include "compare/check/pages.h"
#include "compare/check/room.h"
#include "compare/check/slow_motion.h"

/* A release that is longer waits for something. */
enum { MOST_INSTRUCTIONS = 400 };

struct cast {
    way_in owner, arrival;
    bool has_earlier_waiter;
};

static struct {
    struct cast cast;
    room room;
    actor earlier, arrival;
    _Atomic(uint32_t) yet_to_enter;
    cue may_arrive, is_arriving;
    volatile bool is_releasing;
    uint32_t instructions_left;
} scene;

static void enter_and_destroy_if_last(way_in way)
{
    room_enter(&scene.room, way, LW_FOREVER - 1);
    const bool is_last =
        atomic_fetch_sub_explicit(&scene.yet_to_enter, 1, memory_order_relaxed) == 1;
    room_leave(&scene.room, way);
    if (is_last && way == BY_SHARED) {
        room_enter(&scene.room, BY_ACQUIRE, 0);
        room_leave(&scene.room, BY_ACQUIRE);
    }
    if (is_last)
        pages_destroy_early();
}

static void wait_early(void *unused)
{
    (void)unused;
    enter_and_destroy_if_last(BY_ACQUIRE);
}

static void arrive(void *unused)
{
    (void)unused;
    cue_await(&scene.may_arrive);
    cue_give(&scene.is_arriving);
    enter_and_destroy_if_last(scene.cast.arrival);
}

/* A signal has the earlier waiter look at the lock before it is woken. */
static bool stop_when_due(void *unused)
{
    (void)unused;
    if (!scene.is_releasing || scene.instructions_left-- > 0)
        return true;
    cue_give(&scene.may_arrive);
    cue_await(&scene.is_arriving);
    actor_await_standstill(&scene.arrival);
    if (scene.cast.has_earlier_waiter) {
        actor_interrupt(&scene.earlier);
        actor_await_standstill(&scene.earlier);
    }
    return false;
}

static void report_touch(void)
{
    fail_check("release touched the lock after the next owner had destroyed it");
}

/* False if the release was over before that many instructions. */
static bool play(const lw_lock_type *type, struct cast cast, uint32_t instructions)
{
    const lw_lock_type paged = on_own_pages(type);
    room_open(&scene.room, &paged);
    pages_watch(report_touch);
    scene.cast = cast;
    scene.instructions_left = instructions;
    atomic_init(&scene.yet_to_enter, cast.has_earlier_waiter ? 2 : 1);
    atomic_init(&scene.may_arrive, false);
    atomic_init(&scene.is_arriving, false);
    room_enter(&scene.room, cast.owner, 0);
    actor_start(&scene.arrival, arrive, NULL);
    if (cast.has_earlier_waiter) {
        actor_start(&scene.earlier, wait_early, NULL);
        actor_await_standstill(&scene.earlier);
    }

    room_vacate(&scene.room, cast.owner);
    slow_motion_call(stop_when_due, NULL);
    scene.is_releasing = true;
    (cast.owner == BY_SHARED ? lw_lock_release_shared : lw_lock_release)(scene.room.lock);
    scene.is_releasing = false;
    slow_motion_end();

    const bool was_stopped = cue_is_given(&scene.may_arrive);
    cue_give(&scene.may_arrive);
    actor *const rivals[] = {&scene.arrival, &scene.earlier};
    actor_join_among(&scene.arrival, rivals, cast.has_earlier_waiter ? 2 : 1,
                     "a waiter that arrived in the middle of a release was never woken");
    if (cast.has_earlier_waiter)
        actor_join_or_fail(&scene.earlier,
                           "a waiter was lost when another arrived in the middle of a release");
    pages_watch(NULL);
    lw_lock_destroy(scene.room.lock);
    return was_stopped;
}

void check_release(const lock_trial *trial)
{
    static const struct cast casts[] = {
        {BY_ACQUIRE, BY_ACQUIRE, false}, {BY_SHARED, BY_ACQUIRE, false},
        {BY_ACQUIRE, BY_SHARED, false},  {BY_ACQUIRE, BY_DEADLINE, false},
        {BY_ACQUIRE, BY_ACQUIRE, true},  {BY_SHARED, BY_ACQUIRE, true}};
    const lw_lock_type *type = trial->type;
    for (const struct cast *cast = casts; cast < casts + sizeof casts / sizeof *casts; cast++) {
        if (((cast->owner == BY_SHARED || cast->arrival == BY_SHARED) && !type->acquire_shared) ||
            (cast->arrival == BY_DEADLINE && !type->acquire_until) ||
            (cast > casts && !trial->show_life))
            continue;
        for (uint32_t instructions = 0;
             instructions < MOST_INSTRUCTIONS && play(type, *cast, instructions); instructions++)
            if (trial->show_life)
                trial->show_life();
    }
}
