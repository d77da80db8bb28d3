/* The machine behind locks/runtime/platform.h: futexes, membarrier, a clock and CPUs. Unless a
 * model says, the search decides whether the kernel grants membarrier, whether waiters
 * spin, and whether the clock crawls or leaps. */
#ifndef TESTS_MODEL_ENGINE_PLATFORM_H
#define TESTS_MODEL_ENGINE_PLATFORM_H

#include "tests/model/engine/site.h"

namespace model
{

void reset_platform();

enum trait { GRANTS_MEMBARRIER, SPINS, CLOCK_LEAPS, GRANTS_REQUEUE, TRAITS };
void set_trait(trait which, bool holds);

bool membarrier(site where);

/* Unlike Relacy's own futex, these order no memory, and a wake may name a freed word. */
bool futex_wait(void *address, uint32_t expected, uint64_t deadline, site where);
void futex_wake(const void *address, site where);
void futex_wake_all(const void *address, site where);
bool futex_move(const void *address, const void *target, site where);

/* An execution may open two eventfds. */
bool event_is_readable(int fd);

void skip_time(uint64_t nanoseconds);

/* All are 0 unless a model says. */
void set_rank(int thread, int8_t rank);

/* Runs what lwi_on_thread_exit was given. The thread may go on, as a new one. */
void exit_thread();

/* Between these, the calling thread's futex wakes also count as made by `where`. */
void begin_wake(site where);
void end_wake();

void pause(site where);

} // namespace model

#endif
