/* Running a model on Relacy's threads, and what the rest of the engine asks of them. */
#ifndef TESTS_MODEL_ENGINE_THREADS_H
#define TESTS_MODEL_ENGINE_THREADS_H

#include "tests/model/engine/search.h"
#include "tests/model/model.h"

namespace model
{

struct outcome {
    uint64_t executions;
    char fault[200]; /* empty if none was found */
};

/* Stops at the first fault, and prints the steps that led to it if `show_steps`. */
outcome explore(const entry &subject, search plan, bool show_steps);

/* A model is set up and taken down by one thread alone, with nothing to explore. */
enum class stage { outside, alone, together };
extern stage current_stage;

/* Another thread may run here. */
void step();
/* Another thread should run here. */
void yield();

enum class awakening { woken, timed_out, spurious };
/* Sleeps until wake(); a sleep that nothing can end is a deadlock. Neither orders any memory. */
awakening sleep(bool timed, site where);
void wake(int thread, site where);

/* Adds to the steps that are shown for a fault. The strings must last. */
void note(site where, const char *action, const void *address, uint64_t value);

} // namespace model

#endif
