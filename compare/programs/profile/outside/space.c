#include "compare/programs/profile/outside/space.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compare/programs/profile/outside/kernel.h"
#include "compare/support/memory.h"
#include "compare/support/numbers.h"

#define VDSO "[vdso]"

/* Libraries come and go. An address in none of them asks for an earlier look. */
#define FRESH_NS (2 * SECOND)
#define FRESH_IF_LOST_NS (50 * MILLISECOND)

struct loaded_file {
    uint64_t start, code_start, code_end, inode;
    char *path;
    bool was_opened;
    uint64_t module; /* its index plus one, or 0 */
    uint64_t bias, end;
};

static void forget_files(struct space *space)
{
    for (size_t i = 0; i < space->count; i++)
        free(space->files[i].path);
    free(space->files);
    space->files = NULL;
    space->count = 0;
}

/* A line is "START-END PERMISSIONS OFFSET DEVICE INODE PATH". */
static void add_mapping(struct space *space, char *line)
{
    char *rest;
    const uint64_t start = strtoull(line, &rest, 16), end = strtoull(rest + 1, &rest, 16);
    if (strlen(rest) < sizeof " rwxp ")
        return;
    const bool is_code = rest[3] == 'x';
    const uint64_t offset = strtoull(rest + strlen(" rwxp"), &rest, 16);
    rest += 1 + strcspn(rest + 1, " ");
    const uint64_t inode = strtoull(rest, &rest, 10);
    rest += strspn(rest, " ");
    rest[strcspn(rest, "\n")] = '\0';
    if (*rest != '/' && strcmp(rest, VDSO) != 0)
        return;

    struct loaded_file *file = space->count ? &space->files[space->count - 1] : NULL;
    if (!file || file->inode != inode || strcmp(file->path, rest) != 0) {
        if (offset)
            return;
        space->files = grow(space->files, space->count, sizeof *space->files);
        file = &space->files[space->count++];
        *file = (struct loaded_file){start, .inode = inode, .path = allocate(strlen(rest) + 1, 1)};
        memcpy(file->path, rest, strlen(rest) + 1);
    }
    if (is_code) {
        file->code_start = file->code_start ? file->code_start : start;
        file->code_end = end;
    }
}

void space_refresh(struct space *space, uint64_t now)
{
    space->read_at = now;
    forget_files(space);
    char path[64], *line = NULL;
    snprintf(path, sizeof path, "/proc/%d/maps", space->thread);
    FILE *maps = fopen(path, "re");
    for (size_t size = 0; maps && getline(&line, &size, maps) > 0;)
        add_mapping(space, line);
    if (maps)
        fclose(maps);
    free(line);
}

/* The last that starts at or below the address, if it has code. */
static struct loaded_file *file_below(const struct space *space, uint64_t address)
{
    size_t after = 0;
    for (size_t end = space->count; after < end;) {
        const size_t middle = after + (end - after) / 2;
        if (space->files[middle].start <= address)
            after = middle + 1;
        else
            end = middle;
    }
    return after && space->files[after - 1].code_end ? &space->files[after - 1] : NULL;
}

bool space_has_code_at(const struct space *space, uint64_t address)
{
    const struct loaded_file *file = file_below(space, address);
    return file && address >= file->code_start && address < file->code_end;
}

struct space *space_of(struct spaces *spaces, struct symbols *symbols, pid_t process, pid_t thread,
                       uint64_t instruction, uint64_t now)
{
    struct space *space = spaces->known;
    for (struct space *each = space; each < spaces->known + COUNT_OF(spaces->known); each++)
        if (space->process != process &&
            (each->process == process || each->read_at < space->read_at))
            space = each;
    const uint64_t fresh = space_has_code_at(space, instruction) ? FRESH_NS : FRESH_IF_LOST_NS;
    const bool is_fresh = space->process == process && now - space->read_at < fresh;
    space->symbols = symbols;
    space->process = process;
    space->thread = thread;
    if (!is_fresh)
        space_refresh(space, now);
    return space;
}

/* The kernel's code for the clock is in no file, but the tool has the same. */
static void copy_vdso(size_t size, char *path)
{
    static int copy = -1;
    if (copy < 0 && (copy = memfd_create("vdso", MFD_CLOEXEC)) >= 0) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): how the kernel gives it */
        const void *own = (const void *)getauxval(AT_SYSINFO_EHDR);
        if (!own || write(copy, own, size) < 0)
            return;
    }
    snprintf(path, PATH_MAX, "/proc/self/fd/%d", copy);
}

/* The path is another's if the process is in a container, or the file has been replaced. */
static void find_source(const struct space *space, const struct loaded_file *file, char *path)
{
    struct stat status;
    for (unsigned way = 0; way < 4; way++) {
        if (way == 0)
            snprintf(path, PATH_MAX, "%s", file->path);
        else if (way == 1)
            snprintf(path, PATH_MAX, "/proc/%d/exe", space->thread);
        else if (way == 2)
            snprintf(path, PATH_MAX, "/proc/%d/map_files/%" PRIx64 "-%" PRIx64, space->thread,
                     file->code_start, file->code_end);
        else
            snprintf(path, PATH_MAX, "/proc/%d/root%s", space->thread, file->path);
        if (stat(path, &status) == 0 && status.st_ino == file->inode)
            return;
    }
}

static void open_file(struct space *space, struct loaded_file *file)
{
    char source[PATH_MAX] = "";
    if (strcmp(file->path, VDSO) == 0)
        copy_vdso((size_t)(file->code_end - file->start), source);
    else
        find_source(space, file, source);
    file->was_opened = true;
    file->module = symbols_enter_module(space->symbols, file->path, source);
    const struct image image = symbols_image(space->symbols, file->module << MODULE_SHIFT);
    Dwarf_Addr first = 0, last = file->code_end - file->start;
    if (image.module)
        dwfl_module_info(image.module, NULL, &first, &last, NULL, NULL, NULL, NULL);
    file->bias = file->start - first;
    file->end = file->bias + last;
}

uint64_t space_save_address(struct space *space, uint64_t address)
{
    struct loaded_file *file = file_below(space, address);
    if (file && !file->was_opened)
        open_file(space, file);
    return file && file->module && address < file->end
               ? file->module << MODULE_SHIFT | (address - file->bias)
               : offset_of(address);
}
