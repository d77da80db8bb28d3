/* Every structure that the tool can measure. */
#ifndef COMPARE_MEASURE_SUBJECTS_SUBJECTS_H
#define COMPARE_MEASURE_SUBJECTS_SUBJECTS_H

#include "compare/measure/subjects/subject.h"

/* NULL past the end. The peers' module adds its own once it is loaded. */
const struct subject *subject_at(size_t index);

/* NULL if unknown. */
const struct subject *subject_find(const char *name);

/* The same, but an unknown name lists the valid ones and exits with EXIT_USAGE. */
const struct subject *subject_require(const char *name);

/* The catalogue's parts, one to a file. Each ends with {0}. */
extern const struct subject section_subjects[], monitor_subjects[], counter_subjects[],
    list_subjects[], queue_subjects[], map_subjects[], cache_subjects[], urcu_cache_subjects[],
    urcu_subjects[], system_subjects[], dict_subjects[], bounded_cache_subjects[], index_subjects[],
    per_cpu_subjects[];

#endif
