#include "locks/registry.h"

#include <string.h>

#define ADDRESS_OF(name) &lwi_##name##_type,
static const lw_lock_type *const types[] = {LWI_EACH_LOCK(ADDRESS_OF)};
static const size_t type_count = sizeof types / sizeof(const lw_lock_type *);

const lw_lock_type *lw_lock_type_default(void)
{
    return &lwi_two_phase_type;
}

const lw_lock_type *lw_lock_type_at(size_t index)
{
    return index < type_count ? types[index] : NULL;
}

const lw_lock_type *lw_lock_type_find(const char *name)
{
    for (size_t index = 0; name && index < type_count; index++)
        if (strcmp(types[index]->name, name) == 0)
            return types[index];
    return NULL;
}
