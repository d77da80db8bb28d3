/* Text that came from a user, a file or a plugin. */
#ifndef COMPARE_SUPPORT_TEXT_H
#define COMPARE_SUPPORT_TEXT_H

#include <stdbool.h>
#include <stdio.h>

/* Replaces control characters, and bytes that are not UTF-8, with '?'. */
void text_make_printable(char *text);

/* snprintf, then text_make_printable. What does not fit is dropped. */
__attribute__((format(printf, 3, 4))) void text_set(char *to, size_t size, const char *format, ...);

/* The same at the end of what `to` holds. */
__attribute__((format(printf, 3, 4))) void text_append(char *to, size_t size, const char *format,
                                                       ...);

/* Writes the words in lines of under 100 characters; the later ones are indented by `indent`. */
void text_wrap(FILE *stream, const char *text, int indent);
void text_wrap_to(FILE *stream, const char *text, int indent, int width);

/* In characters. */
int text_length(const char *text);

/* Keeps both ends of a text of more than `longest` characters, since either may tell it from its
 * neighbours. */
void text_shorten(char *to, size_t size, const char *text, int longest);

/* Whether a list that the next call made has this item. */
bool text_has_item(const char *list, const char *item);

/* Adds `item` to the list in `to`, after a comma unless it is the first. */
void text_append_item(char *to, size_t size, const char *item);

#endif
