#include "compare/simulate/source.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compare/simulate/assembly.h"
#include "compare/simulate/compiler.h"
#include "compare/simulate/simulation.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/random.h"
#include "compare/support/text.h"

/* These touch nothing that cores share, and take no time worth counting. */
static const char harmless[] =
    "_GLOBAL_OFFSET_TABLE_, __assert_fail, __stack_chk_fail, __stack_chk_guard, abort, exit, "
    "_exit, "
    "stderr, stdout, fprintf, printf, snprintf, fputs, fputc, puts, putchar, fwrite, fflush, "
    "perror, "
    "strcmp, strlen, strerror, getenv, atoi, strtol, strtoul, rand, rand_r, random, srand, "
    "__sched_cpucount, __popcountdi2";

struct build {
    const char *source, *module;
    struct workshop shop;
    struct command link;
};

static bool refuse(const struct build *build, const char *reason, const char *what)
{
    message("cannot simulate '%s': it uses %s'%s', which cannot be simulated. A lock may use C11 "
            "atomics, pause, sched_yield, the clock, sleeps, malloc and syscall(SYS_futex, ...)",
            build->source, reason, what);
    return false;
}

/* The flags end with the option that takes `output`. */
static bool compile(const char *path, const char *const *flags, const char *output)
{
    char source[PATH_MAX + 2];
    /* A name that begins with - or @ would be taken for an option. */
    snprintf(source, sizeof source, "%s%s", *path == '/' ? "" : "./", path);
    struct command command = compiler_command();
    command_add(&command, (const char *[]){"-O2", "-g", NULL});
    command_add_variable(&command, "CPPFLAGS");
    command_add_variable(&command, "CFLAGS");
    command_add(&command, (const char *[]){"-w", "-fPIC", "-I", header_folder(), NULL});
    command_add(&command, flags);
    command_add(&command, (const char *[]){output, "-x", "c", source, NULL});
    return compiler_run(&command, path);
}

static bool assemble(struct build *build)
{
    const char *noted = workshop_file(&build->shop, "noted.s");
    FILE *from = fopen(workshop_file(&build->shop, "plain.s"), "re"), *to = fopen(noted, "we");
    if (!from || !to)
        fail(EXIT_FAILURE, "cannot use the compiler's output: %s", strerror(errno));
    char refused[64];
    const bool rewritten = assembly_rewrite(from, to, refused, sizeof refused);
    fclose(from);
    if (fclose(to) != 0)
        fail(EXIT_FAILURE, "cannot write %s: %s", noted, strerror(errno));
    if (!rewritten)
        return refuse(build, "the instruction ", refused);

    struct command command = compiler_command();
    command_add(&command,
                (const char *[]){"-c", noted, "-o", workshop_file(&build->shop, "lock.o"), NULL});
    return compiler_run(&command, build->source);
}

/* Sends the call to its stand-in, if it has one. False if it cannot be simulated. */
static bool provide(struct build *build, const char *name)
{
    char text[256];
    snprintf(text, sizeof text, "__wrap_%s", name);
    if (dlsym(RTLD_DEFAULT, text)) {
        snprintf(text, sizeof text, "-Wl,--wrap=%s", name);
        command_add(&build->link, (const char *[]){text, NULL});
        return true;
    }
    const bool is_ours = strncmp(name, "__tsan_", strlen("__tsan_")) == 0 ||
                         strncmp(name, "lw_", strlen("lw_")) == 0 ||
                         strncmp(name, "lockwork_", strlen("lockwork_")) == 0;
    return (is_ours && dlsym(RTLD_DEFAULT, name)) || text_has_item(harmless, name) ||
           refuse(build, "", name);
}

static bool provide_all(struct build *build, Elf *object)
{
    const char *thread_local = NULL;
    bool asks_for_address = false;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(object, section));) {
        GElf_Shdr header;
        GElf_Sym symbol;
        if (!gelf_getshdr(section, &header) || header.sh_type != SHT_SYMTAB)
            continue;
        for (int i = 1; gelf_getsym(elf_getdata(section, NULL), i, &symbol); i++) {
            const char *name = elf_strptr(object, header.sh_link, symbol.st_name);
            if (name && GELF_ST_TYPE(symbol.st_info) == STT_TLS)
                thread_local = name;
            if (!name || symbol.st_shndx != SHN_UNDEF)
                continue;
            asks_for_address |= strcmp(name, "__tls_get_addr") == 0;
            if (!provide(build, name))
                return false;
        }
    }
    return !thread_local || asks_for_address ||
           refuse(build, "descriptors (try CFLAGS=-mtls-dialect=trad) for the thread-local ",
                  thread_local);
}

