/* A call takes nanoseconds, so threads left alone would seldom overlap, and on one CPU never. The
 * structure therefore gets a lock that dawdles at random on either side of acquire and release. */
#include "tests/linearizability/recorder.h"

#include "compare/support/numbers.h"
#include "compare/support/random.h"

#define DAWDLE_ODDS 6

static const lw_lock_type *real_lock;
static _Thread_local uint64_t *dawdling; /* a random state, in the threads that are recorded */

static void dawdle(void)
{
    if (dawdling && random_below(random_next(dawdling), DAWDLE_ODDS) == 0)
        doze(MICROSECOND);
}

static void dawdle_around(void (*action)(void *state), void *state)
{
    dawdle();
    action(state);
    dawdle();
}

static void slow_acquire(void *state)
{
    dawdle_around(real_lock->acquire, state);
}

static void slow_release(void *state)
{
    dawdle_around(real_lock->release, state);
}

static void slow_acquire_shared(void *state)
{
    dawdle_around(real_lock->acquire_shared, state);
}

static void slow_release_shared(void *state)
{
    dawdle_around(real_lock->release_shared, state);
}

static lw_lock_type slowed(const lw_lock_type *type)
{
    real_lock = type;
    lw_lock_type slow = *type;
    slow.acquire = slow_acquire;
    slow.release = slow_release;
    if (type->acquire_shared) {
        slow.acquire_shared = slow_acquire_shared;
        slow.release_shared = slow_release_shared;
    }
    return slow;
}

typedef struct {
    subject tested;
    perform_fn *how;
    batch_fn *how_in_batches;
    size_t message_size;
    history record;
    uint64_t randoms[HISTORY_THREADS];
    _Atomic(uint32_t) clock;
} recording;

static uint32_t tick(recording *run)
{
    return atomic_fetch_add_explicit(&run->clock, 1, memory_order_seq_cst);
}

static bool is_over(recording *run)
{
    return atomic_load_explicit(&run->clock, memory_order_relaxed) ==
           2 * HISTORY_THREADS * HISTORY_CALLS;
}

static void play(size_t thread, void *context)
{
    recording *run = context;
    if (thread == HISTORY_THREADS) {
        for (; !is_over(run); doze(MICROSECOND))
            churn(run->tested);
        return;
    }
    dawdling = &run->randoms[thread];
    for (size_t index = 0; index < HISTORY_CALLS; index++) {
        call *next = &run->record.calls[thread][index];
        dawdle();
        next->began = tick(run);
        next->got = run->how(run->tested, next);
        next->ended = tick(run);
    }
    dawdling = NULL;
}

/* Every value is different, so that an answer names the call that it came from. */
static void plan_calls(recording *run, draw_fn *draw, uint64_t random)
{
    for (size_t thread = 0; thread < HISTORY_THREADS; thread++) {
        run->randoms[thread] = random_next(&random);
        for (size_t index = 0; index < HISTORY_CALLS; index++) {
            call *planned = &run->record.calls[thread][index];
            *planned = draw(run->tested.kind, &random);
            planned->value = 1 + thread * HISTORY_CALLS + index;
        }
    }
}

history record_history(int kind, draw_fn *draw, perform_fn *how, uint64_t seed)
{
    const lw_lock_type slow = slowed(tested_lock());
    recording run = {.tested = create_for_history(kind, &slow), .how = how};
    plan_calls(&run, draw, seed);
    act_together(HISTORY_THREADS + (kind >= FIRST_WITH_UNIQUE_KEYS && draw == draw_call ? 1 : 0),
                 play, &run);
    destroy_after_history(run.tested);
    return run.record;
}

static void play_batches(size_t thread, void *context)
{
    recording *run = context;
    dawdling = &run->randoms[thread];
    for (call *next = run->record.calls[thread], *end = next + HISTORY_CALLS; next < end;) {
        dawdle();
        const uint32_t began = tick(run);
        size_t made =
            run->how_in_batches(run->tested.handle, run->message_size, next, (size_t)(end - next));
        for (const uint32_t ended = tick(run); made > 0; made--, next++) {
            next->began = began;
            next->ended = ended;
        }
    }
    dawdling = NULL;
}

history record_batches(size_t message_size, draw_fn *draw, batch_fn *how, uint64_t seed)
{
    const lw_lock_type slow = slowed(tested_lock());
    recording run = {
        .tested = {CHANNEL, lw_channel_create_sized(&slow, HISTORY_CAPACITY, message_size)},
        .how_in_batches = how,
        .message_size = message_size};
    require(run.tested.handle);
    plan_calls(&run, draw, seed);
    act_together(HISTORY_THREADS, play_batches, &run);
    subject_destroy(run.tested);
    return run.record;
}
