/* The one option parser. A command describes itself in a table, which also gives its --help. */
#ifndef COMPARE_COMMANDS_OPTIONS_H
#define COMPARE_COMMANDS_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_ITEMS = 64 };

/* The items point into argv. */
struct text_list {
    const char *items[MOST_ITEMS];
    size_t count;
};

bool is_listed(const struct text_list *list, const char *item);

struct number_list {
    uint64_t items[MOST_ITEMS];
    size_t count;
};

struct command_option {
    const char *name;        /* without the dashes */
    const char *placeholder; /* for the value in --help */
    const char *help;

    /* Exactly one of these says what the value is and where it goes. It is left alone unless the
     * option is given. Lists start empty, grow when the option is repeated, and hold no item twice.
     */
    bool *flag;
    const char **text;
    uint64_t *number;
    uint64_t *duration;
    unsigned *choice;            /* an index into `choices` */
    struct text_list *texts;     /* one item each time, as for paths */
    struct text_list *names;     /* A,B */
    struct number_list *numbers; /* 1,2 */

    uint64_t least, most;       /* the limits of a number or duration */
    const char *const *choices; /* ends with NULL */
    bool *given;                /* optional: set when the option is given */
};

struct usage {
    const char *synopsis;    /* what follows "lockwork COMMAND " */
    const char *description; /* wrapped by hand, with no final newline */
    const char *example;
    const struct command_option *options; /* ends with {0} */
    struct text_list *operands;           /* NULL if the command takes none */
    char ***program;                      /* gets what follows "--"; NULL if it takes no program */
};

/* argv[0] is the command's name. Exits with 0 after --help, and with EXIT_USAGE after a message. */
void parse_options(const struct usage *usage, int argc, char **argv);

/* Adds to a table that has MOST_ITEMS places, the unused ones zero. */
void options_append(struct command_option *to, const struct command_option *more);

/* Without --format: the index of the one that the file's extension names, or else 0. */
unsigned format_of_file(const char *path, const char *const *formats);

#endif