static bool link_with_stand_ins(struct build *build)
{
    const char *path = workshop_file(&build->shop, "lock.o");
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    elf_version(EV_CURRENT);
    Elf *object = elf_begin(file, ELF_C_READ, NULL);
    if (!object)
        fail(EXIT_FAILURE, "cannot read the compiler's output: %s", elf_errmsg(-1));
    build->link = compiler_command();
    const bool provided = provide_all(build, object);
    elf_end(object);
    close(file);
    command_add(&build->link, (const char *[]){"-shared", "-Wl,-Bsymbolic", path, build->module,
                                               "-o", workshop_file(&build->shop, "lock.so"), NULL});
    if (provided)
        return compiler_run(&build->link, build->source);
    command_destroy(&build->link);
    return false;
}

/* Returns the library, or NULL. */
static const char *build_for_machine(const char *path)
{
    static const char *const flags[] = {"-fsanitize=thread",
                                        "-fno-lto",
                                        "-U_FORTIFY_SOURCE",
                                        "-Dtls_model(model)=",
                                        "-S",
                                        "-o",
                                        NULL};
    struct build build = {path, simulator_load(true), .shop = workshop_open()};
    return compile(path, flags, workshop_file(&build.shop, "plain.s")) && assemble(&build) &&
                   link_with_stand_ins(&build)
               ? workshop_file(&build.shop, "lock.so")
               : NULL;
}

/* Its calls of the library must find the simulated one before the tool's. */
#define SIMULATED_LIBRARY_FIRST RTLD_DEEPBIND

const struct known_lock *lock_add_source(const char *path)
{
    const char *library = build_for_machine(path);
    return library ? lock_add_built(library, path, SIMULATED_LIBRARY_FIRST) : NULL;
}

const lw_lock_type *lock_load_source(const char *path)
{
    const char *library = build_for_machine(path);
    return library ? lock_load(library, path, SIMULATED_LIBRARY_FIRST) : NULL;
}

static bool compile_plugin(const char *path, const char *library)
{
    return compile(path, (const char *[]){"-shared", "-pthread", "-o", NULL}, library);
}

static uint64_t hash_onto(uint64_t hash, const char *text)
{
    for (; text && *text; text++)
        hash = scramble(hash + (unsigned char)*text);
    return scramble(hash + 1);
}

/* A name in the user's cache that only the same source and flags get, so that builds do not pile
 * up there. False comes with a message. */
static bool name_in_cache(const char *path, char library[PATH_MAX])
{
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    char folder[PATH_MAX / 2] = "", absolute[PATH_MAX];
    if (cache && *cache == '/')
        snprintf(folder, sizeof folder, "%s", cache);
    else if (home && *home == '/')
        snprintf(folder, sizeof folder, "%s/.cache", home);
    errno = ENOENT;
    bool is_usable = *folder && (mkdir(folder, 0700) == 0 || errno == EEXIST);
    snprintf(strchr(folder, '\0'), sizeof folder - strlen(folder), "/lockwork");
    is_usable = is_usable && (mkdir(folder, 0700) == 0 || errno == EEXIST) &&
                access(folder, W_OK | X_OK) == 0 && realpath(path, absolute);
    if (!is_usable) {
        message("cannot keep a build of '%s' in $XDG_CACHE_HOME or ~/.cache: %s. Build it with "
                "'cc -shared -fPIC', and give the result to --plugin",
                path, strerror(errno));
        return false;
    }
    uint64_t hash = hash_onto(0, absolute);
    for (const char *const *name = (const char *const[]){"CC", "CPPFLAGS", "CFLAGS", NULL}; *name;
         name++)
        hash = hash_onto(hash, getenv(*name));
    snprintf(library, PATH_MAX, "%s/lock-%016" PRIx64 ".so", folder, hash);
    return true;
}

/* An earlier build may be in use, so it is replaced in one step. */
static bool compile_into_cache(const char *path, char library[PATH_MAX])
{
    if (!name_in_cache(path, library))
        return false;
    char fresh[PATH_MAX + 32];
    snprintf(fresh, sizeof fresh, "%s.%d", library, (int)getpid());
    if (!compile_plugin(path, fresh))
        return false;
    if (rename(fresh, library) == 0)
        return true;
    message("cannot write %s: %s", library, strerror(errno));
    remove(fresh);
    return false;
}

const struct known_lock *lock_add_compiled(const char *path, bool must_last)
{
    if (must_last) {
        char library[PATH_MAX];
        return compile_into_cache(path, library) ? lock_add_built(library, path, 0) : NULL;
    }
    const struct workshop shop = workshop_open();
    const char *library = workshop_file(&shop, "lock.so");
    return compile_plugin(path, library) ? lock_add_built(library, path, 0) : NULL;
}
