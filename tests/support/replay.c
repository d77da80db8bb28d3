/* Each instruction ends in a signal, for which the kernel puts all the registers on the stack. So a
 * copy of the stack, made in the handler, is the whole of a moment. To step up to each moment
 * afresh would take the square of the time. */
#include "tests/support/replay.h"

#include <setjmp.h>
#include <stdlib.h>

#include "compare/check/slow_motion.h"
#include "tests/support/suite.h"

enum { MOST_STACK_WORDS = 8192 };

typedef struct moment {
    struct moment *earlier;
    jmp_buf in_handler;
    size_t depth;
    uintptr_t stack[];
} moment;

static moment *latest;
static uintptr_t *stack_top;
static jmp_buf after_read;

/* While this is set, AddressSanitizer keeps locals apart from the stack. */
extern int __asan_option_detect_stack_use_after_return __attribute__((weak));

/* Not memcpy, as the sanitizer's red zones are copied too. */
__attribute__((no_sanitize("address"))) static void copy_words(volatile uintptr_t *to,
                                                               const uintptr_t *from, size_t count)
{
    for (size_t word = 0; word < count; word++)
        to[word] = from[word];
}

/* Out of line, so that its frame lies below all of its caller's. */
__attribute__((noinline)) static void keep_moment(jmp_buf *in_handler)
{
    const size_t depth =
        ((uintptr_t)stack_top - (uintptr_t)__builtin_frame_address(0)) / sizeof *stack_top;
    moment *now = malloc(sizeof *now + depth * sizeof *now->stack);
    require(now && depth < MOST_STACK_WORDS);
    now->earlier = latest;
    now->in_handler[0] = (*in_handler)[0];
    now->depth = depth;
    copy_words(now->stack, stack_top - depth, depth);
    latest = now;
}

static bool after_instruction(void *unused)
{
    (void)unused;
    jmp_buf in_handler;
    if (setjmp(in_handler))
        return false;
    keep_moment(&in_handler);
    return true;
}

/* It never returns, so nothing above its frame has to be kept. */
__attribute__((noinline)) static void step_through(void (*read)(void *context), void *context)
{
    stack_top = __builtin_frame_address(0);
    slow_motion_call(after_instruction, NULL);
    read(context);
    slow_motion_end();
    longjmp(after_read, 1);
}

__attribute__((noinline)) static void put_back_latest(volatile uintptr_t *room)
{
    room[0] = 0;
    copy_words(stack_top - latest->depth, latest->stack, latest->depth);
    longjmp(latest->in_handler, 1);
}

/* The room keeps the copying clear of what it overwrites. */
__attribute__((noinline)) static void resume_latest(void)
{
    volatile uintptr_t room[2 * MOST_STACK_WORDS];
    put_back_latest(room);
}

size_t replay_around(void (*read)(void *context), void (*write)(void *context), void *context)
{
    static size_t moments; /* not a local, which a longjmp may set back */
    if (&__asan_option_detect_stack_use_after_return)
        __asan_option_detect_stack_use_after_return = 0;
    if (!setjmp(after_read))
        step_through(read, context);
    write(context);
    for (moments = 0; latest; moments++) {
        if (!setjmp(after_read))
            resume_latest();
        moment *done = latest;
        latest = done->earlier;
        free(done);
    }
    return moments;
}
