/* The first scenes are the smallest, so that a fault's trace is short if it can be. In the
 * second half of them, the last thread to have the lock destroys it at once. Core 0 sets the
 * stage, and then plays a part like the others. */
#include "compare/simulate/machine/scenes.h"

#include <string.h>

#include "compare/simulate/machine/heap.h"
#include "compare/simulate/machine/kernel.h"
#include "compare/simulate/machine/pipeline.h"
#include "compare/simulate/machine/stand_in.h"
#include "compare/simulate/machine/weak.h"
#include "compare/support/child.h"
#include "compare/support/numbers.h"

#define WATCH_INTERVAL (MILLISECOND * NANOSECOND)
#define LONGEST_SCENE (60 * SECOND * NANOSECOND)
#define LONGEST_LINGERING (2 * MILLISECOND * NANOSECOND)
#define PATIENCE (5 * SECOND) /* of real time */
enum { MOST_SCENE_STEPS = 3000000, SIZES = 5, SHARES_OF_STEPS = 16 };

enum way { BY_ACQUIRE, BY_TRY, BY_DEADLINE, BY_SHARED, WAYS };

struct room {
    void *state;
    uint32_t writers, readers;
    uint64_t data;
};

static struct {
    const lw_lock_type *type;
    uint64_t steps, *executions;
    struct trace *trace;
    struct room rooms[SEARCH_LOCKS];
    bool is_over;
} play;

static struct {
    size_t threads, playing, visits, locks;
    size_t yet_to_visit; /* where the last to do so destroys the lock; else 0 */
    bool is_destroyed, director_waits;
    bool has_finished[SEARCH_THREADS];
    uint64_t first_step;
    picoseconds start;
} scene;

static void remark(const char *text, const struct room *room)
{
    weak_note((struct step){.text = text, .address = (uintptr_t)room->state});
}

static bool take(struct room *room, enum way way)
{
    static const char *const calls[] = {"calls acquire", "calls try_acquire", "calls acquire_until",
                                        "calls acquire_shared"};
    remark(calls[way], room);
    if (way == BY_TRY)
        return play.type->try_acquire(room->state);
    if (way == BY_DEADLINE)
        return play.type->acquire_until(room->state,
                                        weak_choice(8) ? kernel_now() + weak_delay(18) / NANOSECOND
                                                       : LW_FOREVER) == 0;
    (way == BY_SHARED ? play.type->acquire_shared : play.type->acquire)(room->state);
    return true;
}

static void use_data(struct room *room, enum way way)
{
    enter_machine_at(NULL);
    weak_access(&room->data, sizeof room->data, way != BY_SHARED);
}

static bool enter(struct room *room, enum way way)
{
    const bool has_it = take(room, way);
    remark(has_it ? "holds the lock" : "gives up", room);
    if (!has_it)
        return false;
    if (room->writers || (room->readers && way != BY_SHARED))
        machine_break(0, room->readers || way == BY_SHARED
                             ? "a reader and a writer held the lock at the same time"
                             : "two threads held the lock at the same time");
    ++*(way == BY_SHARED ? &room->readers : &room->writers);
    use_data(room, way);
    return true;
}

static void leave(struct room *room, enum way way)
{
    use_data(room, way);
    --*(way == BY_SHARED ? &room->readers : &room->writers);
    remark(way == BY_SHARED ? "calls release_shared" : "calls release", room);
    (way == BY_SHARED ? play.type->release_shared : play.type->release)(room->state);
}

/* Often until just after a waiter has changed something, as it does on its way to sleep, however
 * long it spins first. */
static void linger(void)
{
    const uint64_t changes = weak_changes() + 1 + weak_choice(3);
    const picoseconds start = machine.current->clock,
                      most = weak_choice(8) ? LONGEST_LINGERING / 64 : LONGEST_LINGERING;
    if (weak_choice(2))
        machine.current->clock += weak_delay(weak_choice(32) ? 12 : 22);
    else
        while (weak_changes() < changes && scene.playing > 1 &&
               machine.current->clock - start < most) {
            machine.current->clock += (machine.current->clock - start) / 32;
            weak_step();
        }
}

static enum way choose_way(bool must_get_in)
{
    const enum way way = weak_choice(2) ? BY_ACQUIRE : (enum way)weak_choice(WAYS);
    if (way == BY_SHARED)
        return play.type->acquire_shared ? way : BY_ACQUIRE;
    const bool is_lacking = (way == BY_TRY && !play.type->try_acquire) ||
                            (way == BY_DEADLINE && !play.type->acquire_until);
    return must_get_in || is_lacking ? BY_ACQUIRE : way;
}

static void destroy(struct room *room)
{
    remark("destroys the lock", room);
    if (play.type->destroy)
        play.type->destroy(room->state);
    weak_publish(machine.current);
}

static void visit(bool is_last)
{
    const bool counts = is_last && scene.yet_to_visit;
    const enum way way = choose_way(counts), inner_way = choose_way(false);
    struct room *outer = &play.rooms[0], *inner = &play.rooms[1];
    if (!enter(outer, way))
        return;
    const bool destroys = counts && --scene.yet_to_visit == 0 && way != BY_SHARED;
    const bool has_inner = scene.locks > 1 && enter(inner, inner_way), inner_first = weak_choice(2);
    if (!destroys)
        linger();
    if (has_inner && inner_first)
        leave(inner, inner_way);
    leave(outer, way);
    if (has_inner && !inner_first) {
        linger();
        leave(inner, inner_way);
    }
    if (destroys) {
        destroy(outer);
        weak_forbid(outer->state, play.type->size);
        scene.is_destroyed = true;
    }
}

