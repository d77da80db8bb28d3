#include "compare/support/text.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* The bytes in the printable character at `text`, or 0 if there is none. */
static size_t printable_length(const unsigned char *text)
{
    static const uint32_t least[] = {[2] = 0xa0, [3] = 0x800, [4] = 0x10000};
    if (text[0] < 0xc0 || text[0] > 0xf4)
        return text[0] >= ' ' && text[0] <= '~';

    size_t length = text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : 4;
    uint32_t code = text[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= least[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

void text_make_printable(char *text)
{
    while (*text) {
        size_t length = printable_length((const unsigned char *)text);
        if (length)
            text += length;
        else
            *text++ = '?';
    }
}

void text_set(char *to, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(to, size, format, arguments);
    va_end(arguments);
    text_make_printable(to);
}

void text_append(char *to, size_t size, const char *format, ...)
{
    const size_t used = strlen(to);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(to + used, size - used, format, arguments);
    va_end(arguments);
    text_make_printable(to + used);
}

void text_wrap(FILE *stream, const char *text, int indent)
{
    text_wrap_to(stream, text, indent, 96);
}

void text_wrap_to(FILE *stream, const char *text, int indent, int width)
{
    for (int used = 0; *text; text += strspn(text, " ")) {
        const int word = (int)strcspn(text, " ");
        if (used && used + 1 + word > width)
            used = fprintf(stream, "\n%*s", indent, "") - 1;
        else if (used)
            used += fprintf(stream, " ");
        used += fprintf(stream, "%.*s", word, text);
        text += word;
    }
    fputc('\n', stream);
}

static bool starts_character(char byte)
{
    return (byte & 0xc0) != 0x80;
}

int text_length(const char *text)
{
    int length = 0;
    for (; *text; text++)
        length += starts_character(*text);
    return length;
}

void text_shorten(char *to, size_t size, const char *text, int longest)
{
    if (text_length(text) <= longest) {
        text_set(to, size, "%s", text);
        return;
    }
    const char *head = text, *tail = strchr(text, '\0');
    for (int kept = 0; kept < longest / 2;)
        kept += starts_character(*++head);
    for (int kept = 0; kept < (longest - 1) / 2;)
        kept += starts_character(*--tail);
    text_set(to, size, "%.*s\u2026%s", (int)(head - text), text, tail);
}

bool text_has_item(const char *list, const char *item)
{
    const size_t length = strlen(item);
    for (; *list; list += strspn(list, ", ")) {
        if (strncmp(list, item, length) == 0 && (!list[length] || list[length] == ','))
            return true;
        list += strcspn(list, ",");
    }
    return false;
}

void text_append_item(char *to, size_t size, const char *item)
{
    size_t used = strlen(to);
    text_set(to + used, size - used, "%s%s", used ? ", " : "", item);
}
