#include "compare/present/settings.h"

#include <inttypes.h>
#include <string.h>

#include "compare/results/fields.h"
#include "compare/support/text.h"

static bool is_member(const struct field *field, size_t offset)
{
    return field->offset == offset;
}

static bool matters(const struct field *field)
{
    return !is_member(field, offsetof(struct workload, duration)) &&
           !is_member(field, offsetof(struct workload, seed));
}

static const void *place_in(const void *record, const struct field *field)
{
    return (const char *)record + field->offset;
}

static int field_order(const struct field *field, const void *one, const void *other)
{
    return field->type == FIELD_TEXT
               ? strcmp(place_in(one, field), place_in(other, field))
               : memcmp(place_in(one, field), place_in(other, field), field->size);
}

static int structure_order(const struct result *one, const struct result *other)
{
    if (one->simulated != other->simulated)
        return one->simulated ? 1 : -1;
    int order = strcmp(one->experiment, other->experiment);
    return order ? order : strcmp(one->structure, other->structure);
}

int scenario_order(const struct result *one, const struct result *other)
{
    int order = structure_order(one, other);
    for (const struct field *field = workload_fields; field->name && !order; field++)
        if (matters(field))
            order = field_order(field, &one->workload, &other->workload);
    for (const struct field *field = simulator_fields; field->name && !order && one->simulated;
         field++)
        order = field_order(field, &one->simulator, &other->simulator);
    return order;
}

static void append_setting(char *to, size_t size, const struct field *field,
                           const struct workload *workload)
{
    const void *place = place_in(workload, field);
    const uint64_t *count = place;
    const double *real = place;
    const bool *flag = place;
    const unsigned *choice = place;
    char item[2 * NAME_SIZE] = "";

    /* A mixed workload's three proportions are one option. */
    if (workload->pattern == PATTERN_MIXED && field->type == FIELD_REAL) {
        if (is_member(field, offsetof(struct workload, insert)) || workload->read == 1)
            text_set(item, sizeof item, "%.3g%% updates", 100 * (1 - workload->read));
    } else if (field->type == FIELD_TEXT) {
        text_set(item, sizeof item, "%s", workload->name);
    } else if (field->type == FIELD_COUNT) {
        text_set(item, sizeof item, "%s=%" PRIu64, field->name, *count);
    } else if (field->type == FIELD_REAL) {
        text_set(item, sizeof item, "%s=%.10g", field->name, *real);
    } else {
        text_set(item, sizeof item, "%s=%s", field->name,
                 field->type == FIELD_CHOICE ? field->choices[*choice]
                 : *flag                     ? "yes"
                                             : "no");
    }
    if (*item && !strstr(to, item))
        text_append_item(to, size, item);
}

/* Where the workloads' names already differ, no other setting is needed to tell them apart. */
static bool varies(const struct field *field, const struct result *result,
                   const struct results *all)
{
    for (const struct result *other = all->items; other < all->items + all->count; other++)
        if (field_order(field, &result->workload, &other->workload) != 0 &&
            structure_order(result, other) == 0 &&
            (field->type == FIELD_TEXT || strcmp(result->workload.name, other->workload.name) == 0))
            return true;
    return false;
}

static void append_parameters(char *to, size_t size, const struct result *result,
                              const struct results *all)
{
    for (const struct field *field = simulator_fields; field->name; field++) {
        const struct result *other = all->items, *end = other + all->count;
        while (other < end && (structure_order(result, other) != 0 ||
                               field_order(field, &result->simulator, &other->simulator) == 0))
            other++;
        if (other < end)
            simulator_append(&result->simulator, field, to, size);
    }
}

void scenario_name(char *to, size_t size, const struct result *result, const struct results *all)
{
    char settings[512] = "";
    for (const struct field *field = workload_fields; field->name; field++)
        if (matters(field) && varies(field, result, all))
            append_setting(settings, sizeof settings, field, &result->workload);
    /* The default workload's name would not say how it differs from a paced one. */
    if (strcmp(settings, "mixed") == 0 && !is_paced(&result->workload))
        text_set(settings, sizeof settings, "flat out");
    if (result->simulated)
        append_parameters(settings, sizeof settings, result, all);
    text_set(to, size, "%s%s%s", result->structure, *settings ? ", " : "", settings);
}

void settings_list(char *to, size_t size, const struct workload *workload)
{
    static const struct workload unset;
    *to = '\0';
    for (const struct field *field = workload_fields; field->name; field++)
        if (matters(field) && field_order(field, workload, &unset) != 0)
            append_setting(to, size, field, workload);
}

void pace_describe(char *to, size_t size, const struct workload *workload)
{
    if (workload->outside && workload->jitter)
        text_set(to, size, "random gaps of %" PRIu64 " multiply-adds on average",
                 workload->outside);
    else if (workload->outside)
        text_set(to, size, "gaps of %" PRIu64 " multiply-adds", workload->outside);
    else if (workload->rate)
        text_set(to, size, "%" PRIu64 " messages a second from each sender", workload->rate);
    else
        text_set(to, size, "flat out, with no gaps");
    if (workload->burst > 1)
        text_append(to, size, " after every %" PRIu64 " operations", workload->burst);
}

void workload_describe(char *to, size_t size, const struct workload *workload)
{
    char pace[128];
    pace_describe(pace, sizeof pace, workload);
    text_set(to, size, "Workload: ");
    if (workload->pattern != PATTERN_MIXED)
        text_append(to, size, "%s; ", workload->name);
    else if (workload->read > 0 || workload->insert > 0)
        text_append(to, size, "%.3g%% updates; ", 100 * (1 - workload->read));
    if (workload->records)
        text_append(to, size, "%" PRIu64 " entries; ", workload->records);
    if (workload->shared_percent)
        text_append(to, size, "%" PRIu64 "%% readers; ", workload->shared_percent);
    if (workload->lines > 1)
        text_append(to, size, "%" PRIu64 " cache lines written; ", workload->lines);
    if (workload->inside)
        text_append(to, size, "%" PRIu64 " multiply-adds %s; ", workload->inside,
                    is_hand_off(workload) ? "for each message" : "in the lock");
    text_append(to, size, "%s", pace);
}
