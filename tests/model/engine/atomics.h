/* Atomic accesses and fences under Relacy's memory model, on words of ordinary memory. */
#ifndef TESTS_MODEL_ENGINE_ATOMICS_H
#define TESTS_MODEL_ENGINE_ATOMICS_H

#include <stddef.h>

#include "tests/model/engine/site.h"

namespace model
{

struct word {
    void *address;
    size_t size;
};

/* A memory order, and the line that names it. */
struct order {
    const char *file;
    unsigned line, effects;
};

enum class change { replace, add, subtract, set_bits, keep_bits };

void reset_atomics();

uint64_t load(word source, order ordering);
void store(word target, uint64_t value, order ordering);
/* These two return what the word held. */
uint64_t update(word target, change how, uint64_t operand, order ordering);
uint64_t compare_and_swap(word target, uint64_t expected, uint64_t desired, order success,
                          order failure);
bool fails_spuriously();

/* The newest value, as the kernel reads a futex. It is no step, and acquires nothing. */
uint64_t load_newest(word source, site where);

/* A compiler fence and a membarrier. Of any such pair, what precedes the earlier happens before
 * what follows the later. That is the least that membarrier gives: it orders nothing in a thread
 * that lacks the compiler fence, and two compiler fences order nothing. */
void light_fence(order ordering);
void heavy_fence();

} // namespace model

#endif
