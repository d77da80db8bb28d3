#include "compare/support/input.h"

#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "compare/support/buffer.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/output.h"

#define UTF8_MARK "\xef\xbb\xbf"

/* How a file in each wide encoding begins: with a mark, or else with an ASCII character, shown
 * here as '?'. The first match counts. */
static const struct opening {
    const char *encoding, *bytes;
    size_t length;
} openings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4}, {"UTF-32BE", "\0\0\xfe\xff", 4}, {"UTF-16LE", "\xff\xfe", 2},
    {"UTF-16BE", "\xfe\xff", 2},     {"UTF-32LE", "?\0\0\0", 4},      {"UTF-32BE", "\0\0\0?", 4},
    {"UTF-16LE", "?\0", 2},          {"UTF-16BE", "\0?", 2},
};

static bool opens_with(const struct opening *opening, const char *bytes, size_t length)
{
    if (length < opening->length)
        return false;
    for (size_t i = 0; i < opening->length; i++)
        if (opening->bytes[i] == '?' ? !bytes[i] : bytes[i] != opening->bytes[i])
            return false;
    return true;
}

/* Replaces `*text` and its `*length` with their UTF-8 form. */
static bool convert(const char *name, const char *encoding, char **text, size_t *length)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        message("%s: this system cannot read %s; save the file as UTF-8", name, encoding);
        return false;
    }
    size_t room = 2 * *length;
    char *converted = allocate(room + 1, 1), *from = *text, *to = converted;
    bool whole = iconv(converter, &from, length, &to, &room) != (size_t)-1;
    if (!whole)
        message("%s: the %s text is damaged or cut short at byte %td", name, encoding,
                from - *text);
    iconv_close(converter);
    free(*text);
    *text = converted;
    *length = (size_t)(to - converted);
    return whole;
}

/* Files that were joined have marks in the middle too. */
static void drop_marks_and_returns(char *text)
{
    char *to = text;
    for (const char *from = text; *from;) {
        if (strncmp(from, UTF8_MARK, strlen(UTF8_MARK)) == 0) {
            from += strlen(UTF8_MARK);
        } else if (*from == '\r') {
            from += from[1] == '\n' ? 2 : 1;
            *to++ = '\n';
        } else {
            *to++ = *from++;
        }
    }
    *to = '\0';
}

char *input_decode(const char *name, const char *bytes, size_t length)
{
    char *text = memcpy(allocate(length + 1, 1), bytes, length);
    const struct opening *opening = openings, *end = openings + COUNT_OF(openings);
    while (opening < end && !opens_with(opening, bytes, length))
        opening++;

    if (opening == end || convert(name, opening->encoding, &text, &length)) {
        if (strlen(text) == length) {
            drop_marks_and_returns(text);
            return text;
        }
        message("%s: not a text file (it has zero bytes)", name);
    }
    free(text);
    return NULL;
}

/* Stops once it is past `limit`, so that an endless file is refused too. Returns 0 or an errno. */
static int copy_file(const char *path, size_t limit, FILE *copy)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return errno;
    char block[BUFSIZ];
    for (size_t total = 0, got; total <= limit && (got = fread(block, 1, sizeof block, file));
         total += got)
        fwrite(block, 1, got, copy);
    int error = ferror(file) ? errno : 0;
    fclose(file);
    return error;
}

char *input_read(const char *path, size_t most_mebibytes)
{
    struct buffer copy;
    size_t limit = most_mebibytes << 20;
    output_spare(path);
    int error = copy_file(path, limit, buffer_open(&copy));
    char *bytes = buffer_close(&copy), *text = NULL;
    if (error)
        message("cannot read '%s': %s", path, strerror(error));
    else if (copy.length > limit)
        message("%s: the file is larger than the limit of %zu MiB", path, most_mebibytes);
    else
        text = input_decode(path, bytes, copy.length);
    free(bytes);
    return text;
}
