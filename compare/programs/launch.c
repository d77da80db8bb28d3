#include "compare/programs/launch.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "compare/programs/preload/protocol.h"
#include "compare/support/message.h"
#include "compare/support/modules.h"

/* As a shell exits when it finds a program but cannot run it. */
enum { EXIT_CANNOT_RUN = 126 };

static bool find_layer(char found[PATH_MAX])
{
    return module_find("compare/programs/preload/.libs", LAYER_FILE_NAME, found);
}

bool has_layer(void)
{
    return find_layer((char[PATH_MAX]){0});
}

static const char *layer_path(void)
{
    static char found[PATH_MAX];
    if (!*found && !find_layer(found))
        fail(EXIT_FAILURE,
             "cannot find %s, which is built only with glibc 2.35 or later on x86-64 and aarch64",
             found);
    return found;
}

static void require_preloadable(const char *path)
{
    if (path && strpbrk(path, " :$"))
        fail(
            EXIT_USAGE,
            "cannot preload '%s': LD_PRELOAD cannot name a path with a space, colon or dollar sign",
            path);
}

const struct known_lock *lock_require_for_program(const char *name)
{
    const struct known_lock *lock = lock_require(name);
    if (lock->origin == LOCK_PEER)
        fail(EXIT_USAGE,
             "'%s' belongs to another library; a program can use only lockwork's own locks and "
             "plugins",
             name);
    require_preloadable(layer_path());
    require_preloadable(lock->plugin_path);
    return lock;
}

const char *rwlock_require_for_program(const char *name)
{
    if (!name || strcmp(name, "pthread") == 0)
        return NULL;
    if (strcmp(name, "rw") != 0 && strcmp(name, "rw-spread") != 0)
        fail(EXIT_USAGE, "--rwlock is rw, rw-spread or pthread, not '%s'", name);
    return name;
}

static void set_variable(const char *name, const char *value)
{
    if (value && setenv(name, value, 1) != 0)
        fail(EXIT_FAILURE, "out of memory");
}

/* After the user's own libraries, which keep their place in the order. */
static void add_preload(const char *path)
{
    const char *earlier = getenv("LD_PRELOAD");
    char *list = NULL;
    if (asprintf(&list, "%s%s%s", earlier ? earlier : "", earlier && *earlier ? ":" : "", path) < 0)
        fail(EXIT_FAILURE, "out of memory");
    set_variable("LD_PRELOAD", list);
    free(list);
}

_Noreturn void become_program(char **program, struct swap swap, const char *profile_path)
{
    const struct known_lock *lock = swap.lock;
    if (lock) {
        add_preload(layer_path());
        if (lock->plugin_path)
            add_preload(lock->plugin_path);
        set_variable(LOCK_VARIABLE, lock->plugin_path ? PLUGIN_LOCK : lock->type->name);
        unsetenv(RWLOCK_VARIABLE);
        set_variable(RWLOCK_VARIABLE, swap.rwlock);
        set_variable(PROFILE_VARIABLE, profile_path);
    }
    execvp(program[0], program);
    message("cannot run '%s': %s", program[0], strerror(errno));
    _exit(EXIT_CANNOT_RUN);
}
