/* Which program or library lies where in another process. */
#ifndef COMPARE_PROGRAMS_PROFILE_OUTSIDE_SPACE_H
#define COMPARE_PROGRAMS_PROFILE_OUTSIDE_SPACE_H

#include <sys/types.h>

#include "compare/programs/profile/symbols.h"

struct space {
    struct symbols *symbols;
    pid_t process, thread; /* the second is one that lives, as the first may not */
    uint64_t read_at;
    struct loaded_file *files;
    size_t count;
};

/* Those of the processes that were looked at lately. Starts as {0}. */
struct spaces {
    struct space known[64];
};

/* Up to date enough for a thread that is at `instruction`. Good until the next call. */
struct space *space_of(struct spaces *spaces, struct symbols *symbols, pid_t process, pid_t thread,
                       uint64_t instruction, uint64_t now);

void space_refresh(struct space *space, uint64_t now);

/* As the layer saves one: see MODULE_SHIFT. */
uint64_t space_save_address(struct space *space, uint64_t address);

bool space_has_code_at(const struct space *space, uint64_t address);

#endif
