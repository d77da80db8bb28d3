#include "compare/programs/profile/table.h"

#include <string.h>

#include "compare/programs/profile/trouble_text.h"
#include "compare/programs/profile/troubles.h"
#include "compare/programs/profile/wording.h"
#include "compare/support/grid.h"
#include "compare/support/text.h"

enum {
    LOCKS_IN_DETAIL = 5,
    OTHERS_SHOWN = 5,
    NAME_WIDTH = 40,
    SENTENCE_SIZE = 1024,
    LEAST_PERCENT = 2
};

/* A sampled stack may begin deep in a library. */
enum { SAMPLED_FRAMES_SHOWN = 10 };

static bool is_sampled(const json_t *lock)
{
    return json_is_true(json_object_get(lock, "sampled"));
}

static const char *state_in(const json_t *cause)
{
    const double running = percent(count_in(cause, "running_ns"), count_in(cause, "wait_ns"));
    return running > 90 ? "running" : running < 10 ? "blocked" : "running or blocked";
}

/* Returns how to speak of the holder that comes next, which at first is `holder`. */
static const char *append_chain(char *text, const json_t *cause, const char *holder)
{
    const json_t *name;
    for (size_t i = 0; (name = item(cause, "through", i)); i++, holder = ", whose holder")
        text_append(text, SENTENCE_SIZE, "%s waited for %s", holder,
                    short_name(json_string_value(name), FUNCTION_WIDTH).text);
    return holder;
}

static const json_t *most_awaited(const json_t *document, const char *list)
{
    const json_t *most = NULL, *lock;
    for (size_t i = 0; (lock = item(document, list, i)); i++)
        most = count_in(lock, "wait_ns") > count_in(most, "wait_ns") ? lock : most;
    return most;
}

static void write_main_cause(FILE *stream, const json_t *document, const json_t *lock)
{
    const json_t *cause = item(lock, "causes", 0);
    const double share = percent(count_in(cause, "wait_ns"), count_in(lock, "wait_ns"));
    char text[SENTENCE_SIZE];
    text_set(text, sizeof text, "Threads waited %s for locks. The most, %.0f%%, was for %s",
             time_in(document, "wait_ns").text,
             percent(count_in(lock, "wait_ns"), count_in(document, "wait_ns")),
             name_in(lock, "name").text);
    append_chain(text, cause, ", whose holder");
    text_append(text, sizeof text, "%s", json_object_get(cause, "held_at") ? ", held from" : ".");
    text_wrap(stream, text, 0);
    write_stack(stream, cause, "held_at", FRAMES_SHOWN);
    if (json_object_get(cause, "frames"))
        fprintf(stream, "For %.0f%% of that waiting, the holder was %s at\n", share,
                state_in(cause));
    else if (json_object_get(cause, "held_at"))
        fprintf(stream, "Those holds caused %.0f%% of that waiting.\n", share);
    write_stack(stream, cause, "frames", SAMPLED_FRAMES_SHOWN);
}

void write_culprit(FILE *stream, const json_t *document)
{
    const json_t *lock = most_awaited(document, "mutexes"),
                 *futex = most_awaited(document, "futexes");
    if (lock)
        write_main_cause(stream, document, lock);
    else if (count_in(document, "wait_ns"))
        fprintf(stream, "Threads waited %s for locks.\n", time_in(document, "wait_ns").text);
    else
        fputs("No thread waited for a lock that the profile sees.\n", stream);
    if (count_in(futex, "wait_ns") <= count_in(document, "wait_ns") ||
        json_object_get(item(futex, "sites", 0), "other"))
        return;
    char text[SENTENCE_SIZE];
    text_set(text, sizeof text, "Threads waited about %s, perhaps idly, for %s%s, at",
             time_in(futex, "wait_ns").text,
             json_object_get(futex, "variable") ? "the futex in " : "",
             name_in(futex, "name").text);
    text_wrap(stream, text, 0);
    write_stack(stream, item(futex, "sites", 0), "frames", SAMPLED_FRAMES_SHOWN);
}

