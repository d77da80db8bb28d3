#include "compare/programs/profile/flames.h"

#include <stdlib.h>
#include <string.h>

#include "compare/present/figures/markup.h"
#include "compare/programs/profile/cause_list.h"
#include "compare/programs/profile/causes.h"
#include "compare/programs/profile/table.h"
#include "compare/programs/profile/trouble_text.h"
#include "compare/programs/profile/wording.h"
#include "compare/support/buffer.h"
#include "compare/support/text.h"

enum { LABEL_WIDTH = 120, FINEST_PART = 2000, COLOURS = 6 };

/* A call tree. A node has "total" and "own" nanoseconds, and its "callees" by name. */
static json_t *new_node(void)
{
    return json_pack("{si si so}", "total", 0, "own", 0, "callees", json_object());
}

static void add_time(json_t *node, const char *name, uint64_t time)
{
    json_integer_set(json_object_get(node, name),
                     (json_int_t)(((uint64_t)count_in(node, name) + time) & INT64_MAX));
}

static json_t *add_callee(json_t *node, char *name, uint64_t time)
{
    for (char *separator; (separator = strchr(name, ';'));)
        *separator = ',';
    json_t *callees = json_object_get(node, "callees");
    if (!json_object_get(callees, name))
        json_object_set_new(callees, name, new_node());
    node = json_object_get(callees, name);
    add_time(node, "total", time);
    return node;
}

/* A page has the locks' names and the lines. Folded stacks have functions alone. */
struct tree {
    const struct findings *findings;
    bool is_for_page;
    json_t *root;
};

/* Takes the names of the locks, which go below the stack. */
static void add_stack(const struct tree *tree, json_t *locks, uint32_t stack, uint64_t time)
{
    char name[3 * sizeof(struct label)];
    json_t *node = tree->root, *frames = symbols_stack(tree->findings->symbols, stack);
    add_time(node, "total", time);
    for (size_t i = 0; i < json_array_size(locks); i++) {
        text_set(name, sizeof name, "%s%s", i ? "whose holder waits for " : "",
                 short_name(json_string_value(json_array_get(locks, i)), LABEL_WIDTH).text);
        node = add_callee(node, name, time);
        json_object_set_new(node, "is_lock", json_true());
    }
    for (size_t depth = json_array_size(frames); depth > 0; depth--) {
        const json_t *frame = json_array_get(frames, depth - 1);
        text_set(name, sizeof name, "%s", frame_label(frame, LABEL_WIDTH).text);
        if (tree->is_for_page && text_in(frame, "file"))
            text_append(name, sizeof name, " %s", place_of(frame).text);
        node = add_callee(node, name, time);
    }
    add_time(node, "own", time);
    json_decref(frames);
    json_decref(locks);
}

/* `cause` may be NULL. */
static json_t *locks_below(const struct tree *tree, const struct entry *entry,
                           const struct cause *cause)
{
    json_t *names =
        tree->is_for_page && cause ? through_to_json(tree->findings, cause) : json_array();
    if (tree->is_for_page)
        json_array_insert_new(names, 0, name_of_entry(tree->findings, entry, NULL));
    return names;
}

static void add_entry(const struct tree *tree, const struct entry *entry, enum whose_stacks whose)
{
    if (whose == OF_CAUSES) {
        const struct causes causes = explain(tree->findings->watched->profile, entry);
        for (const struct cause *cause = causes.each; cause < causes.each + causes.count; cause++)
            if (cause->wait_ns)
                add_stack(tree, locks_below(tree, entry, cause),
                          cause->doing ? cause->doing : cause->held_at, cause->wait_ns);
        free(causes.each);
        return;
    }
    const enum figure_index by = whose == OF_HOLDERS ? BLAME_NS : WAIT_NS;
    for (size_t i = 0; i < entry->site_count; i++)
        if (entry->sites[i].figures[by])
            add_stack(tree, locks_below(tree, entry, NULL), entry->sites[i].stack,
                      entry->sites[i].figures[by]);
}

