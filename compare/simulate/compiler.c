#include "compare/simulate/compiler.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/modules.h"

static void add_word(struct command *command, const char *word, size_t length)
{
    command->words = grow(command->words, command->count, sizeof *command->words);
    command->words[command->count++] = word ? memcpy(allocate(length + 1, 1), word, length) : NULL;
}

void command_add(struct command *command, const char *const *words)
{
    for (; *words; words++)
        add_word(command, *words, strlen(*words));
}

void command_add_variable(struct command *command, const char *name)
{
    for (const char *text = getenv(name); text && *(text += strspn(text, " \t\n"));) {
        const size_t length = strcspn(text, " \t\n");
        add_word(command, text, length);
        text += length;
    }
}

struct command compiler_command(void)
{
    struct command command = {0};
    command_add_variable(&command, "CC");
    if (!command.count)
        command_add(&command, (const char *[]){"cc", NULL});
    return command;
}

void command_destroy(struct command *command)
{
    for (size_t i = 0; i < command->count; i++)
        free(command->words[i]);
    free(command->words);
    *command = (struct command){0};
}

bool compiler_run(struct command *command, const char *source)
{
    add_word(command, NULL, 0);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    /* If it were ignored, there would be no status to wait for. */
    const sighandler_t inherited = signal(SIGCHLD, SIG_DFL);
    pid_t child;
    int status = 0;
    const int error =
        posix_spawnp(&child, *command->words, &actions, NULL, command->words, environ);
    posix_spawn_file_actions_destroy(&actions);
    while (!error && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    signal(SIGCHLD, inherited);
    if (error)
        message("cannot compile '%s': the C compiler '%s' could not be run (%s). Install gcc or "
                "clang, or name one in CC",
                source, *command->words, strerror(error));
    else if (status != 0)
        message("cannot compile '%s': %s failed; its errors are above", source, *command->words);
    command_destroy(command);
    return !error && status == 0;
}

const char *header_folder(void)
{
    static char found[PATH_MAX];
    headers_find(found);
    return found;
}

/* In order of creation. They stay until the end, for their debugging information. */
static struct command leftovers;
static pid_t owner;

void workshops_close(void)
{
    for (size_t i = leftovers.count; getpid() == owner && i-- > 0;)
        remove(leftovers.words[i]);
}

static char *add_leftover(const char *folder, const char *name)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    command_add(&leftovers, (const char *[]){path, NULL});
    return leftovers.words[leftovers.count - 1];
}

struct workshop workshop_open(void)
{
    const char *temporary = getenv("TMPDIR");
    temporary = temporary && *temporary == '/' ? temporary : "/tmp";
    char *folder = add_leftover(temporary, "lockwork-XXXXXX");
    if (!mkdtemp(folder))
        fail(EXIT_FAILURE, "cannot make a folder in %s: %s", temporary, strerror(errno));
    if (!owner) {
        owner = getpid();
        atexit(workshops_close);
    }
    return (struct workshop){folder};
}

const char *workshop_file(const struct workshop *shop, const char *name)
{
    return add_leftover(shop->folder, name);
}
