/* The choices that make one execution differ from the next.
 *
 * Each choice has some ordinary options, and then departures: a preemption, an early timeout, a
 * spurious wake-up or failure, a stale read. A bounded search tries every execution that has at
 * most a given number of departures. A random search has no bound, and is the same on every run. */
#ifndef TESTS_MODEL_ENGINE_SEARCH_H
#define TESTS_MODEL_ENGINE_SEARCH_H

#include <stdint.h>

namespace model
{

struct search {
    enum { bounded, random } kind;
    uint64_t limit; /* departures in an execution, or else executions */
};

/* No execution may take more steps; one that would is a livelock. */
constexpr unsigned MOST_STEPS = 20000;

void begin_search(search plan);
/* Starts the current execution, or starts it again to replay it. */
void rewind_choices();
/* False when the search is over. */
bool next_execution();

enum class topic { schedule, memory };

/* One of `options`, of which the first `ordinary` are no departure. */
unsigned choose(topic about, unsigned ordinary, unsigned options);

bool may_depart();

/* One of `options` in a random search; the first in a bounded one. */
unsigned vary(unsigned options);

} // namespace model

#endif