static json_t *call_tree(const struct findings *findings, enum whose_stacks whose, bool is_for_page)
{
    const struct summary *summary = &findings->summary;
    const struct tree tree = {findings, is_for_page, new_node()};
    for (size_t i = 0; i <= summary->count; i++) {
        const struct entry *entry =
            i < summary->count ? &summary->entries[i] : &summary->unrecorded;
        if (entry->figures[WAIT_NS] &&
            (whose == OF_FUTEXES ? entry->kind == KIND_FUTEX : is_lock_kind(entry->kind)))
            add_entry(&tree, entry, whose);
    }
    return tree.root;
}

struct caller {
    const char *name;
    const struct caller *outer;
};

static void write_path(FILE *stream, const struct caller *caller)
{
    if (caller->outer) {
        write_path(stream, caller->outer);
        fputc(';', stream);
    }
    fputs(caller->name, stream);
}

static void fold(FILE *stream, const json_t *node, const struct caller *outer)
{
    const char *name;
    json_t *callee;
    json_object_foreach(json_object_get(node, "callees"), name, callee)
    {
        const struct caller path = {name, outer};
        if (count_in(callee, "own")) {
            write_path(stream, &path);
            fprintf(stream, " %lld\n", count_in(callee, "own"));
        }
        fold(stream, callee, &path);
    }
}

void write_folded(FILE *stream, const struct findings *findings, enum whose_stacks whose)
{
    json_t *tree = call_tree(findings, whose, false);
    fold(stream, tree, NULL);
    json_decref(tree);
}

static size_t colour_of(const char *name)
{
    size_t sum = 0;
    while (*name && *name != ' ')
        sum = sum * 31 + (unsigned char)*name++;
    return sum % COLOURS;
}

static void draw(FILE *stream, const char *name, const json_t *node, json_int_t of_caller,
                 json_int_t of_all)
{
    const json_int_t total = count_in(node, "total");
    fprintf(stream, "<div class=\"call\" style=\"width:%.3f%%\">",
            100 * (double)total / (double)of_caller);
    markup(stream,
           "<button class=\"c%zu\" title=\"%s: %s, %s%s\">%s</button><div class=\"callees\">",
           json_object_get(node, "is_lock") ? COLOURS : colour_of(name), name,
           format_duration((double)total).text,
           format_figure(100 * (double)total / (double)of_all).text, "%", name);
    const char *callee_name;
    json_t *callee;
    json_object_foreach(json_object_get(node, "callees"), callee_name, callee)
    {
        if (count_in(callee, "total") > of_all / FINEST_PART)
            draw(stream, callee_name, callee, total, of_all);
    }
    fputs("</div></div>\n", stream);
}

static void draw_graph(FILE *stream, const struct findings *findings, enum whose_stacks whose)
{
    static const char *const headings[] = {
        [OF_HOLDERS] =
            "<h2>Holders</h2><p>Where the lock was taken by those who had it while others waited.",
        [OF_WAITERS] = "<h2>Waiters</h2><p>Who did the waiting.",
        [OF_CAUSES] =
            "<h2>Causes</h2><p>What the holder was doing while others waited; or, where no "
            "sample shows that, where it took the lock.",
        [OF_FUTEXES] =
            "<h2>Other futexes</h2><p>Who waited for semaphores and a runtime's own locks, "
            "perhaps idly."};
    json_t *tree = call_tree(findings, whose, true);
    const json_int_t total = count_in(tree, "total");
    if (total) {
        fprintf(stream, "%s</p>\n<div class=\"graph\">", headings[whose]);
        draw(stream, "all", tree, total, total);
        fputs("</div><p class=\"chosen\" aria-live=\"polite\"></p>\n", stream);
    } else if (whose != OF_FUTEXES) {
        fprintf(stream, "%s Nobody waited.</p>\n", headings[whose]);
    }
    json_decref(tree);
}

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<title>Lock profile</title>\n<style>\n"
    "body{font:16px/1.4 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:75rem;"
    "margin:1rem auto;padding:0 1rem}\n"
    "pre{font-size:.85rem;overflow-x:auto;background:#f5f5f2;padding:.75rem}\n"
    ".call{display:flex;flex-direction:column-reverse;min-width:0}\n"
    ".callees{display:flex;align-items:flex-end}\n"
    ".call button{font:.8rem system-ui,sans-serif;color:inherit;height:1.35rem;border:0;padding:0;"
    "text-indent:.2rem;text-align:left;box-shadow:inset -1px 1px #fff;overflow:hidden;"
    "white-space:nowrap;text-overflow:ellipsis;cursor:pointer}\n"
    ".call button:hover{filter:brightness(.9)}\n"
    ".wide{width:100%!important}.callees:has(>.wide)>:not(.wide){display:none}\n"
    ".chosen{min-height:1.4em;overflow-wrap:anywhere}\n"
    ".c0{background:#f6b26b}.c1{background:#f9cb74}.c2{background:#f2997a}\n"
    ".c3{background:#fad98f}.c4{background:#f4a88f}.c5{background:#f7bf8a}\n"
    ".c6{background:#bcd6ee}.call .found{background:#7a2fb5;color:#fff}\n"
    ".search{position:sticky;top:0;z-index:1;background:#fff;padding:.5rem 0;margin:0}\n"
    ".search input{font:inherit;width:min(24rem,70%)}\n"
    "</style>\n<h1>Lock profile</h1>\n";

