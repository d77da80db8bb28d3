#include "compare/present/figures/svg.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "compare/present/figures/markup.h"
#include "compare/support/buffer.h"
#include "compare/support/child.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"

#define TIME_LIMIT (30 * SECOND)

struct pipework {
    int script, picture;
};

static FILE *open_scratch(void)
{
    int descriptor = memfd_create("lockwork", MFD_CLOEXEC);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
    if (!file)
        fail(EXIT_FAILURE, "cannot make a scratch file: %s", strerror(errno));
    return file;
}

/* Returns only if gnuplot cannot be started. */
static void become_gnuplot(void *data)
{
    const struct pipework *pipework = data;
    dup2(pipework->script, STDIN_FILENO);
    dup2(pipework->picture, STDOUT_FILENO);
    execlp("gnuplot", "gnuplot", "--default-settings", "/dev/stdin", (char *)NULL);
}

/* The length of what names or refers to an element's id at `text`, or 0. */
static size_t id_opening(const char *text)
{
    static const char *const openings[] = {" id=\"", " id='", "href=\"#", "href='#", "url(#"};
    for (size_t i = 0; i < COUNT_OF(openings); i++)
        if (strncmp(text, openings[i], strlen(openings[i])) == 0)
            return strlen(openings[i]);
    return 0;
}

/* Copies gnuplot's work, with the labels in place of their stand-ins, and without its titles,
 * which browsers would show as tooltips. */
static void copy_body(FILE *to, char *from, const struct labels *labels, size_t number)
{
    while (*from) {
        size_t opening = id_opening(from);
        if (opening) {
            fprintf(to, "%.*sf%zu-", (int)opening, from, number);
            from += opening;
        } else if (strncmp(from, "<title>", strlen("<title>")) == 0 && strstr(from, "</title>")) {
            from = strstr(from, "</title>") + strlen("</title>");
        } else if (*from == *STAND_IN) {
            size_t label = strtoul(from + 1, &from, 10);
            from += strspn(from, STAND_IN);
            markup(to, "%s", label < labels->count ? labels->texts[label] : "");
        } else {
            fputc(*from++, to);
        }
    }
}

/* Takes the next picture from `*rest`. NULL if it is not whole. */
static char *finish(char **rest, const struct chart *chart, const struct labels *labels,
                    size_t number)
{
    const char *box = strstr(*rest, "viewBox=\"0 0 ");
    char *body = box ? strchr(box, '>') : NULL, *end = body ? strstr(body, "</svg>\n") : NULL;
    if (!end)
        return NULL;
    end[strlen("</svg>")] = '\0';
    *rest = end + strlen("</svg>\n");
    size_t width = strtoul(box + strlen("viewBox=\"0 0 "), &end, 10);
    size_t height = strtoul(end, NULL, 10);

    struct buffer svg;
    FILE *stream = buffer_open(&svg);
    markup(
        stream,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" "
        "width=\"%zu\" height=\"%zu\" viewBox=\"0 0 %zu %zu\" role=\"img\" aria-label=\"%s%s%s\">",
        width, height, width, height, chart->title, *chart->subtitle ? ". " : "", chart->subtitle);
    copy_body(stream, body + 1, labels, number);
    fputc('\n', stream);
    return buffer_close(&svg);
}

/* One process draws all the shapes, since starting it takes longer than drawing. */
enum drawing svg_draw(const struct chart *chart, size_t shapes, size_t number, char *svgs[SHAPES])
{
    FILE *script = open_scratch(), *picture = open_scratch();
    struct labels labels[SHAPES];
    for (enum shape shape = 0; shape < shapes; shape++)
        labels[shape] = script_write(script, chart, shape);
    rewind(script);
    struct pipework pipework = {fileno(script), fileno(picture)};
    struct child_outcome outcome =
        child_run(become_gnuplot, &pipework, sizeof pipework, TIME_LIMIT);

    char *text = NULL;
    size_t size = 0;
    rewind(picture);
    bool drawn = outcome.end == CHILD_EXITED && outcome.code == 0 &&
                 getdelim(&text, &size, '\0', picture) > 0;
    char *rest = text;
    for (enum shape shape = 0; shape < shapes; shape++) {
        svgs[shape] = drawn ? finish(&rest, chart, &labels[shape], SHAPES * number + shape) : NULL;
        drawn = svgs[shape] != NULL;
        free(labels[shape].texts);
    }
    for (enum shape shape = 0; shape < shapes && !drawn; shape++) {
        free(svgs[shape]);
        svgs[shape] = NULL;
    }
    free(text);
    fclose(script);
    fclose(picture);
    return drawn                           ? DRAWING_DONE
           : outcome.end == CHILD_RETURNED ? DRAWING_NO_GNUPLOT
                                           : DRAWING_FAILED;
}