static void play_part(struct core *core)
{
    for (size_t left = 1 + weak_choice(scene.visits); left > 0; left--) {
        core->clock += weak_delay(12);
        visit(left == 1);
    }
    enter_machine_at(NULL);
    core->clock += weak_delay(16);
    pipeline_drain();
    scene.has_finished[core->index] = true;
    if (--scene.playing == 0 && scene.director_waits)
        machine_schedule(core->clock, NULL, machine.cores, NULL);
}

static void set_stage(void)
{
    const uint64_t share = SHARES_OF_STEPS * machine.steps / play.steps;
    const uint64_t stage = share % (SHARES_OF_STEPS / 2),
                   size = stage < SIZES ? stage : weak_choice(SIZES);
    const size_t threads = size < 2 ? 2 : size < 4 ? 3 : 2 + weak_choice(SEARCH_THREADS - 1);
    const size_t locks = size == 4 ? 1 + weak_choice(SEARCH_LOCKS) : 1;
    memset(&scene, 0, sizeof scene);
    scene.threads = scene.playing = threads;
    scene.visits = size == 0 || size == 2 ? 1 : 3;
    scene.locks = locks;
    scene.yet_to_visit = share >= SHARES_OF_STEPS / 2 ? threads : 0;
    scene.first_step = machine.steps;
    scene.start = machine.current->clock;
    weak_begin(play.trace);
    for (struct room *room = play.rooms; room < play.rooms + locks; room++) {
        memset(room->state, 0, play.type->size);
        if (play.type->init && play.type->init(room->state) != 0)
            machine_break(0, "its init failed");
    }
    pipeline_drain();
    weak_begin(play.trace);
}

/* The locks must have been left free. */
static void clear_stage(void)
{
    scene.has_finished[0] = false;
    for (struct room *room = play.rooms + scene.is_destroyed; room < play.rooms + scene.locks;
         room++) {
        enter(room, BY_ACQUIRE);
        leave(room, BY_ACQUIRE);
    }
    weak_begin(play.trace);
    for (struct room *room = play.rooms + scene.is_destroyed; room < play.rooms + scene.locks;
         room++)
        destroy(room);
}

static void call_others(size_t end)
{
    for (size_t i = 1; i < end; i++)
        machine_schedule(machine.current->clock, NULL, &machine.cores[i], NULL);
}

static void direct(struct core *core)
{
    core->clock += MICROSECOND * NANOSECOND; /* by when the others have started, and wait */
    core_catch_up(0);
    for (; machine.steps < play.steps; ++*play.executions) {
        set_stage();
        call_others(scene.threads);
        play_part(core);
        scene.director_waits = scene.playing > 0;
        if (scene.director_waits)
            core_suspend();
        clear_stage();
    }
    play.is_over = true;
    call_others(SEARCH_THREADS);
}

static void live(struct core *core)
{
    if (core->index == 0) {
        direct(core);
        return;
    }
    for (core_suspend(); !play.is_over; core_suspend())
        play_part(core);
}

static struct core *watch(struct core *unused, void *nothing)
{
    (void)unused, (void)nothing;
    uintptr_t stuck_at = 0, running_at = 0;
    bool is_anyone_running = !scene.threads;
    for (size_t i = 0; i < scene.threads; i++) {
        const bool is_stuck = kernel_is_stuck(&machine.cores[i]);
        is_anyone_running |= !scene.has_finished[i] && !is_stuck;
        if (!scene.has_finished[i] && machine.cores[i].site)
            *(is_stuck ? &stuck_at : &running_at) = machine.cores[i].site;
    }
    if (!is_anyone_running && stuck_at)
        machine_break(stuck_at, "a lost wake-up: a waiter sleeps, and nobody is left to wake it");
    if (machine.steps - scene.first_step > MOST_SCENE_STEPS ||
        (machine.now > scene.start && machine.now - scene.start > LONGEST_SCENE))
        machine_break(running_at, "a thread waits for ever, although every holder releases");
    child_extend(PATIENCE);
    machine_schedule(machine.now + WATCH_INTERVAL, watch, NULL, NULL);
    return NULL;
}

void play_scenes(const lw_lock_type *type, uint64_t steps, struct trace *trace,
                 uint64_t *executions)
{
    play.type = type;
    play.steps = steps;
    play.trace = trace;
    play.executions = executions;
    trace->lock_size = type->size;
    for (size_t i = 0; i < SEARCH_LOCKS; i++) {
        char *pages = heap_map(type->size + type->align);
        play.rooms[i].state = pages + (type->align - (uintptr_t)pages % type->align) % type->align;
        trace->locks[i] = (uintptr_t)play.rooms[i].state;
        trace->data[i] = (uintptr_t)&play.rooms[i].data;
    }
    pipeline_start();
    weak_begin(trace);
    machine.searches = true;
    machine_schedule(WATCH_INTERVAL, watch, NULL, NULL);
    machine_run(live);
}
