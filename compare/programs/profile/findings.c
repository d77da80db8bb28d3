#include "compare/programs/profile/findings.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "compare/programs/profile/names.h"
#include "compare/support/text.h"

enum { ORIGIN_WIDTH = 48 };

static const struct {
    const char *one, *many;
} kinds[] = {[KIND_MUTEX] = {"mutex", "mutexes"},
             [KIND_RWLOCK] = {"rwlock", "rwlocks"},
             [KIND_SPIN] = {"spinlock", "spinlocks"},
             [KIND_STRUCTURE] = {"structure", "structures"},
             [KIND_CONDITION] = {"condition", "conditions"},
             [KIND_FUTEX] = {"futex", "futexes"}};

struct findings findings_now(const struct watched *watched)
{
    struct findings findings = {watched, watched->observer.symbols, .activity = {0}};
    for (size_t i = 0; i < watched->activity.count; i++)
        activity_add(&findings.activity, &watched->activity.threads[i]);
    for (size_t i = 0; i < watched->departed.count; i++)
        activity_add(&findings.activity, &watched->departed.threads[i]);
    activity_link(&findings.activity, settling_time(watched, CYCLE_SETTLES_NS));
    findings.summary = summarise(watched->profile, &findings.activity, &watched->samples);
    return findings;
}

void findings_destroy(struct findings *findings)
{
    summary_destroy(&findings->summary);
    free(findings->activity.threads);
}

void set_count(json_t *object, const char *name, uint64_t count)
{
    json_object_set_new(object, name, json_integer((json_int_t)(count & INT64_MAX)));
}

void set_stack(const struct findings *findings, json_t *object, const char *name, uint32_t stack)
{
    json_object_set_new(object, name, symbols_stack(findings->symbols, stack));
}

const char *kind_name(enum lock_kind kind)
{
    return kinds[kind % LOCK_KINDS].one;
}

/* As in "made in main". */
static struct label origin_of(const struct findings *findings, const struct profile_lock *record)
{
    json_t *frames = symbols_stack(findings->symbols, record->origin);
    struct label origin;
    text_set(origin.text, sizeof origin.text, "%s in %s",
             record->is_sampled ? "awaited"
             : record->was_made ? "made"
                                : "first used",
             frame_label(telling_frame(frames), ORIGIN_WIDTH).text);
    json_decref(frames);
    return origin;
}

/* From a stack that begins in a call such as lw_map_create. Else "". */
static struct label structure_called(const struct findings *findings, uint32_t stack)
{
    json_t *frames = symbols_stack(findings->symbols, stack);
    const char *function =
        json_string_value(json_object_get(json_array_get(frames, 0), "function"));
    struct label type = {""};
    if (function && strncmp(function, "lw_", 3) == 0)
        text_set(type.text, sizeof type.text, "lw_%.*s", (int)strcspn(function + 3, "_"),
                 function + 3);
    json_decref(frames);
    return type;
}

static json_t *name_of_structure(const struct findings *findings, const struct profile_lock *record,
                                 uint32_t used_at)
{
    struct label type = structure_called(findings, record->origin);
    if (!*type.text)
        type = structure_called(findings, used_at);
    return json_sprintf("%s %s", *type.text ? type.text : kind_name(KIND_STRUCTURE),
                        origin_of(findings, record).text);
}

json_t *name_of_entry(const struct findings *findings, const struct entry *entry, bool *is_variable)
{
    const struct profile_lock *record = &findings->watched->profile->locks[entry->lock];
    json_t *name = entry->is_group || entry->kind == KIND_STRUCTURE
                       ? NULL
                       : symbols_name_variable(findings->symbols, record->saved_address);
    if (is_variable)
        *is_variable = name != NULL;
    if (name)
        return name;
    if (!entry->lock)
        return json_string("other locks");
    if (entry->kind == KIND_STRUCTURE) {
        const struct site *most = entry->sites;
        for (size_t i = 0; i < entry->site_count; i++)
            most = entry->sites[i].figures[BLAME_NS] > most->figures[BLAME_NS] ? &entry->sites[i]
                                                                               : most;
        return name_of_structure(findings, record, most ? most->stack : 0);
    }
    if (record->is_sampled && !record->origin)
        return json_sprintf("%s whose waits were too brief to see", kinds[entry->kind].many);
    if (entry->is_group)
        return json_sprintf("%" PRIu64 " %s %s", entry->instances, kinds[entry->kind].many,
                            origin_of(findings, record).text);
    return json_sprintf("%s %s", kind_name(entry->kind), origin_of(findings, record).text);
}

json_t *name_of_lock(const struct findings *findings, struct profile_hold hold)
{
    const struct profile_lock *record =
        &findings->watched->profile->locks[hold.lock % PROFILE_LOCKS];
    if (record->kind == KIND_STRUCTURE)
        return name_of_structure(findings, record, hold.stack);
    json_t *variable = record->address == hold.address
                           ? symbols_name_variable(findings->symbols, record->saved_address)
                           : NULL;
    if (variable)
        return variable;
    if (!hold.address)
        return json_string("a futex on its own stack");
    if (!hold.lock || record->is_sampled)
        return json_sprintf("0x%" PRIx64, hold.address);
    return json_sprintf("0x%" PRIx64 " %s", hold.address, origin_of(findings, record).text);
}
