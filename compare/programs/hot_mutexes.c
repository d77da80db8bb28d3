#include "compare/programs/hot_mutexes.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "compare/programs/symbols.h"
#include "compare/support/memory.h"

enum { PROFILE_FORMAT = 1 };

struct ranked {
    const struct profile_mutex *record;
    struct profile_counts counts; /* a copy, as a process may still be writing */
};

struct site {
    struct profile_counts counts;
    const uint64_t *frames;
};

static uint64_t total_of(const _Atomic(uint64_t) *total)
{
    return atomic_load_explicit(total, memory_order_relaxed);
}

static int most_waited_first(const struct profile_counts *one, const struct profile_counts *other)
{
    if (one->wait_ns != other->wait_ns)
        return one->wait_ns > other->wait_ns ? -1 : 1;
    return (one->acquisitions < other->acquisitions) - (one->acquisitions > other->acquisitions);
}

static int compare_ranked(const void *one, const void *other)
{
    return most_waited_first(&((const struct ranked *)one)->counts,
                             &((const struct ranked *)other)->counts);
}

static int compare_sites(const void *one, const void *other)
{
    return most_waited_first(&((const struct site *)one)->counts,
                             &((const struct site *)other)->counts);
}

static size_t rank(const struct profile *profile, struct ranked *ranking)
{
    size_t count = 0;
    for (size_t tier = 0; tier < TIERS; tier++) {
        const uint32_t used =
            atomic_load_explicit(&profile->record_counts[tier], memory_order_relaxed);
        for (size_t i = 0; i < used && i < TIER_RECORDS; i++, count++) {
            const struct profile_mutex *record = &profile->records[tier * TIER_RECORDS + i];
            ranking[count] = (struct ranked){record, record->counts};
            ranking[count].counts.wait_ns += total_of(&record->timed_out_ns);
        }
    }
    qsort(ranking, count, sizeof *ranking, compare_ranked);
    return count;
}

static void set_count(json_t *object, const char *name, uint64_t count)
{
    json_object_set_new(object, name, json_integer((json_int_t)count));
}

static void set_counts(json_t *object, const struct profile_counts *counts)
{
    set_count(object, "acquisitions", counts->acquisitions);
    set_count(object, "contended", counts->contended);
    set_count(object, "wait_ns", counts->wait_ns);
}

/* One call site can be there several times, from different depths of the stack. */
static size_t merge_sites(const struct profile_mutex *record, struct site *sites)
{
    size_t count = 0;
    for (size_t i = 0; i < MUTEX_SITES && record->site_keys[i]; i++) {
        const struct profile_site *site = &record->sites[i];
        size_t twin = 0;
        while (twin < count && memcmp(sites[twin].frames, site->frames, sizeof site->frames) != 0)
            twin++;
        if (twin == count)
            sites[count++] = (struct site){.frames = site->frames};
        sites[twin].counts.acquisitions += record->site_acquisitions[i];
        sites[twin].counts.contended += site->contended;
        sites[twin].counts.wait_ns += site->wait_ns;
    }
    qsort(sites, count, sizeof *sites, compare_sites);
    return count;
}

static json_t *sites_to_json(struct symbols *symbols, const struct profile_mutex *record)
{
    struct site sites[MUTEX_SITES];
    const size_t count = merge_sites(record, sites);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *site = json_object(), *frames = json_array();
        for (size_t depth = 0; depth < SITE_FRAMES && sites[i].frames[depth]; depth++)
            symbols_add_frames(symbols, sites[i].frames[depth], frames);
        set_counts(site, &sites[i].counts);
        json_object_set_new(site, "frames", frames);
        json_array_append_new(list, site);
    }
    return list;
}

static json_t *mutex_to_json(struct symbols *symbols, const struct ranked *ranked)
{
    const struct profile_mutex *record = ranked->record;
    json_t *object = json_pack(
        "{so}", "name", symbols_name_variable(symbols, record->saved_address, record->address));
    set_count(object, "process", record->process);
    set_counts(object, &ranked->counts);
    const uint64_t acquisitions = ranked->counts.acquisitions;
    json_object_set_new(
        object, "contended_share",
        json_real(acquisitions ? (double)ranked->counts.contended / (double)acquisitions : 0));
    set_count(object, "longest_wait_ns", record->longest_wait_ns);
    set_count(object, "hold_ns", record->hold_ns);
    set_count(object, "still_waiting",
              atomic_load_explicit(&record->waiting, memory_order_relaxed));
    json_object_set_new(object, "sites", sites_to_json(symbols, record));
    return object;
}

json_t *profile_to_json(const struct watched *watched, const char *lock, size_t top)
{
    const struct profile *profile = watched->profile;
    struct ranked *ranking = allocate(COUNT_OF(profile->records), sizeof *ranking);
    const size_t count = rank(profile, ranking);

    json_t *document = json_pack("{si ss}", "profile_format", PROFILE_FORMAT, "lock", lock);
    if (WIFSIGNALED(watched->status))
        set_count(document, "signal", (uint64_t)WTERMSIG(watched->status));
    else
        set_count(document, "exit_status", (uint64_t)WEXITSTATUS(watched->status));
    set_count(document, "duration_ns", watched->duration);
    set_count(document, "processes", total_of(&profile->processes));
    set_count(document, "recorded_mutexes", count);
    set_count(document, "dropped_mutexes", total_of(&profile->dropped_mutexes));
    set_count(document, "dropped_wait_ns", total_of(&profile->dropped_wait_ns));
    set_count(document, "not_swapped", total_of(&profile->not_swapped));

    struct symbols *symbols = symbols_create(profile);
    json_t *list = json_array();
    for (size_t i = 0; i < count && i < top; i++)
        json_array_append_new(list, mutex_to_json(symbols, &ranking[i]));
    json_object_set_new(document, "mutexes", list);
    symbols_destroy(symbols);
    free(ranking);
    return document;
}
