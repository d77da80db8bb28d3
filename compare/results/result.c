#include "compare/results/result.h"

#include <stdlib.h>

#include "compare/support/memory.h"

struct results results_create(void)
{
    return (struct results){.machine = machine_describe()};
}

void results_destroy(struct results *results)
{
    free(results->items);
    *results = (struct results){0};
}

struct result *results_add(struct results *results)
{
    results->items = grow(results->items, results->count, sizeof *results->items);
    struct result *result = &results->items[results->count++];
    *result = (struct result){0};
    return result;
}

bool results_all_valid(const struct results *results)
{
    for (size_t i = 0; i < results->count; i++)
        if (!results->items[i].valid)
            return false;
    return true;
}
