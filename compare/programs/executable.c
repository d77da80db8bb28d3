#include "compare/programs/executable.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "compare/support/message.h"
#include "compare/support/output.h"

/* The kernel's limits. */
enum { MOST_INTERPRETERS = 4, SCRIPT_LINE_SIZE = 256 };

static bool is_executable(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, X_OK) != 0)
        return false;
    errno = EACCES;
    return S_ISREG(status.st_mode);
}

static void find_program(const char *name, char *path)
{
    if (strchr(name, '/')) {
        if (!is_executable(name))
            fail(EXIT_USAGE, "cannot run '%s': %s", name, strerror(errno));
        snprintf(path, PATH_MAX, "%s", name);
        return;
    }
    const char *folder = getenv("PATH");
    for (folder = folder ? folder : "/bin:/usr/bin";; folder++) {
        const size_t length = strcspn(folder, ":");
        snprintf(path, PATH_MAX, "%.*s%s%s", (int)length, folder, length ? "/" : "", name);
        if (is_executable(path))
            return;
        folder += length;
        if (!*folder)
            fail(EXIT_USAGE, "cannot run '%s': there is no such program on the PATH", name);
    }
}

struct image {
    bool is_elf, is_dynamic;
    ElfW(Ehdr) header;
    char loader[PATH_MAX];
    char start[SCRIPT_LINE_SIZE];
};

static bool read_image(const char *path, struct image *image)
{
    *image = (struct image){0};
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    const bool readable = pread(file, image->start, sizeof image->start - 1, 0) >= 0;
    memcpy(&image->header, image->start, sizeof image->header);
    image->is_elf = memcmp(image->start, ELFMAG, SELFMAG) == 0;

    ElfW(Phdr) part;
    for (size_t i = 0; image->is_elf && i < image->header.e_phnum; i++) {
        const off_t place = (off_t)(image->header.e_phoff + i * sizeof part);
        if (pread(file, &part, sizeof part, place) == sizeof part && part.p_type == PT_INTERP)
            image->is_dynamic =
                pread(file, image->loader, sizeof image->loader - 1, (off_t)part.p_offset) > 0;
    }
    close(file);
    return readable;
}

static bool gains_privilege(const char *path)
{
    struct stat status;
    return (stat(path, &status) == 0 && status.st_mode & (S_ISUID | S_ISGID)) ||
           (geteuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0);
}

/* NULL if there is none. */
static const char *obstacle(const char *path, const struct image *image)
{
    struct image own;
    const bool know_own = read_image("/proc/self/exe", &own);
    if (know_own && (image->header.e_machine != own.header.e_machine ||
                     image->header.e_ident[EI_CLASS] != own.header.e_ident[EI_CLASS]))
        return "it is built for another kind of CPU";
    if (!image->is_dynamic)
        return "it is statically linked";
    if (gains_privilege(path))
        return "it is setuid, setgid or has capabilities, so the loader ignores LD_PRELOAD";
    if (know_own && strcmp(basename(image->loader), basename(own.loader)) != 0)
        return "it uses another C library than glibc";
    return NULL;
}

/* The file that a script's first line names, looking through a plain `env NAME`. */
static void find_interpreter(char *line, char *path)
{
    char *rest = NULL;
    line[strcspn(line, "\n")] = '\0';
    const char *name = strtok_r(line, " \t", &rest), *argument = strtok_r(NULL, " \t", &rest);
    if (name && argument && strcmp(basename(name), "env") == 0 && *argument != '-' &&
        !strchr(argument, '='))
        name = argument;
    find_program(name ? name : "sh", path);
}

void require_swappable(const char *name)
{
    char path[PATH_MAX];
    find_program(name, path);
    for (int depth = 0; depth <= MOST_INTERPRETERS; depth++) {
        output_spare(path);
        struct image image;
        if (!read_image(path, &image))
            fail(EXIT_USAGE, "cannot tell whether the locks of '%s' can be swapped: %s", path,
                 strerror(errno));
        const char *reason = image.is_elf ? obstacle(path, &image) : NULL;
        if (reason)
            fail(EXIT_USAGE, "the locks of '%s' cannot be swapped or profiled: %s", path, reason);
        if (strncmp(image.start, "#!", 2) != 0)
            return;
        find_interpreter(image.start + 2, path);
    }
}
