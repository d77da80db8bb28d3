#include "compare/programs/profile/wording.h"

#include <string.h>

#include "compare/support/text.h"

enum { NAME_WIDTH = 80 };

json_int_t count_in(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

struct figure time_in(const json_t *object, const char *name)
{
    return format_duration((double)count_in(object, name));
}

const char *text_in(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

const json_t *item(const json_t *object, const char *name, size_t index)
{
    return json_array_get(json_object_get(object, name), index);
}

double percent(json_int_t part, json_int_t whole)
{
    return whole ? 100 * (double)part / (double)whole : 0;
}

struct label name_in(const json_t *object, const char *name)
{
    return short_name(text_in(object, name), NAME_WIDTH);
}

struct label place_of(const json_t *frame)
{
    struct label place = {""};
    if (text_in(frame, "file"))
        text_set(place.text, sizeof place.text, "%s:%lld", basename(text_in(frame, "file")),
                 count_in(frame, "line"));
    else if (text_in(frame, "module") && text_in(frame, "function"))
        text_set(place.text, sizeof place.text, "%s+0x%llx", basename(text_in(frame, "module")),
                 (unsigned long long)count_in(frame, "offset"));
    return place;
}

/* Where every thread or program starts, which tells nobody anything. */
static bool is_start_up(const json_t *frame)
{
    static const char *const starts[] = {"start_thread", "__libc_start_", "std::__invoke",
                                         "std::thread::_"};
    const char *function = text_in(frame, "function");
    for (size_t i = 0; function && i < sizeof starts / sizeof *starts; i++)
        if (strncmp(function, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

void write_stack(FILE *stream, const json_t *object, const char *name, size_t most)
{
    const json_t *frame;
    for (size_t depth = 0; depth < most && (frame = item(object, name, depth)); depth++) {
        if (depth > 0 && is_start_up(frame))
            return;
        const struct label place = place_of(frame);
        fprintf(stream, "       %s%s%s\n", frame_label(frame, FUNCTION_WIDTH).text,
                *place.text ? "  " : "", place.text);
    }
}
