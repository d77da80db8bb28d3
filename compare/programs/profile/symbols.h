/* Names for the addresses in a profile, from the modules' symbols and debugging information. */
#ifndef COMPARE_PROGRAMS_PROFILE_SYMBOLS_H
#define COMPARE_PROGRAMS_PROFILE_SYMBOLS_H

#include <jansson.h>

#include "compare/programs/preload/protocol.h"
#include "compare/support/image.h"

static inline uint64_t offset_of(uint64_t saved_address)
{
    return saved_address & ((UINT64_C(1) << MODULE_SHIFT) - 1);
}

struct symbols *symbols_create(struct profile *profile);
void symbols_destroy(struct symbols *symbols);

/* Adds a module to the profile, unless it has that file. It is shown as `path`, and read from
 * `source`. Returns its index plus one, or 0 if there is no room. */
uint64_t symbols_enter_module(struct symbols *symbols, const char *path, const char *source);

/* The module's file, which stays open. It has no `module` for an address outside them all. */
struct image symbols_image(struct symbols *symbols, uint64_t saved_address);

bool symbols_is_in_layer(struct symbols *symbols, uint64_t saved_address);

/* An object for each call of a stack, innermost first, and for each function that it was inlined
 * into. Each has module and offset, and function, file and line where they are known. What is
 * missing is the function "other". */
json_t *symbols_stack(struct symbols *symbols, uint32_t stack);

/* The variable that an address is in, or NULL. */
json_t *symbols_name_variable(struct symbols *symbols, uint64_t saved_address);

#endif
