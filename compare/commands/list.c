#include <stdio.h>

#include "compare/commands/commands.h"
#include "compare/commands/options.h"
#include "compare/subjects/locks.h"
#include "compare/support/message.h"

int command_list(int argc, char **argv)
{
    struct text_list plugins = {0};
    const struct command_option options[] = {plugin_option(&plugins), {0}};
    parse_options(&(struct usage){.synopsis = "[OPTIONS]",
                                  .description = "Names the locks and structures.",
                                  .example = "lockwork list --plugin ./my-lock.so",
                                  .options = options},
                  argc, argv);
    load_plugins(&plugins);
    for (size_t i = 0; lock_at(i); i++)
        puts(lock_at(i)->type->name);
    return EXIT_SUCCESS;
}
