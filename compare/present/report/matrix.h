/* The results of `lockwork compare`, arranged by scenario: a structure under one workload. */
#ifndef COMPARE_PRESENT_REPORT_MATRIX_H
#define COMPARE_PRESENT_REPORT_MATRIX_H

#include "compare/results/chart.h"

struct scenario {
    char name[LABEL_SIZE];
    const char *short_name; /* enough to tell it from the others of its pace */
    const struct result **results;
    size_t count;
    bool paced;
    struct chart rates; /* a row for each lock, and a column for each thread count */
};

struct matrix {
    struct scenario *scenarios;
    size_t count;
    uint64_t threads[MOST_LINES]; /* every count that occurs, ascending */
    size_t thread_count;
    uint64_t cpus, telling_threads;
    bool has_paced; /* then the verdict rests on those scenarios */
};

/* Points into `results`. Experiments and programs are left out. */
struct matrix matrix_create(const struct results *results);
void matrix_destroy(struct matrix *matrix);

/* Of these counts, the most threads that each have a CPU; or, if that is one, the most of all. */
uint64_t telling_threads(const uint64_t *counts, size_t count, uint64_t cpus);

/* "1 thread", "2 threads". */
struct figure format_threads(uint64_t threads);

#endif
