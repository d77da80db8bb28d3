/* Runs a call an instruction at a time, with a pause after each, so that another thread gets into
 * every gap that the call leaves, however narrow. Where the CPU has no trap flag for programs to
 * set, and under ThreadSanitizer, the call runs at its usual speed. */
#ifndef TESTS_SUPPORT_SLOW_MOTION_H
#define TESTS_SUPPORT_SLOW_MOTION_H

#include "compare/checking/actors.h"

/* Slows the calling thread until `other` has finished. One thread at a time. */
void slow_motion_begin(actor *other);
void slow_motion_end(void);

#endif
