#include "compare/results/machine.h"

#include <limits.h>
#include <lockwork/version.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

#include "compare/support/text.h"

#ifdef __clang__
#define COMPILER "clang " __clang_version__
#else
#define COMPILER "gcc " __VERSION__
#endif

static uint64_t smaller(uint64_t one, uint64_t other)
{
    return one < other ? one : other;
}

/* Number `index` of the file's first line; not positive if it is missing or "max". */
static int64_t read_setting(const char *folder, const char *name, int index)
{
    char path[2 * PATH_MAX], line[64];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    char *word = fgets(line, sizeof line, file);
    fclose(file);
    while (word && index-- > 0)
        word = strchr(word + 1, ' ');
    return word ? strtoll(word, NULL, 10) : 0;
}

static uint64_t quota_in(const char *folder)
{
    int64_t quota = read_setting(folder, "cpu.max", 0), period = read_setting(folder, "cpu.max", 1);
    if (quota <= 0) {
        quota = read_setting(folder, "cpu.cfs_quota_us", 0);
        period = read_setting(folder, "cpu.cfs_period_us", 0);
    }
    return quota > 0 && period > 0 ? (uint64_t)((quota - 1) / period + 1) : UINT64_MAX;
}

uint64_t cgroup_cpu_quota(const char *membership, const char *root)
{
    uint64_t least = UINT64_MAX;
    FILE *file = fopen(membership, "re");
    if (!file)
        return least;

    /* A line is "id:controllers:path", with no controllers in version 2. */
    char line[PATH_MAX], folder[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        char *path = line;
        strsep(&path, ":");
        const char *controllers = strsep(&path, ":\n");
        if (!path)
            continue;
        snprintf(folder, sizeof folder, "%s/%s%.*s", root, controllers, (int)strcspn(path, "\n"),
                 path);
        /* Every ancestor's quota applies too. */
        for (char *end = strchr(folder, '\0'); end; end = strrchr(folder + strlen(root), '/')) {
            *end = '\0';
            least = smaller(least, quota_in(folder));
        }
    }
    fclose(file);
    return least;
}

uint64_t usable_cpus(void)
{
    cpu_set_t allowed;
    long cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    return smaller((uint64_t)cpus, cgroup_cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup"));
}

static void name_cpu(struct machine *machine)
{
    FILE *file = fopen("/proc/cpuinfo", "re");
    if (!file)
        return;
    char line[256];
    while (fgets(line, sizeof line, file)) {
        const char *value = strstr(line, ": ");
        if (value && strncmp(line, "model name", strlen("model name")) == 0) {
            text_set(machine->cpu, sizeof machine->cpu, "%.*s", (int)strcspn(value + 2, "\n"),
                     value + 2);
            break;
        }
    }
    fclose(file);
}

struct machine machine_describe(void)
{
    struct machine machine = {.cpus = (uint64_t)sysconf(_SC_NPROCESSORS_ONLN),
                              .usable_cpus = usable_cpus(),
                              .memory_bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) *
                                              (uint64_t)sysconf(_SC_PAGESIZE)};

    struct utsname system = {0};
    uname(&system);
    text_set(machine.architecture, NAME_SIZE, "%s", system.machine);
    text_set(machine.kernel, NAME_SIZE, "%s %s", system.sysname, system.release);
    text_set(machine.cpu, sizeof machine.cpu, "%s", system.machine);
    name_cpu(&machine);
    confstr(_CS_GNU_LIBC_VERSION, machine.libc, NAME_SIZE);
    text_set(machine.compiler, NAME_SIZE, "%s", COMPILER);
    text_set(machine.lockwork, NAME_SIZE, "%s", lw_version());

    time_t now = time(NULL);
    strftime(machine.date, NAME_SIZE, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &(struct tm){0}));
    return machine;
}
