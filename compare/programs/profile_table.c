/* A profile for people: the ranking, then where the leading mutexes were waited for. */
#include <string.h>

#include "compare/programs/hot_mutexes.h"
#include "compare/support/grid.h"
#include "compare/support/numbers.h"

enum { MUTEXES_WITH_SITES = 5, SITES_SHOWN = 3, NAME_WIDTH = 32, FUNCTION_WIDTH = 64 };

static json_int_t count_in(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

static struct figure time_in(const json_t *object, const char *name)
{
    return format_duration((double)count_in(object, name));
}

static const char *text_in(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

/* How much of a name to show: no C++ parameter list, and no half character. */
static int shown_length(const char *name, size_t width)
{
    const char *parameters = strchr(name, '(');
    const bool anonymous = parameters && strncmp(parameters, "(anonymous", 10) == 0;
    size_t length = parameters && !anonymous ? (size_t)(parameters - name) : strlen(name);
    if (length > width)
        for (length = width; length && (name[length] & 0xc0) == 0x80;)
            length--;
    return (int)length;
}

static void write_frame(FILE *stream, const json_t *frame)
{
    const char *function = text_in(frame, "function"), *file = text_in(frame, "file"),
               *module = text_in(frame, "module");
    function = function ? function : "?";
    fprintf(stream, "       %.*s  ", shown_length(function, FUNCTION_WIDTH), function);
    if (file)
        fprintf(stream, "%s:%lld\n", basename(file), count_in(frame, "line"));
    else
        fprintf(stream, "%s+0x%llx\n", module ? basename(module) : "?",
                (unsigned long long)count_in(frame, "offset"));
}

static void write_sites(FILE *stream, size_t rank, const json_t *mutex)
{
    fprintf(stream, "\n%zu. %s, in process %lld", rank, text_in(mutex, "name"),
            count_in(mutex, "process"));
    if (count_in(mutex, "still_waiting"))
        fprintf(stream, "; threads still waiting at the end: %lld",
                count_in(mutex, "still_waiting"));
    fputc('\n', stream);

    const json_t *sites = json_object_get(mutex, "sites");
    for (size_t i = 0; i < json_array_size(sites) && i < SITES_SHOWN; i++) {
        const json_t *site = json_array_get(sites, i), *frames = json_object_get(site, "frames");
        fprintf(stream, "   waited %s in %lld of %lld acquisitions at\n",
                time_in(site, "wait_ns").text, count_in(site, "contended"),
                count_in(site, "acquisitions"));
        for (size_t depth = 0; depth < json_array_size(frames); depth++)
            write_frame(stream, json_array_get(frames, depth));
    }
}

static void write_ranking(FILE *stream, const json_t *mutexes)
{
    struct grid grid = {.text_columns = 2};
    grid_row_of(&grid, (const char *const[]){"#", "mutex", "acquisitions", "contended",
                                             "total wait", "longest wait", "held", NULL});
    for (size_t i = 0; i < json_array_size(mutexes); i++) {
        const json_t *mutex = json_array_get(mutexes, i);
        const char *name = text_in(mutex, "name");
        grid_row(&grid);
        grid_cell(&grid, "%zu", i + 1);
        grid_cell(&grid, "%.*s", shown_length(name, NAME_WIDTH), name);
        grid_cell(&grid, "%lld", count_in(mutex, "acquisitions"));
        grid_cell(&grid, "%.1f%%",
                  100 * json_real_value(json_object_get(mutex, "contended_share")));
        grid_cell(&grid, "%s", time_in(mutex, "wait_ns").text);
        grid_cell(&grid, "%s", time_in(mutex, "longest_wait_ns").text);
        grid_cell(&grid, "%s", time_in(mutex, "hold_ns").text);
    }
    fputc('\n', stream);
    grid_write(&grid, stream);
}

void write_profile_table(FILE *stream, const json_t *document)
{
    const json_t *mutexes = json_object_get(document, "mutexes");
    fprintf(stream, "Lock: %s; time: %s; processes: %lld; mutexes recorded: %lld, shown: %zu\n",
            text_in(document, "lock"), time_in(document, "duration_ns").text,
            count_in(document, "processes"), count_in(document, "recorded_mutexes"),
            json_array_size(mutexes));
    if (count_in(document, "signal"))
        fprintf(stream, "The program was ended by a signal: %s.\n",
                strsignal((int)count_in(document, "signal")));
    if (count_in(document, "dropped_mutexes") || count_in(document, "dropped_wait_ns"))
        fprintf(stream, "Mutexes dropped for lack of room: %lld, with %s of waiting in all.\n",
                count_in(document, "dropped_mutexes"), time_in(document, "dropped_wait_ns").text);
    if (count_in(document, "not_swapped"))
        fprintf(stream,
                "Robust, priority or process-shared mutexes, not swapped or profiled: %lld.\n",
                count_in(document, "not_swapped"));

    if (json_array_size(mutexes))
        write_ranking(stream, mutexes);
    for (size_t i = 0; i < json_array_size(mutexes); i++)
        if (i < MUTEXES_WITH_SITES || count_in(json_array_get(mutexes, i), "still_waiting"))
            write_sites(stream, i + 1, json_array_get(mutexes, i));
}
