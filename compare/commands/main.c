#include <lockwork/version.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "compare/commands/commands.h"
#include "compare/simulate/compiler.h"
#include "compare/support/interrupt.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/output.h"
#include "compare/support/text.h"

static const struct subcommand {
    const char *name, *summary;
    int (*run)(int argc, char **argv);
} commands[] = {
    {"list", "name the locks and structures", command_list},
    {"compare", "measure structures, or a program, under each lock", command_compare},
    {"simulate", "run the locks on a simulated machine of up to 256 cores", command_simulate},
    {"bench", "measure lockwork against other libraries", command_bench},
    {"experiment", "rerun the textbook's experiments on this machine", command_experiment},
    {"report", "turn saved results into an HTML page with figures", command_report},
    {"check", "test a lock, such as your own, for correctness", command_check},
    {"run", "run a program with its mutexes swapped for another lock", command_run},
    {"profile", "find which of a program's mutexes it waits for, and where", command_profile},
};

static int print_help(FILE *stream, int status)
{
    fputs("Usage: lockwork COMMAND [OPTIONS]\n\n"
          "Measures which lock suits which job.\n\nCommands:\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-12s %s\n", commands[i].name, commands[i].summary);
    fputs("\nOptions:\n"
          "  --help       show this help; after a command, show that command's\n"
          "  --version    show the version\n\n"
          "Example:\n  lockwork compare --structure map --lock two-phase,pthread\n",
          stream);
    return status;
}

static int dispatch(int argc, char **argv)
{
    const char *name = argv[0];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        static char option[] = "--help";
        if (argc < 2 || argv[1][0] == '-' || strcmp(argv[1], "help") == 0)
            return print_help(stdout, EXIT_SUCCESS);
        return dispatch(2, (char *[]){argv[1], option, NULL});
    }
    if (strcmp(name, "--version") == 0) {
        printf("lockwork %s\n", lw_version());
        return EXIT_SUCCESS;
    }

    char valid[256] = "";
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i].name, name) == 0)
            return commands[i].run(argc, argv);
        text_append_item(valid, sizeof valid, commands[i].name);
    }
    message("unknown command '%s'; the commands are %s", name, valid);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    int status = argc < 2 ? print_help(stderr, EXIT_USAGE) : dispatch(argc - 1, argv + 1);
    output_flush_standard();

    /* Dying of the signal tells a calling shell to stop too. */
    if (interrupted()) {
        workshops_close();
        signal(interrupted(), SIG_DFL);
        raise(interrupted());
    }
    return status;
}
