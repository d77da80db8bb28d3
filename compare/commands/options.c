#include "compare/commands/options.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "compare/support/message.h"
#include "compare/support/numbers.h"
#include "compare/support/output.h"
#include "compare/support/text.h"

static _Noreturn void print_help(const struct usage *usage, const char *command)
{
    printf("Usage: lockwork %s %s\n\n%s\n\nOptions:\n", command, usage->synopsis,
           usage->description);
    for (const struct command_option *option = usage->options; option->name; option++) {
        char call[64];
        snprintf(call, sizeof call, "--%s %s", option->name,
                 option->placeholder ? option->placeholder : "");
        printf("  %-24s %s\n", call, option->help);
    }
    printf("  %-24s show this help\n\nExample:\n  %s\n", "--help", usage->example);
    output_flush_standard();
    exit(EXIT_SUCCESS);
}

static uint64_t read_number(const struct command_option *option, const char *text)
{
    uint64_t number;
    if (!parse_number(text, option->least, option->most, &number))
        fail(EXIT_USAGE, "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'%s",
             option->name, option->least, option->most, text,
             text[strspn(text, "+-0123456789")] ? "; " NUMBER_SUFFIXES : "");
    return number;
}

static uint64_t read_duration(const struct command_option *option, const char *text)
{
    uint64_t duration;
    if (!parse_duration(text, option->least, option->most, &duration))
        fail(EXIT_USAGE, "--%s takes a time with its unit, from %s to %s, not '%s'; " TIME_UNITS,
             option->name, format_duration((double)option->least).text,
             format_duration((double)option->most).text, text);
    return duration;
}

static unsigned read_choice(const struct command_option *option, const char *text)
{
    char valid[256] = "";
    for (unsigned i = 0; option->choices[i]; i++) {
        if (strcmp(option->choices[i], text) == 0)
            return i;
        text_append_item(valid, sizeof valid, option->choices[i]);
    }
    fail(EXIT_USAGE, "--%s takes one of %s, not '%s'", option->name, valid, text);
}

static size_t next_slot(size_t *count)
{
    if (*count == MOST_ITEMS)
        fail(EXIT_USAGE, "a list of arguments may have at most %d items", MOST_ITEMS);
    return (*count)++;
}

static void add_text(struct text_list *list, const char *text)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], text) == 0)
            return;
    list->items[next_slot(&list->count)] = text;
}

static void add_number(struct number_list *list, uint64_t number)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] == number)
            return;
    list->items[next_slot(&list->count)] = number;
}

static char *trim(char *text)
{
    for (size_t length = strlen(text); length && text[length - 1] == ' '; length--)
        text[length - 1] = '\0';
    return text + strspn(text, " ");
}

static void read_list(const struct command_option *option, char *text)
{
    while (text) {
        const char *item = trim(strsep(&text, ","));
        if (!*item)
            fail(EXIT_USAGE, "--%s has an empty item in its list", option->name);
        if (option->names)
            add_text(option->names, item);
        else
            add_number(option->numbers, read_number(option, item));
    }
}

static void read_value(const struct command_option *option, char *text)
{
    if (!text || !*text)
        fail(EXIT_USAGE, "--%s needs a value: %s", option->name, option->placeholder);
    if (option->text)
        *option->text = text;
    else if (option->number)
        *option->number = read_number(option, text);
    else if (option->duration)
        *option->duration = read_duration(option, text);
    else if (option->choice)
        *option->choice = read_choice(option, text);
    else if (option->texts)
        add_text(option->texts, text);
    else
        read_list(option, text);
}

static bool is_long_option(const char *word)
{
    return strncmp(word, "--", 2) == 0;
}

/* Reads the option at `word`, and returns the last word that it used. */
static char **read_option(const struct usage *usage, const char *command, char **word)
{
    const char *name = *word;
    char *value = strchr(*word, '=');
    if (value)
        *value++ = '\0';
    const struct command_option *option = usage->options;
    while (option->name && !(is_long_option(name) && strcmp(option->name, name + 2) == 0))
        option++;
    if (!option->name && (strcmp(name, "--plugin") == 0 || strcmp(name, "--source") == 0))
        fail(EXIT_USAGE,
             "%s takes no lock of your own; measure one with 'lockwork compare %s FILE'", command,
             name);
    if (!option->name)
        fail(EXIT_USAGE, "unknown option '%s'; see 'lockwork %s --help'", name, command);

    if (option->given)
        *option->given = true;
    if (option->flag) {
        if (value)
            fail(EXIT_USAGE, "--%s takes no value", option->name);
        *option->flag = true;
        return word;
    }
    if (!value && word[1] && !is_long_option(word[1]))
        value = *++word;
    read_value(option, value);
    return word;
}

void parse_options(const struct usage *usage, int argc, char **argv)
{
    bool options_ended = false;
    for (char **word = argv + 1; word < argv + argc && *word; word++) {
        if (options_ended || (*word)[0] != '-' || !(*word)[1]) {
            if (!usage->operands)
                fail(EXIT_USAGE, "unexpected argument '%s'%s; see 'lockwork %s --help'", *word,
                     usage->program ? " (a program goes after '--')" : "", argv[0]);
            usage->operands->items[next_slot(&usage->operands->count)] = *word;
        } else if (strcmp(*word, "--help") == 0 || strcmp(*word, "-h") == 0) {
            print_help(usage, argv[0]);
        } else if (strcmp(*word, "--") != 0) {
            word = read_option(usage, argv[0], word);
        } else if (!usage->program) {
            options_ended = true;
        } else if (word[1]) {
            *usage->program = word + 1;
            return;
        } else {
            fail(EXIT_USAGE, "a program must follow '--'");
        }
    }
}

void options_append(struct command_option *to, const struct command_option *more)
{
    size_t count = 0;
    while (to[count].name)
        count++;
    for (; more->name && count + 1 < MOST_ITEMS; more++)
        to[count++] = *more;
}

unsigned format_of_file(const char *path, const char *const *formats)
{
    for (unsigned i = 0; formats[i]; i++)
        if (has_extension(path, formats[i]))
            return i;
    return 0;
}

bool is_listed(const struct text_list *list, const char *item)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], item) == 0)
            return true;
    return false;
}
