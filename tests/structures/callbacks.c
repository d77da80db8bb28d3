/* What the headers say of the calls that take a callback. */
#include <errno.h>

#include "tests/structures/subject.h"

enum { ENTRIES = 200 };

static bool count_down(uint64_t key, void *value, void *context)
{
    int *left = context;
    require(value == as_value(key) && *left > 0);
    return --*left > 0;
}

START_TEST(a_walk_stops_when_told)
{
    const subject self = subject_create(_i);
    int left = 0;
    require_equal(subject_foreach(self, count_down, &left), 0); /* empty */
    subject_fill(self, 0, ENTRIES);
    for (int visits = 1; visits <= ENTRIES; visits += 1 + visits / 2) {
        left = visits;
        require_equal(subject_foreach(self, count_down, &left), 0);
        require_equal(left, 0);
    }
    subject_drain(self, 0, ENTRIES); /* it left no lock held */
    subject_destroy(self);
}
END_TEST

START_TEST(refuses_a_null_callback)
{
    const subject self = subject_create(_i);
    subject_fill(self, 0, 1);
    require_equal(subject_foreach(self, NULL, NULL), EINVAL);
    if (_i >= FIRST_WITH_UNIQUE_KEYS)
        require_equal(subject_update(self, 0, NULL, NULL), EINVAL);
    if (_i >= FIRST_WITH_ORDER)
        require_equal(subject_scan(self, 1, 0, NULL, NULL), EINVAL);
    subject_drain(self, 0, 1);
    subject_destroy(self);
}
END_TEST

/* Each original key is replaced by two new ones. A second visit would fail to remove it. */
static bool move_entry(uint64_t key, void *value, void *context)
{
    const subject self = *(const subject *)context;
    require(value == as_value(key));
    if (key >= ENTRIES)
        return true;
    subject_drain(self, key, key + 1);
    subject_fill(self, ENTRIES + 2 * key, ENTRIES + 2 * key + 2);
    if (key % 50 == 0) {
        int left = 3;
        require_equal(subject_foreach(self, count_down, &left), 0);
        require_equal(subject_reserve(self, (size_t)key * 10), 0);
        require(subject_size(self) > ENTRIES);
    }
    return true;
}

START_TEST(a_visit_may_make_any_call)
{
    subject self = subject_create(_i);
    subject_fill(self, 0, ENTRIES);
    require_equal(subject_foreach(self, move_entry, &self), 0);
    subject_drain(self, ENTRIES, 3 * (uint64_t)ENTRIES);
    require_equal(subject_size(self), 0);
    subject_destroy(self);
}
END_TEST

static bool increment(void **value, bool present, void *calls)
{
    require_equal(present, *value != NULL);
    *value = as_value(as_number(*value) + 1);
    ++*(uint64_t *)calls; /* plain, as no other update of the key may run beside this one */
    return true;
}

typedef struct {
    subject subject;
    uint64_t calls;
} tally;

static void update_among_writers(size_t index, void *context)
{
    tally *shared = context;
    if (index > 0) {
        require_equal(subject_update(shared->subject, 0, increment, &shared->calls), 0);
    } else {
        subject_fill(shared->subject, 1, 12);
        subject_drain(shared->subject, 1, 12);
    }
}

START_TEST(an_update_is_atomic)
{
    tally shared = {subject_create(_i), 0};
    act_for(stress_ns() / 2, 3, update_among_writers, &shared);
    void *total;
    require(subject_get(shared.subject, 0, &total));
    require_equal(as_number(total), shared.calls);
    subject_destroy(shared.subject);
}
END_TEST

SUITE_FOR_EACH_LOCK("callbacks")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_walk_stops_when_told, FIRST_WITH_KEYS, end_of_kinds());
    tcase_add_loop_test(tests, a_visit_may_make_any_call, FIRST_WITH_UNIQUE_KEYS, end_of_kinds());
    tcase_add_loop_test(tests, an_update_is_atomic, FIRST_WITH_UNIQUE_KEYS, end_of_kinds());
}

SUITE("callbacks")
{
    tcase_add_loop_test(tests, refuses_a_null_callback, FIRST_WITH_KEYS, KINDS);
}
