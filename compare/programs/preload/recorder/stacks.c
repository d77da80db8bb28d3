/* Unwinding takes microseconds, so it is done once for each path, and notes where on the stack each
 * return address lay. If a later call from the same place, at the same depth, finds the same
 * addresses there, it came by the same path. If one differs, that one chooses the next path to try.
 *
 * The unwinder is a private, statically linked copy of libgcc's, which takes no lock. */
#include "compare/programs/preload/recorder/stacks.h"

#include <dlfcn.h>
#include <errno.h>
#include <setjmp.h>
#include <unwind.h>

#include "compare/programs/preload/layer.h"
#include "compare/programs/preload/recorder/index.h"
#include "compare/programs/preload/recorder/modules.h"
#include "compare/support/numbers.h"

/* Unwinding may take this long, and then a share of the process's life. */
#define FREE_UNWINDING_NS (100 * MILLISECOND)
enum { SHARE_OF_TIME = 32, SHARE_IF_WANTED = 8 };

enum { PATH_STEPS = 1 << 19, MOST_FORKS = 24, LARGEST_FRAME_WORDS = 1 << 17 };

/* AArch64 may sign a return address in its top bits. */
#define ADDRESS_BITS ((UINT64_C(1) << 48) - 1)

struct step {
    uint64_t address;
    uint32_t word; /* of the stack, from stack_here's frame */
};

/* As a value of `paths`. */
union path {
    struct {
        uint32_t first_step;
        uint16_t steps, stack;
    };
    uint64_t value;
};

static struct index paths, stacks_by_frames;
static struct step *steps;
static _Atomic(uint32_t) step_count;
static uint64_t start_time;
static _Atomic(uint64_t) unwinding_ns;

