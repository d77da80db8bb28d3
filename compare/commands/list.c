#include <stdio.h>

#include "compare/commands/commands.h"
#include "compare/commands/plugins.h"
#include "compare/measure/subjects/locks.h"
#include "compare/measure/subjects/peer_module.h"
#include "compare/measure/subjects/subjects.h"
#include "compare/measure/workloads/catalogue.h"
#include "compare/support/grid.h"
#include "compare/support/message.h"

static void write_section(const char *title, struct grid *grid)
{
    if (!grid->count)
        return;
    printf("%s:\n", title);
    grid_write(grid, stdout);
    putchar('\n');
}

static void list_locks(const char *title, enum lock_origin origin)
{
    struct grid grid = {.text_columns = 4};
    for (size_t i = 0; lock_at(i); i++) {
        const lw_lock_type *type = lock_at(i)->type;
        if (lock_at(i)->origin != origin)
            continue;
        grid_row_of(&grid, (const char *[]){"", type->name, NULL});
        grid_cell(&grid, "%s%s%s", type->flags & LW_LOCK_SLEEPS ? "sleeps" : "spins",
                  type->flags & LW_LOCK_FIFO ? ", FIFO" : "",
                  type->acquire_shared ? ", shared" : "");
        grid_cell(&grid, "%s", type->summary ? type->summary : "");
    }
    write_section(title, &grid);
}

static void list_structures(const char *title, enum subject_origin origin)
{
    struct grid grid = {.text_columns = 3};
    for (size_t i = 0; subject_at(i); i++)
        if (subject_at(i)->origin == origin)
            grid_row_of(&grid,
                        (const char *[]){"", subject_at(i)->name, subject_at(i)->summary, NULL});
    write_section(title, &grid);
}

static void list_missing_peers(void)
{
    struct grid grid = {.text_columns = 3};
    for (const struct peer_library *library = peer_libraries; library->title; library++)
        if (!library->built)
            grid_row_of(&grid, (const char *[]){"", library->title, library->packages, NULL});
    write_section("Peers that were not built, with their Debian packages", &grid);
}

static void list_workloads(void)
{
    struct grid grid = {.text_columns = 3};
    for (const struct named_workload *named = named_workloads; named->name; named++)
        grid_row_of(&grid, (const char *[]){"", named->name, named->summary, NULL});
    puts("Workloads:");
    grid_write(&grid, stdout);
    puts("Also ycsb-a to ycsb-f, or a YCSB properties file.");
}

int command_list(int argc, char **argv)
{
    struct text_list plugins = {0};
    const struct command_option options[] = {plugin_option(&plugins), source_option(&plugins), {0}};
    parse_options(&(struct usage){.synopsis = "[OPTIONS]",
                                  .description = "Names the locks, structures and workloads that "
                                                 "the other commands take.",
                                  .example = "lockwork list --plugin ./my-lock.so",
                                  .options = options},
                  argc, argv);
    load_plugins(&plugins, TO_INSPECT);
    peers_load();

    list_locks("Locks", LOCK_BUILT_IN);
    list_locks("Plugin locks", LOCK_PLUGIN);
    list_locks("Peer locks, measured when named", LOCK_PEER);
    list_structures("Structures", SUBJECT_BUILT_IN);
    list_structures("Structures that programs make of a lock, measured when named", SUBJECT_SCENE);
    list_structures("Reference structures", SUBJECT_REFERENCE);
    list_structures("Peer structures, measured when named", SUBJECT_PEER);
    list_missing_peers();
    list_workloads();
    return EXIT_SUCCESS;
}
