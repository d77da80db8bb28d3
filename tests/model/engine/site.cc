#include "tests/model/engine/site.h"

#include <stdlib.h>
#include <string.h>

namespace model
{
namespace
{

struct {
    const char *file;
    size_t file_length;
    unsigned long line;
    unsigned lost;
    uint64_t hits;
} mutant;

unsigned effect_named(const char *name)
{
    static const struct {
        const char *name;
        effect value;
    } effects[] = {{":acquire", ACQUIRE},
                   {":release", RELEASE},
                   {":seq_cst", SEQ_CST},
                   {":wake", WAKE},
                   {":barrier", BARRIER}};
    for (const auto &each : effects)
        if (strcmp(each.name, name) == 0)
            return each.value;
    return 0;
}

/* The compiler's name for a file starts with the source directory. */
bool is_mutated_file(const char *file)
{
    const size_t length = strlen(file);
    return length >= mutant.file_length &&
           memcmp(file + length - mutant.file_length, mutant.file, mutant.file_length) == 0;
}

} // namespace

bool set_mutant(const char *description)
{
    const char *colon = strchr(description, ':');
    if (!colon)
        return false;
    char *rest;
    mutant.file = description;
    mutant.file_length = static_cast<size_t>(colon - description);
    mutant.line = strtoul(colon + 1, &rest, 10);
    mutant.lost = effect_named(rest);
    return mutant.line != 0 && mutant.lost != 0;
}

void clear_mutant()
{
    mutant = {};
}

unsigned surviving(unsigned effects, site where)
{
    if (where.line != mutant.line || !(effects & mutant.lost) || !is_mutated_file(where.file))
        return effects;
    mutant.hits++;
    return effects & ~(mutant.lost | SEQ_CST);
}

uint64_t mutant_hits()
{
    return mutant.hits;
}

} // namespace model
