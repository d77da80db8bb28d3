#include "compare/measure/subjects/subjects.h"

#include <stdlib.h>
#include <string.h>

#include "compare/measure/subjects/peer_module.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/text.h"

const struct subject *subject_at(size_t index)
{
    static const struct subject *const parts[] = {
        section_subjects, counter_subjects,       list_subjects,  queue_subjects,   map_subjects,
        cache_subjects,   urcu_cache_subjects,    urcu_subjects,  monitor_subjects, system_subjects,
        dict_subjects,    bounded_cache_subjects, index_subjects, per_cpu_subjects};
    for (size_t part = 0; part < COUNT_OF(parts); part++)
        for (const struct subject *subject = parts[part]; subject->name; subject++)
            if (index-- == 0)
                return subject;
    for (size_t i = 0; peers_loaded()->subjects[i]; i++)
        if (i == index)
            return peers_loaded()->subjects[i];
    return NULL;
}

const struct subject *subject_find(const char *name)
{
    peers_load_for(PEER_SUBJECT, name);
    for (size_t i = 0; subject_at(i); i++)
        if (strcmp(subject_at(i)->name, name) == 0)
            return subject_at(i);
    return NULL;
}

const struct subject *subject_require(const char *name)
{
    const struct subject *subject = subject_find(name);
    if (subject)
        return subject;
    peers_explain_absence(PEER_SUBJECT, name);
    peers_load();
    char valid[2048] = "";
    for (size_t i = 0; subject_at(i); i++)
        text_append_item(valid, sizeof valid, subject_at(i)->name);
    fail(EXIT_USAGE, "unknown structure '%s'; the structures are %s", name, valid);
}
