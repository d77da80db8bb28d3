#include "compare/results/write.h"

#include <math.h>
#include <string.h>

#include "compare/results/fields.h"
#include "compare/support/message.h"

#define LAYOUT (JSON_INDENT(2) | JSON_REAL_PRECISION(10) | JSON_ENCODE_ANY)

/* NULL for a field that is left out. */
static json_t *field_to_json(const struct field *field, const void *record)
{
    const void *place = (const char *)record + field->offset;
    const char *text = place;
    const uint64_t *count = place;
    const double *real = place;
    const bool *flag = place;
    const unsigned *choice = place;
    const struct result *result = record;
    const bool always = field->always || (field->simulated && result->simulated);

    switch (field->type) {
    case FIELD_TEXT:
        return always || *text ? json_string(text) : NULL;
    case FIELD_COUNT:
        return always || *count ? json_integer((json_int_t)*count) : NULL;
    case FIELD_REAL:
        return always || *real != 0 ? json_real(isfinite(*real) ? *real : 0) : NULL;
    case FIELD_FLAG:
        return always || *flag ? json_boolean(*flag) : NULL;
    case FIELD_CHOICE:
        return *field->choices[*choice] ? json_string(field->choices[*choice]) : NULL;
    }
    return NULL;
}

static json_t *record_to_json(const struct field *fields, const void *record)
{
    json_t *object = json_object();
    for (const struct field *field = fields; field->name; field++) {
        json_t *value = field_to_json(field, record);
        if (value)
            json_object_set_new(object, field->name, value);
    }
    return object;
}

static void add_simulation(json_t *object, const struct result *result)
{
    json_t *lines = json_array();
    for (size_t i = 0; i < MOST_HOT_LINES && result->hot_lines[i].lines; i++)
        json_array_append_new(lines, record_to_json(hot_line_fields, &result->hot_lines[i]));
    json_object_set_new(object, "hot_lines", lines);
    json_object_set_new(object, "simulator", record_to_json(simulator_fields, &result->simulator));
}

json_t *results_to_json(const struct results *results)
{
    json_t *list = json_array();
    for (size_t i = 0; i < results->count; i++) {
        const struct result *result = &results->items[i];
        json_t *object = record_to_json(result_fields, result);
        json_object_set_new(object, "workload", record_to_json(workload_fields, &result->workload));
        if (result->simulated)
            add_simulation(object, result);
        json_array_append_new(list, object);
    }
    return json_pack("{si so so}", "format", RESULTS_FORMAT, "machine",
                     record_to_json(machine_fields, &results->machine), "results", list);
}

void write_json(FILE *stream, json_t *document)
{
    if (json_dumpf(document, stream, LAYOUT) != 0)
        fail(EXIT_FAILURE, "out of memory");
    fputc('\n', stream);
    json_decref(document);
}

/* A leading apostrophe keeps a spreadsheet from running the text as a formula. */
static void write_csv_text(FILE *stream, const char *text)
{
    char first = text[strspn(text, " ")];
    bool formula = first && strchr("=+-@", first);
    bool quoted = formula || strpbrk(text, "\",;");
    fprintf(stream, "%s%s", quoted ? "\"" : "", formula ? "'" : "");
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', stream);
        fputc(*text, stream);
    }
    fputs(quoted ? "\"" : "", stream);
}

/* With no record, the columns' names. */
static void write_csv_cells(FILE *stream, const struct field *fields, enum release release,
                            const void *record)
{
    for (const struct field *field = fields; field->name; field++) {
        if (field->since != release)
            continue;
        json_t *value = record ? field_to_json(field, record) : NULL;
        fputs(field == result_fields ? "" : ",", stream);
        if (!record)
            fprintf(stream, "%s%s",
                    fields == workload_fields    ? "workload_"
                    : fields == simulator_fields ? "simulator_"
                                                 : "",
                    field->name);
        else if (json_is_string(value))
            write_csv_text(stream, json_string_value(value));
        else if (value)
            json_dumpf(value, stream, LAYOUT);
        json_decref(value);
    }
}

static void write_csv_row(FILE *stream, const struct result *result, bool simulated)
{
    for (enum release release = RELEASE_1_0; release < RELEASES; release++) {
        write_csv_cells(stream, result_fields, release, result);
        write_csv_cells(stream, workload_fields, release, result ? &result->workload : NULL);
        if (simulated)
            write_csv_cells(stream, simulator_fields, release, result ? &result->simulator : NULL);
    }
    fputc('\n', stream);
}

void write_csv(FILE *stream, const struct results *results)
{
    const bool simulated = results->count && results->items->simulated;
    write_csv_row(stream, NULL, simulated);
    for (size_t i = 0; i < results->count; i++)
        write_csv_row(stream, &results->items[i], simulated);
}
