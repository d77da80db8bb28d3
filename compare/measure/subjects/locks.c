#include "compare/measure/subjects/locks.h"

#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "compare/measure/subjects/peer_module.h"
#include "compare/results/result.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/output.h"
#include "compare/support/text.h"
#include "compare/support/without_try.h"

static struct known_lock catalogue[256];
static size_t known;

static struct known_lock *add(const lw_lock_type *type, enum lock_origin origin)
{
    if (known == COUNT_OF(catalogue))
        fail(EXIT_USAGE, "there can be at most %zu locks", COUNT_OF(catalogue));
    catalogue[known] = (struct known_lock){type, origin, .declared = type};
    if (!type->try_acquire) {
        lw_lock_type *completed = allocate(1, sizeof *completed);
        *completed = with_failing_try(type);
        catalogue[known].type = completed;
    }
    return &catalogue[known++];
}

const struct known_lock *lock_at(size_t index)
{
    if (!known) {
        for (size_t i = 0; lw_lock_type_at(i); i++)
            add(lw_lock_type_at(i), LOCK_BUILT_IN);
        for (size_t i = 0; system_locks[i]; i++)
            add(system_locks[i], LOCK_PEER);
    }
    static size_t peers_added;
    while (peers_loaded()->locks[peers_added])
        add(peers_loaded()->locks[peers_added++], LOCK_PEER);
    return index < known ? &catalogue[index] : NULL;
}

const struct known_lock *lock_find(const char *name)
{
    peers_load_for(PEER_LOCK, name);
    for (size_t i = 0; lock_at(i); i++)
        if (strcmp(catalogue[i].type->name, name) == 0)
            return &catalogue[i];
    return NULL;
}

const struct known_lock *lock_require(const char *name)
{
    const struct known_lock *lock = lock_find(name);
    if (lock)
        return lock;
    peers_explain_absence(PEER_LOCK, name);
    peers_load();
    char valid[2048] = "";
    for (size_t i = 0; lock_at(i); i++)
        text_append_item(valid, sizeof valid, catalogue[i].type->name);
    fail(EXIT_USAGE, "unknown lock '%s'; the locks are %s", name, valid);
}

static bool is_usable_name(const char *name)
{
    char printable[NAME_SIZE];
    text_set(printable, sizeof printable, "%s", name);
    return *name && strcmp(printable, name) == 0 && !strchr(name, ',') && name[0] != ' ' &&
           name[strlen(name) - 1] != ' ';
}

/* What the library would refuse it for, apart from a missing try_acquire; or NULL. */
static const char *objection_to(const lw_lock_type *type)
{
    enum { LARGEST_STATE = 1 << 20 };
    const struct {
        bool applies;
        const char *text;
    } flaws[] = {
        {!type->acquire, "no acquire"},
        {!type->release, "no release"},
        {type->acquire_shared && !type->release_shared, "acquire_shared but no release_shared"},
        {type->release_shared && !type->acquire_shared, "release_shared but no acquire_shared"},
        {!type->size, "no size (give the sizeof of its state)"},
        {type->size > LARGEST_STATE, "a size of over 1 MiB"},
        {!type->align, "no align (give the _Alignof of its state)"},
        {type->align > LARGEST_STATE, "an align of over 1 MiB"},
        {(type->align & (type->align - 1)) != 0, "an align that is not a power of two"}};
    static char objection[256];
    *objection = '\0';
    for (size_t i = 0; i < COUNT_OF(flaws); i++)
        if (flaws[i].applies)
            text_append(objection, sizeof objection, "%s %s", *objection ? "," : "its lock has",
                        flaws[i].text);
    return *objection ? objection : NULL;
}

/* Returns what is wrong with the plugin, or NULL. */
static const char *load(const char *path, int flags, const lw_lock_type **type)
{
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | flags);
    if (!library)
        return dlerror();
    union {
        void *address;
        const lw_lock_type *(*call)(void);
    } entry = {dlsym(library, "lw_plugin_lock")};
    if (!entry.address)
        return "it does not export 'const lw_lock_type *lw_plugin_lock(void)'";

    *type = entry.call();
    if (!*type)
        return "lw_plugin_lock returned NULL";
    if (!(*type)->name || !is_usable_name((*type)->name))
        return "its lock needs a name of 1 to 63 printable bytes, with no comma or outer space";
    if (strcmp((*type)->name, NO_LOCK) == 0 || strcmp((*type)->name, UNTOUCHED) == 0)
        return "a lock cannot be named '" NO_LOCK "' or '" UNTOUCHED "'";
    return objection_to(*type);
}

static const char *loading;

static void report_crash(int signal_number)
{
    (void)signal_number;
    message("cannot use the plugin '%s': it crashed while loading; is the file complete?", loading);
    _exit(EXIT_USAGE);
}

/* The loader itself faults on a truncated file. */
static const char *load_guarded(const char *path, int flags, const lw_lock_type **type)
{
    const struct sigaction guard = {.sa_handler = report_crash};
    struct sigaction old_bus, old_segv;
    loading = path;
    sigaction(SIGBUS, &guard, &old_bus);
    sigaction(SIGSEGV, &guard, &old_segv);
    const char *problem = load(path, flags, type);
    sigaction(SIGBUS, &old_bus, NULL);
    sigaction(SIGSEGV, &old_segv, NULL);
    return problem;
}

const lw_lock_type *lock_load(const char *object, const char *path, int flags)
{
    const lw_lock_type *type = NULL;
    const char *problem = load_guarded(object, flags, &type);
    if (problem)
        message("cannot use the plugin '%s': %s", path, problem);
    return problem ? NULL : type;
}

const struct known_lock *lock_add_built(const char *object, const char *source, int flags)
{
    const char *path = source ? source : object;
    /* dlopen would look for a bare name in the system's folders, not in this one. */
    char *absolute = realpath(object, NULL);
    if (!absolute)
        message("cannot use the plugin '%s': %s", path, strerror(errno));
    const lw_lock_type *type = absolute ? lock_load(absolute, path, flags) : NULL;
    if (!type) {
        free(absolute);
        return NULL;
    }

    output_spare(path);
    const struct known_lock *namesake = lock_find(type->name);
    if (!namesake) {
        struct known_lock *lock = add(type, LOCK_PLUGIN);
        lock->plugin_path = absolute;
        lock->source_path = source;
        return lock;
    }
    free(absolute);
    if (namesake->declared == type)
        return namesake;
    message("cannot use the plugin '%s': there is already a lock named '%s'", path, type->name);
    return NULL;
}

const struct known_lock *lock_add_plugin(const char *path)
{
    return lock_add_built(path, NULL, 0);
}
