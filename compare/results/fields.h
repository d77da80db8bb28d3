/* The saved format as tables, which the JSON and CSV writers and the reader all follow. A field's
 * name and meaning never change. */
#ifndef COMPARE_RESULTS_FIELDS_H
#define COMPARE_RESULTS_FIELDS_H

#include <stdbool.h>
#include <stddef.h>

enum field_type {
    FIELD_TEXT,   /* char[size] */
    FIELD_COUNT,  /* uint64_t, at most INT64_MAX */
    FIELD_REAL,   /* double */
    FIELD_FLAG,   /* bool */
    FIELD_CHOICE, /* unsigned, saved as its name in `choices` */
};

enum release { RELEASE_1_0, RELEASE_1_1, RELEASE_1_2, RELEASES };

struct field {
    const char *name;
    size_t offset, size;
    enum field_type type;
    bool always;                /* else it is left out when zero */
    bool simulated;             /* in a simulated result it is there even then */
    const char *const *choices; /* one whose name is empty is left out */
    enum release since;         /* a CSV file has the later columns after all the earlier ones */
};

/* Of the structs of those names; a result's leave out its parts. Each ends with {0}. */
extern const struct field machine_fields[], result_fields[], workload_fields[], simulator_fields[],
    hot_line_fields[];

#endif
