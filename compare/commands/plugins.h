/* A user's own locks: --plugin and --source. The two fill one list, and the file's contents say
 * whether it is a shared object or a source. */
#ifndef COMPARE_COMMANDS_PLUGINS_H
#define COMPARE_COMMANDS_PLUGINS_H

#include "compare/commands/options.h"

/* Every command that takes a lock has both. */
struct command_option plugin_option(struct text_list *paths);
struct command_option source_option(struct text_list *paths);

enum plugin_use {
    TO_INSPECT,
    TO_MEASURE,
    TO_SIMULATE,
    TO_TIME_PROGRAM,
    TO_RUN_PROGRAM /* which may outlive the tool */
};

/* Adds the locks to the catalogue, or exits with EXIT_USAGE. */
void load_plugins(const struct text_list *paths, enum plugin_use use);

/* Adds those that came as sources to a choice of locks, unless that is empty and so means all. */
void choose_sources_too(struct text_list *locks);

/* For a command that takes one lock. Loads the plugins, and returns `name` unless it is NULL, or
 * else the plugin's, or else `fallback`. */
const char *choose_lock(const char *name, const struct text_list *plugins, enum plugin_use use,
                        const char *fallback);

#endif
