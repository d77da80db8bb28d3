#include "compare/programs/profile/trouble_text.h"

#include <string.h>

#include "compare/programs/profile/wording.h"

enum { HUNG_STACKS_SHOWN = 8 };

void write_waiter(FILE *stream, const json_t *waiter)
{
    const bool joins = json_object_get(waiter, "joins");
    fprintf(stream, "   thread %lld", count_in(waiter, "thread"));
    if (count_in(waiter, "alike"))
        fprintf(stream, ", like %lld more,", count_in(waiter, "alike"));
    fprintf(stream, " has waited %s %s %s at\n", time_in(waiter, "wait_ns").text,
            joins ? "to join" : "for", name_in(waiter, "waits_for").text);
    write_stack(stream, waiter, "frames", STUCK_FRAMES_SHOWN);
    const json_int_t holder = count_in(waiter, "behind_thread");
    if (joins || !holder)
        return;
    const char *gone = json_object_get(waiter, "which_has_exited") ? ", now gone," : "";
    if (json_object_get(waiter, "which_waits_to_write"))
        fprintf(stream, "     behind thread %lld, which waits to write\n", holder);
    else
        fprintf(stream, "     which thread %lld%s %s\n", holder, gone,
                json_object_get(waiter, "held_at") ? "took at" : "holds");
    write_stack(stream, waiter, "held_at", FRAMES_SHOWN);
    if (json_object_get(waiter, "holder_frames"))
        fputs("     and that thread is now at\n", stream);
    write_stack(stream, waiter, "holder_frames", STUCK_FRAMES_SHOWN);
}

void write_deadlock(FILE *stream, const json_t *deadlock)
{
    fprintf(stream, "Deadlock in process %lld:\n", count_in(deadlock, "process"));
    const json_t *waiter;
    for (size_t i = 0; (waiter = item(deadlock, "threads", i)); i++)
        write_waiter(stream, waiter);
}

static void write_inversion(FILE *stream, const json_t *inversion)
{
    fprintf(stream, "Lock-order inversion in process %lld, which could deadlock:\n",
            count_in(inversion, "process"));
    const json_t *step;
    for (size_t i = 0; (step = item(inversion, "steps", i)); i++) {
        fprintf(stream, "   %s was wanted at\n", name_in(step, "wanted").text);
        write_stack(stream, step, "frames", FRAMES_SHOWN);
        fprintf(stream, "     by a thread that had taken %s at\n", name_in(step, "held").text);
        write_stack(stream, step, "held_at", FRAMES_SHOWN);
    }
}

void write_hang(FILE *stream, const json_t *hang)
{
    fprintf(stream,
            "Hang in process %lld: every thread waits for another to wake it, with no deadline.\n",
            count_in(hang, "process"));
    const json_t *waiter;
    for (size_t i = 0; i < HUNG_STACKS_SHOWN && (waiter = item(hang, "threads", i)); i++)
        write_waiter(stream, waiter);
    if (item(hang, "threads", HUNG_STACKS_SHOWN))
        fputs("   and others, which --format json lists\n", stream);
}

void write_misuse(FILE *stream, const json_t *misuse)
{
    const char *kind = text_in(misuse, "kind"), *deed = "released although it was not held",
               *earlier = "by a thread that had taken it in the other mode at";
    if (strcmp(kind, "taken_twice") == 0) {
        deed = "taken twice";
        earlier = "by a thread that still held it from";
    } else if (strcmp(kind, "called_from_callback") == 0) {
        deed = "called from its own callback";
        earlier = "inside the call at";
    }
    fprintf(stream, "Misuse in process %lld", count_in(misuse, "process"));
    if (count_in(misuse, "count") > 1)
        fprintf(stream, ", %lld times", count_in(misuse, "count"));
    fprintf(stream, ":\n   %s was %s, at\n", name_in(misuse, "lock").text, deed);
    write_stack(stream, misuse, "frames", STUCK_FRAMES_SHOWN);
    if (json_object_get(misuse, "held_at"))
        fprintf(stream, "     %s\n", earlier);
    write_stack(stream, misuse, "held_at", FRAMES_SHOWN);
}

void write_troubles(FILE *stream, const json_t *document)
{
    static const struct {
        const char *list;
        void (*write)(FILE *, const json_t *);
    } kinds[] = {{"misuses", write_misuse},
                 {"deadlocks", write_deadlock},
                 {"hangs", write_hang},
                 {"inversions", write_inversion}};
    const json_t *each;
    for (size_t kind = 0; kind < sizeof kinds / sizeof *kinds; kind++)
        for (size_t i = 0; (each = item(document, kinds[kind].list, i)); i++, fputc('\n', stream))
            kinds[kind].write(stream, each);
    if (json_object_get(document, "unchecked_orders") && !item(document, "inversions", 0))
        fputs("No lock-order inversion was seen.\n\n", stream);
}
