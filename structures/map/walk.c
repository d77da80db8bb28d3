/* A walk goes through each segment in the order of the hashes, a stretch at a time. That order
 * outlasts any resize, so no entry is missed or met twice. The stretches start at one group and
 * double, so the cost follows what is visited.
 *
 * A walk that is stopped moves the start of the next. Otherwise, evicting the first entry again and
 * again would empty one end of the table and crowd the other. */
#include "structures/map/walk.h"

#include <errno.h>

#include "locks/runtime/life_cycle.h"
#include "structures/map/cursor.h"

/* Of the top halves of hashes. */
#define ALL_HASHES (UINT64_C(1) << 32)

#define STARTS_COMPARED 2
#define STACK_BYTES 2048
#define LONGEST_STRETCH_BYTES ((size_t)64 << 10) /* of the table */

typedef struct {
    const lwi_walker *walker;
    uint32_t start;
    uint64_t done, end; /* the stretch, as distances from the start */
    size_t groups;      /* in the stretch */
    char *copies, *heap;
    size_t used, room; /* `used` goes on counting when there is no more room */
    bool was_stopped;
    int error;
} map_walk;

static uint32_t top_half(const map_walk *walk, lwi_word *slot)
{
    const lwi_segments *map = walk->walker->map;
    return (uint32_t)(map->kind->hash_in(map, slot) >> 32);
}

/* Copies the entries of some groups that are in the stretch, and have one of some homes. */
static void copy_groups(map_walk *walk, lwi_sweep sweep, size_t first_home, size_t homes)
{
    const size_t mask = lwi_group_count(sweep.table) - 1;
    const bool takes_all = walk->end - walk->done == ALL_HASHES;
    for (lwi_word *slot; (slot = lwi_sweep_next(&sweep));) {
        const uint32_t top = takes_all ? 0 : top_half(walk, slot), distance = top - walk->start;
        const size_t home = lwi_home_group(sweep.table, (uint64_t)top << 32);
        if (distance < walk->done || distance >= walk->end || ((home - first_home) & mask) >= homes)
            continue;
        const size_t offset = (size_t)lwi_earlier(walk->used, walk->room);
        const size_t size =
            walk->walker->copy(walk->walker, slot, walk->copies + offset, walk->room - offset);
        walk->used = lwi_array_size(walk->used, size, 1);
    }
}

static void copy_stretch(map_walk *walk, lwi_table table)
{
    const size_t words = walk->walker->map->slot_words, count = lwi_group_count(table);
    const uint64_t width = ALL_HASHES >> lwi_level_of(table);
    const uint32_t from = (uint32_t)(walk->start + walk->done);
    const size_t first = (size_t)(from / width), groups = (size_t)lwi_earlier(walk->groups, count);
    walk->end = groups == count
                    ? ALL_HASHES
                    : lwi_earlier(walk->done + groups * width - from % width, ALL_HASHES);

    /* First those that overflowed to groups beyond, or evictions would leave them to pile up. */
    for (size_t home = first; home < first + groups; home++) {
        size_t index = home & (count - 1);
        for (size_t steps = 1;
             steps < count && lwi_version_of(lwi_group_at(table, index)) & LWI_OVERFLOW_FILTER;
             steps++) {
            index = lwi_group_on_path(table, home, steps);
            if (((index - first) & (count - 1)) >= groups)
                copy_groups(walk, lwi_sweep_over(table, words, index, 1), home, 1);
        }
    }
    copy_groups(walk, lwi_sweep_over(table, words, first, groups), first, groups);
}

static void free_copies(void *context)
{
    const map_walk *walk = context;
    lwi_free(walk->heap);
}

