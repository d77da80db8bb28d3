#include "compare/simulate/inside/module.h"

#include <lockwork/version.h>

#include "compare/measure/runs/driver.h"
#include "compare/measure/subjects/subjects.h"

static const struct subject *const parts[] = {
    section_subjects,       counter_subjects, list_subjects,    queue_subjects,
    map_subjects,           cache_subjects,   monitor_subjects, dict_subjects,
    bounded_cache_subjects, index_subjects,   per_cpu_subjects, NULL};

const struct simulated_module lockwork_simulated = {LW_VERSION, lw_lock_type_find, parts,
                                                    run_steps};
