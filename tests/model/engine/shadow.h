/* Relacy's race detector, laid over all the memory that the code under test touches.
 *
 * That code is compiled with -fsanitize=thread but linked without the sanitizer: its hooks are
 * defined here, so the library's plain fields are checked just as they are written. Freeing a block
 * or leaving a stack frame counts as a write to it, and an atomic access as a read. */
#ifndef TESTS_MODEL_ENGINE_SHADOW_H
#define TESTS_MODEL_ENGINE_SHADOW_H

#include "tests/model/engine/atomics.h"

namespace model
{

/* Also puts static variables back as they were before the last execution. */
void reset_shadow();

/* The calling thread's frames will lie below `stack_top`. */
void enter_thread(const void *stack_top);

void end_lifetime(const void *start, size_t size);

/* Checks an atomic access. Returns where the word's history is kept: NULL until the caller sets it,
 * and again after a plain write. A thread that is alone gets no such place. */
struct history;
history **touch_atomic(word target, bool writes, site where);

/* Advances the caller's own clock and returns it; 0 if the caller is alone. */
size_t tick();

} // namespace model

#endif