/* Makes room outside the lock until the stretch fits. EAGAIN if the map has spread. */
static int copy_next(map_walk *walk, lwi_address address)
{
    lwi_segments *map = walk->walker->map;
    const lwi_frame *frame = lwi_frame_at(map, address);
    lwi_segment *segment = lwi_segment_at(map, address);
    for (;;) {
        walk->used = 0;
        lwi_lock_shared(frame, segment);
        const bool is_current = lwi_directory_of(map) == address.directory;
        if (is_current)
            copy_stretch(walk, lwi_table_in(lwi_view_at(address)));
        lwi_unlock_shared(frame, segment);
        if (walk->used <= walk->room)
            return is_current ? 0 : EAGAIN;

        free_copies(walk);
        walk->room = lwi_array_size(0, walk->used, walk->used < LONGEST_STRETCH_BYTES ? 4 : 1);
        walk->copies = walk->heap = lwi_allocate(walk->room, walk->walker->align);
        if (!walk->heap)
            return ENOMEM;
    }
}

/* From `done` on. */
static int visit_segment(map_walk *walk, lwi_address address)
{
    const lwi_walker *walker = walk->walker;
    lwi_segment *segment = lwi_segment_at(walker->map, address);
    for (; walk->done < ALL_HASHES && lwi_entries_in(segment) != 0; walk->done = walk->end) {
        const int error = copy_next(walk, address);
        if (error)
            return error;
        for (size_t offset = 0, size; offset < walk->used; offset += size) {
            size = walker->visit(walker, walk->copies + offset);
            if (size == 0) {
                walk->was_stopped = true;
                return 0;
            }
        }
        if (walk->groups * lwi_group_bytes(walker->map->slot_words) < LONGEST_STRETCH_BYTES)
            walk->groups *= 2;
    }
    return 0;
}

static void visit_all(void *context)
{
    map_walk *walk = context;
    lwi_segments *map = walk->walker->map;
    do {
        /* If the map has just spread, this much of every segment is done. */
        const uint64_t done = walk->done;
        const uintptr_t directory = lwi_directory_of(map);
        const size_t count = lwi_segment_count(directory);
        lwi_announce_acquire(&map->directory);
        walk->error = 0;
        for (size_t turn = 0; turn < count && !walk->error && !walk->was_stopped; turn++) {
            const lwi_address address = {directory, (walk->start + turn) & (count - 1)};
            walk->done = done;
            walk->error = visit_segment(walk, address);
        }
    } while (walk->error == EAGAIN);
    free_copies(walk);
}

/* In the fuller of two groups. Evictions from a random one would take no more from a crowded group
 * than from a sparse one, so nothing would even them out. A stale count does no harm. */
static uint32_t choose_start(lwi_segments *map)
{
    const uint64_t stops = atomic_load_explicit(&map->stopped_walks, memory_order_relaxed);
    uint32_t best = 0;
    int most = -1;
    for (uint64_t turn = 0; stops && turn < STARTS_COMPARED; turn++) {
        const uint64_t start = lwi_hash(stops * STARTS_COMPARED + turn, 0) >> 32;
        lwi_cursor cursor = lwi_cursor_at(map, map->slot_words, start << 32 | start);
        lwi_cursor_aim(&cursor);
        lwi_group *group = lwi_group_at(cursor.table, lwi_home_group(cursor.table, cursor.hash));
        const int used = __builtin_popcountll(lwi_used_slots(lwi_tags_of(group)));
        if (used > most) {
            most = used;
            best = (uint32_t)start;
        }
    }
    return best;
}

int lwi_segments_walk(const lwi_walker *walker)
{
    char stack[STACK_BYTES];
    const size_t lead = lwi_round_up((uintptr_t)stack, walker->align) - (uintptr_t)stack;
    const uint32_t start = choose_start(walker->map);
    map_walk walk = {walker, start, 0, 0, 1, stack + lead, NULL, 0, sizeof stack - lead, false, 0};
    lwi_call_undoably(visit_all, free_copies, &walk);
    if (walk.was_stopped)
        atomic_fetch_add_explicit(&walker->map->stopped_walks, 1, memory_order_relaxed);
    return walk.error;
}
