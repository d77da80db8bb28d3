/* The tree's neighbours, ends and reverse scan. */
#include <errno.h>

#include "compare/support/random.h"
#include "tests/structures/subject.h"

enum { PLACES = 600 };

/* From 0 to UINT64_MAX, with gaps. */
static uint64_t key_at(int place)
{
    return place < PLACES / 2 ? 3 * (uint64_t)place
                              : UINT64_MAX - 3 * (uint64_t)(PLACES - 1 - place);
}

typedef struct {
    bool present[PLACES];
    int place, end; /* of a scan */
} reference;

/* The first that is present from `place` on, or one beyond either end. */
static int next_present(const reference *known, int place, int step)
{
    while (place >= 0 && place < PLACES && !known->present[place])
        place += step;
    return place;
}

typedef bool finding_fn(lw_btree *tree, uint64_t key, uint64_t *found, void **value);

static void require_finding(finding_fn *find, lw_btree *tree, uint64_t key, int place)
{
    uint64_t found = 1;
    void *value = &found;
    const bool exists = place >= 0 && place < PLACES;
    require_equal(find(tree, key, &found, &value), exists);
    require(exists ? found == key_at(place) && value == as_value((uint64_t)place)
                   : found == 1 && value == &found);
}

static bool see_falling(uint64_t key, void *value, void *context)
{
    reference *known = context;
    known->place = next_present(known, known->place, -1);
    require(known->place >= known->end && key == key_at(known->place));
    require(value == as_value((uint64_t)known->place--));
    return true;
}

static void pop_up_to(lw_btree *tree, reference *known, int limit, int step)
{
    const int end = next_present(known, step > 0 ? 0 : PLACES - 1, step);
    const bool is_due = (limit - end) * step >= 0;
    require_finding(step > 0 ? lw_btree_pop_first : lw_btree_pop_last, tree, key_at(limit),
                    is_due ? end : -1);
    if (is_due)
        known->present[end] = false;
}

START_TEST(agrees_with_an_array)
{
    lw_btree *tree = subject_create(_i).handle;
    reference known = {.place = 0};
    uint64_t random = 1;
    for (int turn = 0; turn < 12000; turn++) {
        const int place = (int)random_below(random_next(&random), PLACES);
        const uint64_t key = key_at(place);
        require_finding(lw_btree_floor, tree, key, next_present(&known, place, -1));
        require_finding(lw_btree_ceiling, tree, key, next_present(&known, place, 1));
        if (place > 0)
            require_finding(lw_btree_floor, tree, key - 1, next_present(&known, place - 1, -1));
        if (place < PLACES - 1)
            require_finding(lw_btree_ceiling, tree, key + 1, next_present(&known, place + 1, 1));

        known.place = place;
        known.end = (int)random_below(random_next(&random), PLACES);
        require_equal(lw_btree_scan_reverse(tree, key_at(known.end), key, see_falling, &known), 0);
        require(next_present(&known, known.place, -1) < known.end);

        if (turn / 1500 % 2 == 0) {
            require_equal(lw_btree_put(tree, key, as_value((uint64_t)place), NULL), 0);
            known.present[place] = true;
        } else {
            pop_up_to(tree, &known, place, turn % 2 ? 1 : -1);
        }
    }
    lw_btree_destroy(tree);
}
END_TEST

static bool stop(uint64_t key, void *value, void *visits)
{
    (void)key, (void)value;
    return ++*(int *)visits < 2;
}

START_TEST(takes_null_and_stops_when_told)
{
    const subject tree = subject_create(_i);
    subject_fill(tree, 0, 100);
    int visits = 0;
    require_equal(lw_btree_scan_reverse(tree.handle, 0, UINT64_MAX, stop, &visits), 0);
    require_equal(visits, 2);
    require_equal(lw_btree_scan_reverse(tree.handle, 0, 1, NULL, NULL), EINVAL);
    require(lw_btree_floor(tree.handle, 5, NULL, NULL) &&
            lw_btree_ceiling(tree.handle, 5, NULL, NULL));
    require(lw_btree_pop_first(tree.handle, 0, NULL, NULL) &&
            lw_btree_pop_last(tree.handle, 99, NULL, NULL));
    require_equal(subject_size(tree), 98);
    subject_destroy(tree);
}
END_TEST

enum { TIMERS = 4000 };

typedef struct {
    subject tree;
    _Atomic(uint32_t) pops[TIMERS];
} timers;

/* With nothing added, each thread's keys come in order, and what it popped was an end. */
static void pop_all(size_t index, void *context)
{
    timers *shared = context;
    lw_btree *tree = shared->tree.handle;
    uint64_t key;
    while (index % 2 ? lw_btree_pop_last(tree, 0, &key, NULL)
                     : lw_btree_pop_first(tree, UINT64_MAX, &key, NULL)) {
        require_equal(atomic_fetch_add(&shared->pops[key], 1), 0);
        require(!(index % 2 ? lw_btree_ceiling : lw_btree_floor)(tree, key, NULL, NULL));
    }
    require(!lw_btree_floor(tree, UINT64_MAX, NULL, NULL));
}

START_TEST(threads_pop_each_key_once)
{
    static timers shared;
    shared.tree = subject_create(_i);
    subject_fill(shared.tree, 0, TIMERS);
    act_together(4, pop_all, &shared);
    for (size_t key = 0; key < TIMERS; key++)
        require_equal(atomic_exchange(&shared.pops[key], 0), 1);
    subject_destroy(shared.tree);
}
END_TEST

SUITE("order")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, agrees_with_an_array, BTREE, BTREE_SINGLE + 1);
    tcase_add_loop_test(tests, takes_null_and_stops_when_told, BTREE, BTREE_SINGLE + 1);
    tcase_add_loop_test(tests, threads_pop_each_key_once, BTREE, BTREE_SINGLE + 1);
}
