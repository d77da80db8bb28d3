/* A line of the code under test, and the one line that a mutation run spoils. */
#ifndef TESTS_MODEL_ENGINE_SITE_H
#define TESTS_MODEL_ENGINE_SITE_H

#include <stdint.h>

namespace model
{

struct site {
    const char *file;
    unsigned line;
};

#define MODEL_HERE (model::site{__FILE__, __LINE__})

/* What a line does, and so what a mutant can take from it. */
enum effect : unsigned { ACQUIRE = 1, RELEASE = 2, SEQ_CST = 4, WAKE = 8, BARRIER = 16 };

/* Takes FILE:LINE:EFFECT, which must outlast the run. False if it is malformed. */
bool set_mutant(const char *description);

/* Makes the library whole again. */
void clear_mutant();

/* `effects` without the one that the mutant takes from this line. */
unsigned surviving(unsigned effects, site where);

/* How often the mutant has taken its effect away. */
uint64_t mutant_hits();

} // namespace model

#endif
