/* Visiting a map's entries with no lock held. */
#include <errno.h>

#include "locks/runtime/life_cycle.h"
#include "locks/runtime/sanitizer.h"
#include "structures/map/segments.h"

typedef struct {
    size_t (*extra)(lwi_entry entry, void *to);
    lwi_entry *entries; /* and after them their extras */
    size_t count, bytes;
} segment_copy;

static size_t bytes_needed(const segment_copy *copy, lwi_segment *segment, lwi_table table)
{
    size_t bytes = lwi_entries_in(segment) * sizeof(lwi_entry);
    lwi_sweep sweep = {table, 0, 0};
    for (lwi_entry entry; copy->extra && lwi_sweep_next(&sweep, &entry);)
        bytes = lwi_array_size(bytes, copy->extra(entry, NULL), 1);
    return bytes;
}

static void fill(segment_copy *copy, lwi_segment *segment, lwi_table table)
{
    size_t used = lwi_entries_in(segment) * sizeof(lwi_entry);
    lwi_sweep sweep = {table, 0, 0};
    for (lwi_entry entry; copy->entries && lwi_sweep_next(&sweep, &entry);) {
        if (copy->extra) {
            void *to = lwi_at(copy->entries, used);
            used += copy->extra(entry, to);
            entry.value = to;
        }
        copy->entries[copy->count++] = entry;
    }
}

/* Grows the copy outside the lock until the segment fits. EAGAIN if the map has spread. */
static int copy_segment(lwi_segments *map, lwi_address address, segment_copy *copy)
{
    const lwi_frame *frame = lwi_frame_at(map, address);
    lwi_segment *segment = lwi_segment_at(map, address);
    copy->count = 0;
    for (;;) {
        lwi_lock_shared(frame, segment);
        const bool is_current = lwi_directory_of(map) == address.directory;
        const lwi_table table = lwi_table_in(lwi_view_at(address));
        const size_t bytes = is_current ? bytes_needed(copy, segment, table) : 0;
        if (is_current && bytes <= copy->bytes)
            fill(copy, segment, table);
        lwi_unlock_shared(frame, segment);
        if (bytes <= copy->bytes)
            return is_current ? 0 : EAGAIN;

        lwi_free(copy->entries);
        copy->bytes = lwi_array_size(bytes, bytes / 4 + LWI_GROUP_BYTES, 1);
        copy->entries = lwi_allocate(copy->bytes, _Alignof(lwi_entry));
        if (!copy->entries)
            return ENOMEM;
    }
}

typedef struct {
    lwi_segments *map;
    lw_visit_fn *visit;
    void *context;
    segment_copy copy;
    int error;
} map_walk;

static void free_copy(void *context)
{
    const map_walk *walk = context;
    lwi_free(walk->copy.entries);
}

static void visit_all(void *context)
{
    map_walk *walk = context;
    const segment_copy *copy = &walk->copy;
    while (walk->error == EAGAIN) {
        lwi_address address = {lwi_directory_of(walk->map), 0};
        lwi_announce_acquire(&walk->map->directory);
        bool going = true;
        for (walk->error = 0;
             address.index < lwi_segment_count(address.directory) && going && !walk->error;
             address.index++) {
            walk->error = copy_segment(walk->map, address, &walk->copy);
            for (size_t index = 0; going && index < copy->count; index++)
                going = walk->visit(copy->entries[index].key, copy->entries[index].value,
                                    walk->context);
        }
    }
    free_copy(walk);
}

int lwi_segments_walk(lwi_segments *map, size_t (*extra)(lwi_entry entry, void *to),
                      lw_visit_fn *visit, void *context)
{
    map_walk walk = {map, visit, context, {extra, NULL, 0, 0}, EAGAIN};
    lwi_call_undoably(visit_all, free_copy, &walk);
    return walk.error;
}
