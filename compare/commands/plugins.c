#include "compare/commands/plugins.h"

#include <elf.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "compare/measure/subjects/locks.h"
#include "compare/simulate/source.h"
#include "compare/support/message.h"
#include "compare/support/output.h"

struct command_option plugin_option(struct text_list *paths)
{
    return (struct command_option){"plugin", "FILE.so", "add a lock of your own; may be repeated",
                                   .texts = paths};
}

struct command_option source_option(struct text_list *paths)
{
    return (struct command_option){"source", "FILE.c",
                                   "the same from its source, compiled with $CC and $CFLAGS",
                                   .texts = paths};
}

static _Noreturn void refuse(const char *path, const char *reason)
{
    fail(EXIT_USAGE, "cannot use the plugin '%s': %s", path, reason);
}

/* If not, it is a shared object. Exits if it is neither. */
static bool is_source(const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        refuse(path, "it is not a regular file");
    FILE *file = fopen(path, "re");
    if (!file)
        refuse(path, strerror(errno));
    static char start[1 << 16];
    const size_t length = fread(start, 1, sizeof start, file);
    fclose(file);

    Elf32_Ehdr header; /* its first fields are those of any class */
    memcpy(&header, start, sizeof header);
    if (length >= sizeof header && memcmp(header.e_ident, ELFMAG, SELFMAG) == 0) {
        if (header.e_type != ET_DYN)
            refuse(path,
                   "it is not a shared object; build it with -shared -fPIC, or give its source");
        return false;
    }
    if (has_extension(path, "cc") || has_extension(path, "cpp") || has_extension(path, "cxx"))
        refuse(path, "only C is compiled here; declare lw_plugin_lock extern \"C\", build it with "
                     "'c++ -shared -fPIC', and give the result to --plugin");
    if (!has_extension(path, "c") &&
        !memmem(start, length, "lw_plugin_lock", strlen("lw_plugin_lock")))
        refuse(path, "it is neither a shared object nor the C source of a lock");
    return true;
}

static const struct known_lock *load(const char *path, enum plugin_use use)
{
    if (is_source(path))
        return use == TO_SIMULATE ? lock_add_source(path)
                                  : lock_add_compiled(path, use == TO_RUN_PROGRAM);
    if (use == TO_SIMULATE)
        fail(EXIT_USAGE,
             "cannot simulate '%s': the simulator must compile a lock itself. Give it the source, "
             "as in --source FILE.c, or measure this one with 'lockwork compare --plugin'",
             path);
    return lock_add_plugin(path);
}

void load_plugins(const struct text_list *paths, enum plugin_use use)
{
    for (size_t i = 0; i < paths->count; i++) {
        const struct known_lock *lock = load(paths->items[i], use);
        if (!lock)
            exit(EXIT_USAGE);
        if (lock->declared->try_acquire || use == TO_INSPECT)
            continue;
        if (use == TO_TIME_PROGRAM || use == TO_RUN_PROGRAM)
            refuse(paths->items[i],
                   "its lock has no try_acquire, which a program's pthread_mutex_trylock needs. "
                   "Without one it can still be checked, simulated, and compared on structures");
        message("%s has no try_acquire, so the maps and caches skip their first try, and always "
                "call acquire",
                lock->type->name);
    }
}

void choose_sources_too(struct text_list *locks)
{
    for (size_t i = 0; lock_at(i) && locks->count && locks->count < MOST_ITEMS; i++)
        if (lock_at(i)->source_path && !is_listed(locks, lock_at(i)->type->name))
            locks->items[locks->count++] = lock_at(i)->type->name;
}

const char *choose_lock(const char *name, const struct text_list *plugins, enum plugin_use use,
                        const char *fallback)
{
    load_plugins(plugins, use);
    if (!name && plugins->count > 1)
        fail(EXIT_USAGE, "with several plugins, choose one by --lock");
    for (size_t i = 0; lock_at(i); i++)
        if (lock_at(i)->origin == LOCK_PLUGIN)
            fallback = lock_at(i)->type->name;
    return name ? name : fallback;
}
