/* Puts a write between each two instructions of a read, as a preemption might. Needs
 * HAS_SLOW_MOTION. */
#ifndef TESTS_SUPPORT_REPLAY_H
#define TESTS_SUPPORT_REPLAY_H

#include <stddef.h>

/* Steps through `read`, and keeps its registers and stack after each instruction. Then calls
 * `write`, and lets `read` go on to its end from each of those moments. So `read` must change
 * nothing but its own stack. Returns the number of moments. */
size_t replay_around(void (*read)(void *context), void (*write)(void *context), void *context);

#endif
