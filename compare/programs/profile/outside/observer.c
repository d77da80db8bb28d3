#include "compare/programs/profile/outside/observer.h"

#include <errno.h>
#include <string.h>

#include "compare/programs/profile/outside/permission.h"

/* The rest of the profile's room is the layer's. */
enum {
    MOST_STACKS = PROFILE_STACKS / 4,
    MOST_FRAMES = PROFILE_FRAMES / 4,
    MOST_LOCKS_APART = PROFILE_LOCKS / 8,
    MOST_LOCKS = PROFILE_LOCKS / 4
};

enum { PAGE_BYTES = 4096, MOST_STRANGE_PAGES = 4096 };

void observe_refusal(struct observer *observer, pid_t process)
{
    if (!observer->hidden_threads)
        observer->hidden_threads = why_threads_are_hidden(standing_with(process));
}

static uint16_t enter_stack(struct observer *observer, const struct call_path *path)
{
    struct profile *profile = observer->profile;
    uint64_t digest = path->is_cut;
    for (size_t i = 0; i < path->count; i++)
        digest = digest_with(digest, path->frames[i]);
    uint32_t stack = numbering_get(&observer->stacks, digest);
    if (stack || !path->count || observer->stacks.count == MOST_STACKS ||
        observer->frames >= MOST_FRAMES)
        return (uint16_t)stack;
    const uint32_t first = claim_places(&profile->frame_count, path->count, PROFILE_FRAMES);
    if (!first || !(stack = claim_places(&profile->stack_count, 1, PROFILE_STACKS)))
        return 0;
    memcpy(&profile->frames[first], path->frames, path->count * sizeof *path->frames);
    profile->stacks[stack] = (struct profile_stack){first, path->count, path->is_cut, true};
    observer->frames += path->count;
    numbering_put(&observer->stacks, digest, stack);
    return (uint16_t)stack;
}

static struct space *space_for(struct observer *observer, const struct seen_thread *thread,
                               uint64_t instruction, uint64_t now)
{
    return space_of(&observer->spaces, observer->symbols, (pid_t)thread->process,
                    (pid_t)thread->thread, instruction, now);
}

/* A stack that ends in no known file may be in a library that has just been opened, and a wait that
 * lasts is unwound only once. Each such page gets one more try, as a JIT compiler's never helps. */
static void unwind_in(struct observer *observer, struct space *space,
                      const struct snapshot *snapshot, uint64_t now, struct call_path *path)
{
    unwind(space, snapshot, path);
    const uint64_t last = path->frames[path->count - 1];
    const uint64_t page = digest_with((uint64_t)space->process, last / PAGE_BYTES);
    if (last != offset_of(last) || space->read_at == now ||
        observer->strange_pages.count == MOST_STRANGE_PAGES ||
        numbering_get(&observer->strange_pages, page))
        return;
    numbering_put(&observer->strange_pages, page, 1);
    space_refresh(space, now);
    unwind(space, snapshot, path);
}

/* Returns when it was seen. Leaves the path empty if it was not. */
static uint64_t find_path(struct observer *observer, const struct seen_thread *thread, uint64_t now,
                          struct call_path *path)
{
    static struct snapshot snapshot;
    const pid_t process = (pid_t)thread->process, id = (pid_t)thread->thread;
    const bool runs = thread->call.state == THREAD_RUNS;
    path->count = 0;
    path->is_cut = true;
    if (thread->call.state == THREAD_GONE || thread->call.was_refused)
        return 0;
    const int error =
        runs ? snapshot_running(id, &snapshot) : snapshot_blocked(id, &thread->call, &snapshot);
    if (!error)
        unwind_in(observer, space_for(observer, thread, snapshot.registers.next_instruction, now),
                  &snapshot, now, path);
    else if (error != EAGAIN && !runs)
        observe_refusal(observer, process);
    else if (error != EAGAIN && !observer->hidden_running)
        observer->hidden_running = why_running_is_hidden(standing_with(process), error);
    /* A thread that woke before its stack was copied leaves one that cannot be followed to its end.
     */
    if (!runs && path->count && path->is_cut &&
        !is_same_call(ask_kernel(process, id), thread->call))
        path->count = 0;
    return snapshot.time;
}

struct sighting observe_stack(struct observer *observer, const struct seen_thread *thread,
                              uint64_t now)
{
    struct call_path path;
    const uint64_t time = find_path(observer, thread, now, &path);
    return (struct sighting){enter_stack(observer, &path), time};
}

/* A futex with no address, or no room, is known by the stack that waits for it. */
static uint16_t enter_lock(struct observer *observer, const struct seen_thread *thread,
                           struct futex_use use, uint16_t stack, uint64_t now)
{
    const uint64_t own = digest_with(thread->process, use.address);
    uint32_t number = use.address ? numbering_get(&observer->locks, own) : 0;
    if (number) {
        struct profile_lock *record = &observer->profile->locks[number];
        record->origin = record->origin ? record->origin : stack;
        record->kind = use.kind == KIND_FUTEX ? record->kind : (uint8_t)use.kind;
        return (uint16_t)number;
    }
    const bool is_pool = !use.address || observer->locks.count >= MOST_LOCKS_APART;
    const uint64_t digest =
        is_pool ? digest_with(digest_with(thread->process, stack), use.kind) : own;
    number = numbering_get(&observer->locks, digest);
    if (number || observer->locks.count == MOST_LOCKS ||
        !(number = claim_places(&observer->profile->lock_count, 1, PROFILE_LOCKS)))
        return (uint16_t)number;
    numbering_put(&observer->locks, digest, number);
    struct profile_lock *record = &observer->profile->locks[number];
    record->address = is_pool ? 0 : use.address;
    record->saved_address = space_save_address(
        space_for(observer, thread, thread->call.next_instruction, now), record->address);
    record->process = thread->process;
    record->origin = stack;
    record->kind = (uint8_t)use.kind;
    record->is_pool = is_pool;
    record->is_sampled = true;
    atomic_store_explicit(&record->instances, 1, memory_order_relaxed);
    return (uint16_t)number;
}

bool observe_futex(struct observer *observer, struct seen_thread *thread, uint64_t now)
{
    struct call_path path;
    find_path(observer, thread, now, &path);
    const struct futex_use use =
        use_of_futex(observer->symbols, (pid_t)thread->thread, &thread->call, &path);
    if (observer->has_layer && (use.is_in_layer || (!path.count && use.kind != KIND_FUTEX)))
        return false;
    const uint16_t stack = enter_stack(observer, &path);
    thread->wanted = (struct profile_hold){
        use.address, enter_lock(observer, thread, use, stack, now), stack, use.is_shared, 0, now};
    thread->now_at = stack;
    return true;
}
