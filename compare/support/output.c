#include "compare/support/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "compare/support/memory.h"
#include "compare/support/message.h"

enum { MOST_LINKS = 40 };

static struct stat *spared;
static size_t spared_count;

static bool is_same_file(const struct stat *one, const struct stat *other)
{
    return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

void output_spare(const char *path)
{
    spared = grow(spared, spared_count, sizeof *spared);
    if (stat(path, &spared[spared_count]) == 0 && S_ISREG(spared[spared_count].st_mode))
        spared_count++;
}

static bool is_spared(const char *path)
{
    struct stat file;
    if (!path || stat(path, &file) != 0)
        return false;
    for (size_t i = 0; i < spared_count; i++)
        if (is_same_file(&spared[i], &file))
            return true;
    return false;
}

/* `name` as seen from the folder that holds `path`. */
static char *beside(const char *path, const char *name)
{
    const char *slash = strrchr(path, '/');
    int folder = slash && name[0] != '/' ? (int)(slash + 1 - path) : 0;
    size_t size = (size_t)folder + strlen(name) + 1;
    char *joined = allocate(size, 1);
    snprintf(joined, size, "%.*s%s", folder, path, name);
    return joined;
}

/* Unlike realpath, this follows a link to a file that does not exist yet. */
static char *follow_links(const char *path)
{
    char *target = beside("", path);
    for (int links = 0; links < MOST_LINKS; links++) {
        char name[PATH_MAX] = "";
        if (readlink(target, name, sizeof name - 1) < 0)
            break;
        char *next = beside(target, name);
        free(target);
        target = next;
    }
    return target;
}

static int write_all(int descriptor, const struct output *output)
{
    for (size_t done = 0; done < output->text.length;) {
        ssize_t written = write(descriptor, output->text.bytes + done, output->text.length - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

/* Gives the new file the old one's owner and permissions, or those of any new file. */
static int inherit_access(int descriptor, const char *target)
{
    struct stat old;
    if (stat(target, &old) != 0) {
        mode_t mask = umask(0);
        umask(mask);
        old.st_mode = 0666 & ~mask;
    } else if (fchown(descriptor, old.st_uid, old.st_gid) != 0 && errno != EPERM &&
               errno != EINVAL) {
        return errno;
    }
    /* Some file systems have no permissions to set. */
    return fchmod(descriptor, old.st_mode & 0777) == 0 || errno == EPERM ? 0 : errno;
}

/* Writes a file beside the target and renames it into place; a rehearsal removes it instead. */
static int replace_target(const struct output *output, bool rehearsal)
{
    char *draft = beside(output->target, ".lockwork-XXXXXX");
    int descriptor = mkostemp(draft, O_CLOEXEC);
    int error = descriptor < 0 ? errno : 0;
    if (!error) {
        error = inherit_access(descriptor, output->target);
        if (!error)
            error = write_all(descriptor, output);
        if (!error && !rehearsal && (fsync(descriptor) != 0 || rename(draft, output->target) != 0))
            error = errno;
        if (error || rehearsal)
            unlink(draft);
        close(descriptor);
    }
    free(draft);
    return error;
}

static bool is_open_as(const struct stat *file, int descriptor)
{
    struct stat open;
    return fstat(descriptor, &open) == 0 && is_same_file(&open, file);
}

static int keep_descriptor(struct output *output, int descriptor)
{
    output->descriptor = descriptor;
    return descriptor < 0 ? errno : 0;
}

static int find_destination(struct output *output, const char *path)
{
    if (!path || strcmp(path, "-") == 0)
        return keep_descriptor(output, fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3));

    struct stat file;
    if (stat(path, &file) == 0) {
        /* /dev/stdout may lead to a file that the shell is appending to. */
        for (int standard = STDOUT_FILENO; standard <= STDERR_FILENO; standard++)
            if (is_open_as(&file, standard))
                return keep_descriptor(output, fcntl(standard, F_DUPFD_CLOEXEC, 3));
        if (!S_ISREG(file.st_mode) || file.st_nlink == 0)
            return keep_descriptor(output, open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY));
        if (access(path, W_OK) != 0)
            return errno;
    } else if (errno != ENOENT || !*path) {
        return errno;
    }
    output->target = follow_links(path);
    return replace_target(output, true);
}

bool output_open(struct output *output, const char *path)
{
    *output = (struct output){.path = path ? path : "standard output", .descriptor = -1};
    if (is_spared(path)) {
        message("the output would replace '%s', which this command reads", path);
        return false;
    }
    int error = find_destination(output, path);
    if (!error) {
        output->stream = buffer_open(&output->text);
        return true;
    }
    message("cannot write to '%s': %s", output->path, strerror(error));
    output_discard(output);
    return false;
}

bool output_commit(struct output *output)
{
    fflush(stdout);
    buffer_close(&output->text);
    output->stream = NULL;
    int error =
        output->target ? replace_target(output, false) : write_all(output->descriptor, output);
    if (error) {
        message("cannot write to '%s': %s", output->path, strerror(error));
        if (output->target && write_all(STDOUT_FILENO, output) == 0)
            message("the text went to standard output instead");
    }
    output_discard(output);
    return !error;
}

void output_discard(struct output *output)
{
    if (output->stream)
        fclose(output->stream);
    if (output->descriptor >= 0)
        close(output->descriptor);
    free(output->text.bytes);
    free(output->target);
    *output = (struct output){.descriptor = -1};
}

void output_flush_standard(void)
{
    if (fflush(stdout) != 0)
        fail(EXIT_FAILURE, "cannot write to standard output: %s", strerror(errno));
    if (ferror(stdout))
        fail(EXIT_FAILURE, "some text could not be written to standard output");
}

bool has_extension(const char *path, const char *extension)
{
    const char *dot = path ? strrchr(path, '.') : NULL;
    return dot && strcasecmp(dot + 1, extension) == 0;
}