/* Those that say no more than the holders do are left out. */
static void write_causes(FILE *stream, const json_t *lock)
{
    const json_t *cause;
    for (size_t i = 0; (cause = item(lock, "causes", i)); i++) {
        const bool was_seen = json_object_get(cause, "frames"),
                   is_chain = item(cause, "through", 0);
        const double share = percent(count_in(cause, "wait_ns"), count_in(lock, "wait_ns"));
        if ((!was_seen && !is_chain) || share < LEAST_PERCENT)
            continue;
        char text[SENTENCE_SIZE];
        text_set(text, sizeof text, "%s of the waiting (%.0f%%; samples: %lld) was while",
                 time_in(cause, "wait_ns").text, share, count_in(cause, "samples"));
        const char *holder = append_chain(text, cause, " its holder");
        text_append(text, sizeof text, "%s was %s%s", holder, state_in(cause),
                    was_seen ? " at" : "");
        fputs("   ", stream);
        text_wrap(stream, text, 3);
        write_stack(stream, cause, "frames", SAMPLED_FRAMES_SHOWN);
        if (is_chain && json_object_get(cause, "held_at")) {
            fputs("     having taken that at\n", stream);
            write_stack(stream, cause, "held_at", FRAMES_SHOWN / 2);
        }
    }
}

static void write_holders(FILE *stream, const json_t *lock)
{
    write_causes(stream, lock);
    const json_t *site;
    for (size_t i = 0; !is_sampled(lock) && (site = item(lock, "holders", i)); i++) {
        const bool is_other = json_object_get(site, "other");
        fprintf(stream, "   %s of the waiting (%.0f%%) was behind ", time_in(site, "wait_ns").text,
                percent(count_in(site, "wait_ns"), count_in(lock, "wait_ns")));
        if (is_other) {
            fputs("other holders\n", stream);
            continue;
        }
        if (count_in(site, "hold_ns") && count_in(site, "acquisitions"))
            fprintf(stream, "holds of %s in all, in %lld acquisitions at\n",
                    time_in(site, "hold_ns").text, count_in(site, "acquisitions"));
        else
            fputs("a hold from\n", stream);
        write_stack(stream, site, "frames", FRAMES_SHOWN);
    }
}

static void write_waiters(FILE *stream, const json_t *lock)
{
    const json_t *site;
    for (size_t i = 0; (site = item(lock, "sites", i)); i++) {
        if (!count_in(site, "wait_ns") && !count_in(site, "failed_tries"))
            continue;
        const bool is_other = json_object_get(site, "other");
        fprintf(stream, "   waited %s", time_in(site, "wait_ns").text);
        if (count_in(site, "acquisitions"))
            fprintf(stream, " in %lld of %lld acquisitions", count_in(site, "contended"),
                    count_in(site, "acquisitions"));
        if (count_in(site, "failed_tries"))
            fprintf(stream, ", %s of it after %lld failed tries,", time_in(site, "retry_ns").text,
                    count_in(site, "failed_tries"));
        fputs(is_other ? " at other places\n" : " at\n", stream);
        if (!is_other)
            write_stack(stream, site, "frames",
                        is_sampled(lock) ? SAMPLED_FRAMES_SHOWN : FRAMES_SHOWN);
    }
}

static void write_details(FILE *stream, size_t rank, const json_t *lock, bool waiters_first)
{
    fprintf(stream, "\n%zu. %s", rank, name_in(lock, "name").text);
    if (text_in(lock, "address") && !json_object_get(lock, "variable"))
        fprintf(stream, ", at %s", text_in(lock, "address"));
    fprintf(stream, ", in process %lld", count_in(lock, "process"));
    if (count_in(lock, "processes") > 1)
        fprintf(stream, " and %lld more", count_in(lock, "processes") - 1);
    if (count_in(lock, "still_waiting"))
        fprintf(stream, "; threads still waiting: %lld", count_in(lock, "still_waiting"));
    fputc('\n', stream);
    (waiters_first ? write_waiters : write_holders)(stream, lock);
    (waiters_first ? write_holders : write_waiters)(stream, lock);
    if (json_object_get(lock, "made_at")) {
        fputs("   made at\n", stream);
        write_stack(stream, lock, "made_at", FRAMES_SHOWN / 2);
    }
}

