#include "compare/support/progress.h"

#include <lockwork/clock.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "compare/support/numbers.h"
#include "compare/support/text.h"

#define BETWEEN_LINES (5 * SECOND)
#define ERASE_LINE "\r\033[K"

struct progress progress_start(size_t steps)
{
    const char *terminal = getenv("TERM");
    bool dumb = terminal && strcmp(terminal, "dumb") == 0;
    return (struct progress){
        .steps = steps, .started = lw_now(), .on_terminal = isatty(STDERR_FILENO) && !dumb};
}

static void draw_bar(size_t done, size_t steps, const char *status)
{
    char bar[] = "[....................]", line[200];
    memset(bar + 1, '#', (strlen(bar) - 2) * done / steps);

    /* A line that wrapped could not be erased. */
    struct winsize window;
    size_t width =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col ? window.ws_col : 80;
    text_set(line, width < sizeof line ? width : sizeof line, "%s %s", bar, status);
    fprintf(stderr, ERASE_LINE "%s", line);
}

void progress_step(struct progress *progress, const char *label)
{
    uint64_t now = lw_now();
    size_t done = progress->begun++;
    char left[32] = "", status[160];
    if (done) {
        unsigned seconds =
            (unsigned)((now - progress->started) / done * (progress->steps - done) / SECOND) + 1;
        snprintf(left, sizeof left, ", %u:%02u left", seconds / 60, seconds % 60);
    }
    text_set(status, sizeof status, "run %zu of %zu%s: %s", done + 1, progress->steps, left, label);

    if (progress->on_terminal) {
        draw_bar(done, progress->steps, status);
    } else if (!done || now - progress->last_line >= BETWEEN_LINES) {
        fprintf(stderr, "%s\n", status);
        progress->last_line = now;
    }
}

void progress_clear(const struct progress *progress)
{
    if (progress->on_terminal)
        fputs(ERASE_LINE, stderr);
}
