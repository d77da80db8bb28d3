/* Writing a model: a few threads that use the library through its public calls.
 *
 * A model is a struct derived from `scenario`. Its constructor sets the stage, each thread calls
 * run(), and its destructor checks the outcome and frees everything. Its plain fields are under the
 * race detector, so adding to one inside a lock checks both exclusion and ordering. */
#ifndef TESTS_MODEL_MODEL_H
#define TESTS_MODEL_MODEL_H

#include <lockwork/lockwork.h>
#include <new>

#include "tests/model/engine/site.h"

namespace model
{

constexpr int MOST_THREADS = 3;
constexpr uint64_t HASH_SEED = 1; /* of every map */

struct scenario {
    virtual ~scenario() = default;
    virtual void run(int thread) = 0;
};

struct entry {
    const char *name;
    const lw_lock_type *lock; /* NULL if it needs none */
    int threads;
    unsigned bound;             /* on the departures of an execution: see engine/search.h */
    const char *expected_fault; /* NULL unless a fault is planted */
    scenario *(*create)(const entry &);
};

void add(const entry &subject);
void *allocate_block(size_t size);
/* Fails the calling thread's lwi_allocate calls, or stops doing so. */
void refuse_memory(bool refuse);
int current_thread();

template <typename T>
void add(const char *name, const lw_lock_type *lock, int threads, unsigned bound,
         const char *expected_fault = nullptr)
{
    add({name, lock, threads, bound, expected_fault,
         [](const entry &plan) -> scenario * { return new (allocate_block(sizeof(T))) T(plan); }});
}

/* Ends the execution and the search. */
[[noreturn]] void fail(const char *fault, site where = {"", 0});
#define CHECK(claim) ((claim) ? (void)0 : model::fail("untrue: " #claim, MODEL_HERE))

/* One for each file of models/. */
void add_engine_models();
void add_lock_models();
void add_cond_models();
void add_queue_models();
void add_channel_models();
void add_keyed_models();
void add_guard_models();
void add_cache_models();

} // namespace model

#endif