void stacks_start(void)
{
    paths = index_create(16, false);
    stacks_by_frames = index_create(16, false);
    steps = layer_map(PATH_STEPS * sizeof *steps);
    struct timespec now;
    layer.glibc.clock_gettime(CLOCK_MONOTONIC, &now);
    start_time = (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

struct walk {
    const uint64_t *base, *callee_start;
    uintptr_t caller;
    bool is_cut;
    uint16_t count; /* 0 while still inside the layer */
    struct step steps[STACK_FRAMES];
};

/* The return address into a frame lies in the frame below. */
static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument)
{
    struct walk *walk = argument;
    int was_interrupted = 0;
    const uintptr_t address = _Unwind_GetIPInfo(context, &was_interrupted);
    const uint64_t *callee = walk->callee_start;
    const uint64_t words = (_Unwind_GetCFA(context) - (uintptr_t)callee) / sizeof *callee;
    if (!address)
        return _URC_END_OF_STACK;
    if (!walk->count && address != walk->caller) {
        walk->callee_start += words < LARGEST_FRAME_WORDS ? words : 0;
        return _URC_NO_REASON;
    }
    /* Beyond a signal handler the stack may be another. */
    uint64_t word = was_interrupted || words >= LARGEST_FRAME_WORDS ? 0 : words;
    while (word > 0 && (callee[word - 1] & ADDRESS_BITS) != address)
        word--;
    walk->is_cut = word == 0 || walk->count == STACK_FRAMES;
    if (walk->is_cut)
        return _URC_END_OF_STACK;
    walk->steps[walk->count++] = (struct step){address, (uint32_t)(callee + word - 1 - walk->base)};
    walk->callee_start += words;
    return _URC_NO_REASON;
}

static THREAD_LOCAL jmp_buf *way_out;

const void *__real__Unwind_Find_FDE(void *address, void *bases);
const void *__wrap__Unwind_Find_FDE(void *address, void *bases);

/* Where it has no description of a frame, libgcc reads the code there. At the end of a coroutine's
 * stack that address may be anything. */
const void *__wrap__Unwind_Find_FDE(void *address, void *bases)
{
    const void *description = __real__Unwind_Find_FDE(address, bases);
    struct dl_find_object object;
    if (!description && way_out && _dl_find_object(address, &object) != 0)
        _longjmp(*way_out, 1);
    return description;
}

__attribute__((noinline)) static void walk_stack(struct walk *walk)
{
    jmp_buf here;
    way_out = &here;
    if (_setjmp(here) == 0)
        _Unwind_Backtrace(visit_frame, walk);
    else
        walk->is_cut = true;
    way_out = NULL;
}

static uint16_t save_stack(const struct step *frames, uint16_t count, bool is_cut, bool is_wanted)
{
    uint64_t key = is_cut;
    for (uint16_t i = 0; i < count; i++)
        key = mix(key, frames[i].address);
    _Atomic(uint64_t) *place = index_place(&stacks_by_frames, key | 1);
    const uint64_t known = place ? atomic_load_explicit(place, memory_order_acquire) : 0;
    if (known || !place)
        return (uint16_t)known;

    struct profile *profile = layer.profile;
    const uint32_t quarters = is_wanted || count == 1 ? 4 : 3;
    const uint32_t first =
        claim_places(&profile->frame_count, count, PROFILE_FRAMES / 4 * quarters);
    const uint32_t stack =
        first ? claim_places(&profile->stack_count, 1, PROFILE_STACKS / 4 * quarters) : 0;
    if (!stack)
        return 0;
    for (uint16_t i = 0; i < count; i++)
        profile->frames[first + i] = save_address(frames[i].address);
    profile->stacks[stack] = (struct profile_stack){first, count, is_cut, false};
    return (uint16_t)index_settle(place, stack);
}

static void remember_path(const struct walk *walk, uint64_t key, uint16_t stack)
{
    _Atomic(uint64_t) *place = index_place(&paths, key);
    const uint32_t first = place && !atomic_load_explicit(place, memory_order_relaxed)
                               ? claim_places(&step_count, walk->count, PATH_STEPS)
                               : 0;
    for (uint16_t i = 0; first && i < walk->count; i++)
        steps[first + i] = walk->steps[i];
    if (first)
        index_settle(place, (union path){{first, walk->count, stack}}.value);
}

__attribute__((noinline)) static uint16_t unwind(const uint64_t *base, uintptr_t caller,
                                                 uint64_t key, bool is_wanted)
{
    const int saved = errno;
    const uint64_t began = lw_now();
    uint16_t stack = 0;
    if (atomic_load_explicit(&unwinding_ns, memory_order_relaxed) <
        FREE_UNWINDING_NS + (began - start_time) / (is_wanted ? SHARE_IF_WANTED : SHARE_OF_TIME)) {
        struct walk walk = {base, base, caller, .count = 0};
        walk_stack(&walk);
        if (walk.count && (stack = save_stack(walk.steps, walk.count, walk.is_cut, is_wanted)))
            remember_path(&walk, key, stack);
        /* Time off the CPU is not the unwinder's. */
        atomic_fetch_add_explicit(&unwinding_ns, lesser(lw_now() - began, MILLISECOND / 4),
                                  memory_order_relaxed);
    }
    if (!stack)
        stack = save_stack(&(struct step){caller, 0}, 1, true, is_wanted);
    errno = saved;
    return stack;
}

__attribute__((noinline)) uint16_t stack_here(const void *caller, bool is_wanted)
{
    const uint64_t *base = __builtin_frame_address(0);
    /* A thread's pointer is at the top of its stack, so threads share their paths. */
    uint64_t key =
        mix((uintptr_t)caller, (uintptr_t)__builtin_thread_pointer() - (uintptr_t)base) | 1;
    union path path;
    for (uint32_t forks = 0; forks < MOST_FORKS && (path.value = index_get(&paths, key)); forks++) {
        const struct step *step = &steps[path.first_step], *end = step + path.steps;
        while (step < end && (base[step->word] & ADDRESS_BITS) == step->address)
            step++;
        if (step == end)
            return path.stack;
        key = mix(key + step->word, base[step->word] & ADDRESS_BITS) | 1;
    }
    const uint16_t stack = unwind(base, (uintptr_t)caller, key, is_wanted);
    __asm__ volatile(""); /* no tail call, as `base` is this frame */
    return stack;
}

bool stack_is_whole(uint16_t stack)
{
    return stack && !layer.profile->stacks[stack].is_cut;
}
