#include "compare/programs/profile/family.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compare/programs/profile/outside/kernel.h"
#include "compare/support/memory.h"

enum { MOST_GENERATIONS = 4096 };

/* After the command's name, in brackets, come a letter for the state, and the parent. */
pid_t parent_of(pid_t id)
{
    char text[256];
    const char *name_end =
        read_proc(text, sizeof text, "/proc/%d/stat", id) ? strrchr(text, ')') : NULL;
    return name_end && strlen(name_end) > 4 ? (pid_t)strtol(name_end + 4, NULL, 10) : 0;
}

static int by_id(const void *first, const void *second)
{
    const struct relative *one = first, *other = second;
    return (one->id > other->id) - (one->id < other->id);
}

static const struct relative *find(const struct family *family, pid_t id)
{
    return family->count ? bsearch(&(struct relative){.id = id}, family->processes, family->count,
                                   sizeof *family->processes, by_id)
                         : NULL;
}

/* The tool adopts orphans, so a member's line of parents always leads to it. If one of them ends on
 * the way, the line has changed. */
bool family_includes(const struct family *family, pid_t id)
{
    pid_t ancestor = id;
    for (int generation = 0; generation < MOST_GENERATIONS; generation++) {
        const struct relative *known = find(family, ancestor);
        if ((known && !known->is_member) || ancestor <= 1)
            return false;
        const pid_t parent = parent_of(ancestor);
        if (parent == getpid() || (!parent && ancestor == id))
            return parent != 0;
        ancestor = parent ? parent : id;
    }
    return false;
}

void family_scan(struct family *family)
{
    struct family now = {.has_scanned = true};
    DIR *folder = opendir("/proc");
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        const pid_t id = (pid_t)strtol(entry->d_name, NULL, 10);
        if (id <= 0)
            continue;
        const struct relative *known = find(family, id);
        struct relative each =
            known ? *known
                  : (struct relative){id, family->has_scanned && family_includes(family, id), 0,
                                      false};
        each.sightings++;
        now.members += each.is_member;
        now.processes = grow(now.processes, now.count, sizeof each);
        now.processes[now.count++] = each;
    }
    if (folder)
        closedir(folder);
    if (now.count)
        qsort(now.processes, now.count, sizeof *now.processes, by_id);
    free(family->processes);
    *family = now;
}
