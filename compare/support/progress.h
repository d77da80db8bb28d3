/* Progress on standard error: a bar with the time left on a terminal, plain lines elsewhere. */
#ifndef COMPARE_SUPPORT_PROGRESS_H
#define COMPARE_SUPPORT_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct progress {
    size_t steps, begun;
    uint64_t started, last_line;
    bool on_terminal;
};

struct progress progress_start(size_t steps);

/* Announces the step that begins now. */
void progress_step(struct progress *progress, const char *label);

/* Takes the bar away: before a message, and at the end. */
void progress_clear(const struct progress *progress);

#endif
