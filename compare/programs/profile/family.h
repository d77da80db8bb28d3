/* The processes that descend from the tool, as /proc shows them. */
#ifndef COMPARE_PROGRAMS_PROFILE_FAMILY_H
#define COMPARE_PROGRAMS_PROFILE_FAMILY_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

struct relative {
    pid_t id;
    bool is_member; /* else a stranger, remembered so as not to look at it again */
    unsigned sightings;
    bool is_suspect; /* of running without the layer */
};

/* Starts as {0}. What its first scan finds are strangers. */
struct family {
    struct relative *processes;
    size_t count, members;
    bool has_scanned;
};

void family_scan(struct family *family);

/* Also for a process that is newer than the last scan. */
bool family_includes(const struct family *family, pid_t id);

/* 0 if the process is gone. */
pid_t parent_of(pid_t id);

#endif