static void add_name(struct grid *grid, const json_t *lock)
{
    const char *kind = text_in(lock, "kind"), *name = text_in(lock, "name");
    const bool needs_kind = strcmp(kind, "rwlock") == 0 || strcmp(kind, "spinlock") == 0;
    if (!json_object_get(lock, "variable"))
        grid_cell(grid, "%.*s%s", NAME_WIDTH - 3, name, strlen(name) > NAME_WIDTH - 3 ? "..." : "");
    else
        grid_cell(grid, "%s%s%s", short_name(name, NAME_WIDTH).text, needs_kind ? ", " : "",
                  needs_kind ? kind : "");
}

static void add_if_known(struct grid *grid, const json_t *lock, const char *figure)
{
    grid_cell(grid, "%s", is_sampled(lock) ? "-" : figure);
}

static void write_ranking(FILE *stream, const json_t *document)
{
    struct grid grid = {.text_columns = 2};
    grid_row_of(&grid, (const char *const[]){"#", "lock", "acquisitions", "contended", "total wait",
                                             "longest wait", "held", NULL});
    const json_t *lock;
    for (size_t i = 0; (lock = item(document, "mutexes", i)); i++) {
        grid_row(&grid);
        grid_cell(&grid, "%zu%s", i + 1,
                  json_is_true(json_object_get(lock, "stuck")) ? " stuck" : "");
        add_name(&grid, lock);
        struct figure figure;
        text_set(figure.text, sizeof figure.text, "%lld", count_in(lock, "acquisitions"));
        add_if_known(&grid, lock, figure.text);
        text_set(figure.text, sizeof figure.text, "%.1f%%",
                 100 * json_real_value(json_object_get(lock, "contended_share")));
        add_if_known(&grid, lock, figure.text);
        grid_cell(&grid, "%s", time_in(lock, "wait_ns").text);
        grid_cell(&grid, "%s", time_in(lock, "longest_wait_ns").text);
        add_if_known(&grid, lock, time_in(lock, "hold_ns").text);
    }
    fputc('\n', stream);
    grid_write(&grid, stream);
}

static void write_conditions(FILE *stream, const json_t *document)
{
    struct grid grid = {.text_columns = 2};
    grid_row_of(&grid, (const char *const[]){"condition", "mostly in", "waits", "time", NULL});
    const json_t *cond;
    for (size_t i = 0; i < OTHERS_SHOWN && (cond = item(document, "conditions", i)); i++) {
        grid_row(&grid);
        add_name(&grid, cond);
        grid_cell(&grid, "%s",
                  frame_label(telling_frame(json_object_get(item(cond, "sites", 0), "frames")),
                              NAME_WIDTH)
                      .text);
        grid_cell(&grid, "%lld", count_in(cond, "waits"));
        grid_cell(&grid, "%s", time_in(cond, "wait_ns").text);
    }
    fputs("\nWaits on condition variables, which are not contention:\n\n", stream);
    grid_write(&grid, stream);
}

static void write_futexes(FILE *stream, const json_t *document)
{
    fputs("\nWaits for other futexes, as in semaphores and a runtime's own locks. These name no "
          "holder, and\nmay be idleness:\n",
          stream);
    const json_t *futex;
    for (size_t i = 0; i < OTHERS_SHOWN && (futex = item(document, "futexes", i)); i++)
        write_details(stream, i + 1, futex, true);
}