static const char search[] = "<p>Width is waiting time. A function stands on its caller, and all "
                             "on the lock, in blue. Choose "
                             "one to widen it.</p>\n"
                             "<p class=\"search\"><label>Search <input type=\"search\" "
                             "placeholder=\"function, file or lock\"></label></p>\n";

/* A match inside another is not counted again. */
static const char tail[] =
    "<script>\n"
    "for (const graph of document.querySelectorAll('.graph')) graph.onclick = event => {\n"
    "  if (!event.target.title) return;\n"
    "  for (const call of graph.querySelectorAll('.wide')) call.classList.remove('wide');\n"
    "  for (let call = event.target; (call = call.parentNode.closest('.call'));) "
    "call.classList.add('wide');\n"
    "  graph.nextElementSibling.textContent = event.target.title;\n"
    "};\n"
    "function share(call, text) {\n"
    "  const [button, callees] = call.children;\n"
    "  const found = text != '' && button.textContent.toLowerCase().includes(text);\n"
    "  button.classList.toggle('found', found);\n"
    "  const inner = [...callees.children].reduce((sum, each) => sum + share(each, text), 0);\n"
    "  return parseFloat(call.style.width) / 100 * (found ? 1 : inner);\n"
    "}\n"
    "document.querySelector('input').oninput = event => {\n"
    "  const text = event.target.value.trim().toLowerCase();\n"
    "  for (const graph of document.querySelectorAll('.graph')) {\n"
    "    const percent = (100 * share(graph.firstElementChild, text)).toFixed(1);\n"
    "    graph.nextElementSibling.textContent = text && `${percent}% of this waiting matches.`;\n"
    "  }\n"
    "};\n"
    "</script></html>\n";

static void write_as_text(FILE *stream, struct buffer *buffer)
{
    char *text = buffer_close(buffer);
    markup(stream, "<pre>%s</pre>\n", text);
    free(text);
}

void write_profile_page(FILE *stream, const struct findings *findings, const json_t *document,
                        enum whose_stacks first)
{
    fputs(head, stream);
    struct buffer text;
    FILE *headline = buffer_open(&text);
    write_troubles(headline, document);
    write_culprit(headline, document);
    write_as_text(stream, &text);
    fputs(search, stream);
    draw_graph(stream, findings, first);
    static const enum whose_stacks order[] = {OF_CAUSES, OF_HOLDERS, OF_WAITERS, OF_FUTEXES};
    for (size_t i = 0; i < STACK_KINDS; i++)
        if (order[i] != first)
            draw_graph(stream, findings, order[i]);
    fputs("<h2>Locks</h2>\n", stream);
    write_profile_table(buffer_open(&text), document, first == OF_WAITERS);
    write_as_text(stream, &text);
    fputs(tail, stream);
}
