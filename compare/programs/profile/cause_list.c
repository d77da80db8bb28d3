/* A busy function is seen at many instructions and in many callees. So each stack is cut back to
 * its innermost call under which a good part of that hold's waiting lies. */
#include "compare/programs/profile/cause_list.h"

#include <stdlib.h>

#include "compare/programs/profile/causes.h"
#include "compare/programs/profile/names.h"
#include "compare/support/memory.h"

enum { GOOD_PART = 5 };

/* A path of calls, from the outermost. At depth 0 it is just the hold. */
struct branch {
    uint32_t outer; /* its number, from 1 */
    size_t depth;
    bool is_of_system;
    uint64_t seen_ns; /* with the branches inside it */
    /* Of the causes that were cut back to it: */
    const struct cause *greatest;
    uint64_t wait_ns, running_ns, samples;
};

struct tree {
    struct branch *branches;
    size_t count;
    struct numbering numbers;
};

static uint32_t branch_for(struct tree *tree, uint32_t outer, uint64_t name)
{
    const uint64_t digest = digest_with(outer, name);
    uint32_t number = numbering_get(&tree->numbers, digest);
    if (!number) {
        const struct branch fresh = {outer, outer ? tree->branches[outer - 1].depth + 1 : 0,
                                     .seen_ns = 0};
        tree->branches = grow(tree->branches, tree->count, sizeof fresh);
        tree->branches[tree->count++] = fresh;
        numbering_put(&tree->numbers, digest, number = (uint32_t)tree->count);
    }
    return number;
}

/* Without a symbol, all of a module's code is alike. */
static uint64_t digest_of_function(const json_t *frame)
{
    const json_t *function = json_object_get(frame, "function");
    uint64_t digest = 0;
    for (const char *at = json_string_value(function ? function : json_object_get(frame, "module"));
         at && *at; at++)
        digest = digest_with(digest, (unsigned char)*at);
    return digest;
}

/* Returns its innermost branch. */
static uint32_t plant(const struct findings *findings, struct tree *tree, const struct cause *cause)
{
    uint32_t number = branch_for(tree, 0, digest_of_chain(findings->watched->profile, cause));
    if (!cause->doing)
        return number;
    json_t *frames = symbols_stack(findings->symbols, cause->doing);
    tree->branches[number - 1].seen_ns += cause->wait_ns;
    for (size_t left = json_array_size(frames); left > 0; left--) {
        const json_t *frame = json_array_get(frames, left - 1);
        const bool is_call = left > 1 && !json_object_get(frame, "function");
        const uint64_t offset = (uint64_t)json_integer_value(json_object_get(frame, "offset"));
        number =
            branch_for(tree, number, digest_with(digest_of_function(frame), is_call ? offset : 0));
        tree->branches[number - 1].is_of_system = is_of_system(frame);
        tree->branches[number - 1].seen_ns += cause->wait_ns;
    }
    json_decref(frames);
    return number;
}

static void cut_back(struct tree *tree, uint32_t innermost, const struct cause *cause)
{
    struct branch *branch = &tree->branches[innermost - 1], *root = branch;
    while (root->outer)
        root = &tree->branches[root->outer - 1];
    while (branch->outer && branch->seen_ns < root->seen_ns / GOOD_PART)
        branch = &tree->branches[branch->outer - 1];
    while (branch->is_of_system && tree->branches[branch->outer - 1].is_of_system)
        branch = &tree->branches[branch->outer - 1];
    if (!branch->greatest || cause->wait_ns > branch->greatest->wait_ns)
        branch->greatest = cause;
    branch->wait_ns += cause->wait_ns;
    branch->running_ns += cause->is_running ? cause->wait_ns : 0;
    branch->samples += cause->samples;
}

json_t *through_to_json(const struct findings *findings, const struct cause *cause)
{
    json_t *names = json_array();
    for (size_t i = 0; i < LONGEST_THROUGH && cause->through[i]; i++)
        for (size_t each = 0; each < findings->summary.count; each++)
            if (findings->summary.entries[each].lock == cause->through[i])
                json_array_append_new(
                    names, name_of_entry(findings, &findings->summary.entries[each], NULL));
    return names;
}

static json_t *branch_to_json(const struct findings *findings, const struct branch *branch)
{
    const struct cause *cause = branch->greatest;
    json_t *object = json_object();
    set_count(object, "wait_ns", branch->wait_ns);
    set_count(object, "running_ns", branch->running_ns);
    set_count(object, "samples", branch->samples);
    json_object_set_new(object, "through", through_to_json(findings, cause));
    if (cause->held_at)
        set_stack(findings, object, "held_at", cause->held_at);
    if (branch->depth) {
        json_t *frames = symbols_stack(findings->symbols, cause->doing);
        while (json_array_size(frames) > branch->depth)
            json_array_remove(frames, 0);
        json_object_set_new(object, "frames", frames);
    }
    return object;
}

static int greatest_first(const void *first, const void *second)
{
    const struct branch *one = first, *other = second;
    return (one->wait_ns < other->wait_ns) - (one->wait_ns > other->wait_ns);
}

json_t *causes_to_json(const struct findings *findings, const struct entry *entry, size_t most)
{
    const struct causes causes = explain(findings->watched->profile, entry);
    struct tree tree = {.branches = grow(NULL, 0, sizeof *tree.branches)};
    uint32_t *innermost = allocate(causes.count, sizeof *innermost);
    for (size_t i = 0; i < causes.count; i++)
        innermost[i] = plant(findings, &tree, &causes.each[i]);
    for (size_t i = 0; i < causes.count; i++)
        cut_back(&tree, innermost[i], &causes.each[i]);
    qsort(tree.branches, tree.count, sizeof *tree.branches, greatest_first);

    json_t *list = json_array();
    uint64_t left = entry->figures[BLAME_NS];
    for (size_t i = 0; i < tree.count && json_array_size(list) < most; i++) {
        struct branch *branch = &tree.branches[i];
        if (!branch->wait_ns ||
            !(branch->depth || branch->greatest->held_at || branch->greatest->through[0]))
            continue;
        /* The last takes up the rounding, of under a nanosecond for each cause and step. */
        if (left <= branch->wait_ns + 4 * (causes.count + entry->site_count))
            branch->wait_ns = left;
        left -= branch->wait_ns;
        if (branch->wait_ns)
            json_array_append_new(list, branch_to_json(findings, branch));
    }
    if (left)
        json_array_append_new(
            list, json_pack("{sI sb}", "wait_ns", (json_int_t)(left & INT64_MAX), "other", true));
    numbering_destroy(&tree.numbers);
    free(tree.branches);
    free(innermost);
    free(causes.each);
    return list;
}