static void write_unfinished(FILE *stream, const json_t *document)
{
    size_t shown = 0;
    const json_t *waiter;
    for (size_t i = 0; shown < OTHERS_SHOWN && (waiter = item(document, "unfinished_waits", i));
         i++) {
        if (lists_process(json_object_get(document, "hangs"), count_in(waiter, "process")))
            continue;
        if (!shown++)
            fputs("\nLong waits that had not ended, of threads that were idle or had missed a "
                  "wake-up:\n\n",
                  stream);
        write_waiter(stream, waiter);
    }
}

static void write_blocked(FILE *stream, const json_t *blocked)
{
    const json_int_t total = count_in(blocked, "total_ns");
    if (!total)
        return;
    char text[512];
    text_set(
        text, sizeof text,
        "Threads were blocked for about %s: %.0f%% in these locks, %.0f%% on conditions and %.0f%% "
        "joining. Not explained: %.0f%% in other futexes (a runtime's own locks, semaphores, "
        "barriers) "
        "and %.0f%% elsewhere (input, output, sleep).",
        time_in(blocked, "total_ns").text, percent(count_in(blocked, "in_locks_ns"), total),
        percent(count_in(blocked, "in_conditions_ns"), total),
        percent(count_in(blocked, "joining_ns"), total),
        percent(count_in(blocked, "unexplained_futex_ns"), total),
        percent(count_in(blocked, "unexplained_other_ns"), total));
    text_wrap(stream, text, 0);
}

static void write_coverage(FILE *stream, const json_t *document)
{
    if (count_in(document, "attached_to"))
        fprintf(stream, "Process: %lld%s; time: %s; samples: %lld\n",
                count_in(document, "attached_to"),
                count_in(document, "processes_running") ? "" : ", which has ended",
                time_in(document, "duration_ns").text, count_in(document, "samples"));
    else
        fprintf(stream,
                "Lock: %s; time: %s; processes: %lld; locks recorded: %lld; samples: %lld\n",
                text_in(document, "lock"), time_in(document, "duration_ns").text,
                count_in(document, "processes"), count_in(document, "recorded_mutexes"),
                count_in(document, "samples"));
    if (count_in(document, "signal"))
        fprintf(stream, "The program was ended by a signal: %s.\n",
                strsignal((int)count_in(document, "signal")));
    if (count_in(document, "dropped_mutexes") || count_in(document, "dropped_wait_ns"))
        fprintf(stream,
                "Other locks, for which there was no room: %lld, with %s of waiting in all.\n",
                count_in(document, "dropped_mutexes"), time_in(document, "dropped_wait_ns").text);
    static const char *const notes[][2] = {
        {"processes_running", "Processes still running"},
        {"processes_unseen", "Processes that ran without the layer, and are not in this profile"},
        {"not_swapped", "Robust, priority or process-shared mutexes, never swapped"},
        {"unchecked_orders", "Pairs of locks whose order there was no room to check"}};
    for (size_t i = 0; i < sizeof notes / sizeof *notes; i++)
        if (count_in(document, notes[i][0]) && !count_in(document, "attached_to"))
            fprintf(stream, "%s: %lld.\n", notes[i][1], count_in(document, notes[i][0]));
    write_blocked(stream, json_object_get(document, "blocked"));
    const json_t *note;
    for (size_t i = 0; (note = item(document, "unseen", i)); i++)
        text_wrap(stream, json_string_value(note), 0);
}

void write_profile_table(FILE *stream, const json_t *document, bool waiters_first)
{
    const json_t *each;
    write_troubles(stream, document);
    write_culprit(stream, document);
    fputc('\n', stream);
    write_coverage(stream, document);
    if (item(document, "mutexes", 0))
        write_ranking(stream, document);
    for (size_t i = 0; (each = item(document, "mutexes", i)); i++)
        if (count_in(each, "still_waiting") ||
            (i < LOCKS_IN_DETAIL && (count_in(each, "wait_ns") || count_in(each, "failed_tries"))))
            write_details(stream, i + 1, each, waiters_first);
    if (item(document, "futexes", 0))
        write_futexes(stream, document);
    if (item(document, "conditions", 0))
        write_conditions(stream, document);
    write_unfinished(stream, document);
}
