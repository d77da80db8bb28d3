/* The order and the cost of a walk over a map. */
#include "structures/map/segments.h"
#include "tests/structures/subject.h"

static const lwi_map_kind *real_kind;
static uint64_t hashes;

static uint64_t count_hash(const lwi_segments *map, lwi_word *slot)
{
    hashes++;
    return real_kind->hash_in(map, slot);
}

static bool count_down(uint64_t key, void *value, void *left)
{
    (void)key, (void)value;
    return --*(uint64_t *)left > 0;
}

/* A walk hashes each entry that it looks at. A segment here has about 600. */
START_TEST(a_stopped_walk_costs_what_it_visits)
{
    enum { WALKS = 100 };
    const subject self = subject_create(_i);
    subject_fill(self, 0, 40000);
    lwi_segments *map = self.handle;
    real_kind = map->kind;
    lwi_map_kind counting = *real_kind;
    counting.hash_in = count_hash;
    map->kind = &counting;
    for (uint64_t visits = 1; visits <= 100; visits *= 10) {
        hashes = 0;
        for (int walk = 0; walk < WALKS; walk++) {
            uint64_t left = visits;
            require(subject_foreach(self, count_down, &left) == 0 && left == 0);
        }
        ck_assert_uint_ge(hashes / WALKS, visits);
        ck_assert_uint_le(hashes / WALKS, 5 * visits + 40);
    }
    subject_destroy(self);
}
END_TEST

static bool take_first(uint64_t key, void *value, void *first)
{
    (void)value;
    *(uint64_t *)first = key;
    return false;
}

/* The percentage of entries that are not in their home group. */
static uint64_t crowding(lwi_segments *map)
{
    uint64_t displaced = 0;
    for (lwi_address address = {lwi_directory_of(map), 0};
         address.index < lwi_segment_count(address.directory); address.index++) {
        lwi_sweep sweep = lwi_sweep_all(map, lwi_view_at(address));
        for (lwi_word *slot; (slot = lwi_sweep_next(&sweep));) {
            const size_t home = lwi_home_group(sweep.table, map->kind->hash_in(map, slot));
            displaced += sweep.place.group != lwi_group_at(sweep.table, home);
        }
    }
    return 100 * displaced / lwi_segments_size(map);
}

START_TEST(evicting_the_first_entry_does_not_crowd_the_table)
{
    enum { KEYS = 4500 };
    const subject self = subject_create(_i);
    subject_fill(self, 0, KEYS);
    for (uint64_t key = KEYS; key < 5 * (uint64_t)KEYS; key++) {
        uint64_t first;
        require_equal(subject_foreach(self, take_first, &first), 0);
        subject_drain(self, first, first + 1);
        subject_fill(self, key, key + 1);
    }
    ck_assert_uint_le(crowding(self.handle), 6);
    subject_destroy(self);
}
END_TEST

enum { STEADY = 300, PASSING = 8000 };

typedef struct {
    subject subject;
    uint64_t visits;
    uint8_t met[STEADY];
} upheaval;

static bool resize_meanwhile(uint64_t key, void *value, void *context)
{
    (void)value;
    upheaval *walk = context;
    if (key >= STEADY)
        return true;
    walk->met[key]++;
    if (++walk->visits % 100 == 20)
        subject_fill(walk->subject, STEADY, PASSING);
    else if (walk->visits % 100 == 70)
        subject_drain(walk->subject, STEADY, PASSING);
    return true;
}

START_TEST(a_walk_meets_each_key_once_across_the_spread_and_resizes)
{
    upheaval walk = {subject_create(_i), 0, {0}};
    subject_fill(walk.subject, 0, STEADY);
    require(!lwi_is_spread(lwi_directory_of(walk.subject.handle)));
    require_equal(subject_foreach(walk.subject, resize_meanwhile, &walk), 0);
    for (size_t key = 0; key < STEADY; key++)
        require_equal(walk.met[key], 1);
    subject_destroy(walk.subject);
}
END_TEST

SUITE("walks")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_stopped_walk_costs_what_it_visits, MAP, FIRST_WITH_ORDER);
    tcase_add_loop_test(tests, evicting_the_first_entry_does_not_crowd_the_table, MAP,
                        FIRST_WITH_ORDER);
    tcase_add_loop_test(tests, a_walk_meets_each_key_once_across_the_spread_and_resizes, MAP,
                        FIRST_WITH_ORDER);
}
