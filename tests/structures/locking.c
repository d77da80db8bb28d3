/* Which locks each structure takes, and when: what makes it the algorithm that it is named after.
 */
#include "tests/structures/spy_lock.h"
#include "tests/structures/subject.h"

#define CACHE_LINE 64

static void forget_acquisitions(void)
{
    spy.exclusive = spy.shared = spy.most_held = 0;
}

static bool are_lines_apart(uintptr_t one, uintptr_t other)
{
    return one >= other + CACHE_LINE || other >= one + CACHE_LINE;
}

START_TEST(a_sloppy_counter_keeps_its_slots_apart_and_reads_them_in_order)
{
    enum { SLOTS = 4 };
    lw_counter *counter = lw_counter_create_sloppy(spy_lock(0, 0), 2, SLOTS);
    for (size_t slot = 0; slot < SLOTS; slot++)
        lw_counter_add_at(counter, slot, 1);
    require_equal(lw_counter_get(counter), 0);
    require_equal(lw_counter_get_exact(counter), SLOTS);
    require_equal(spy.most_held, SLOTS + 1);

    /* The slots and then the global count, which is the order in which an addition takes them. */
    for (size_t index = 0; index <= SLOTS; index++) {
        require(spy.taken[SLOTS + 1 + index] == spy.taken[index]);
        for (size_t earlier = 0; earlier < index; earlier++)
            require(are_lines_apart(spy.taken[earlier], spy.taken[index]));
    }
    lw_counter_destroy(counter);
}
END_TEST

START_TEST(lists_and_the_table_allocate_outside_their_locks)
{
    const subject self = subject_try_create(_i, spy_lock(0, 0));
    subject_fill(self, 0, 50);
    require(spy.exclusive == 50 && spy.requests_under_lock == 0);
    subject_destroy(self);
}
END_TEST

START_TEST(a_coupled_list_takes_the_next_lock_before_it_lets_go)
{
    const subject list = subject_try_create(_i, spy_lock(0, 0));
    subject_fill(list, 0, 30);
    forget_acquisitions();
    require(subject_get(list, 0, NULL));
    require_equal(spy.shared, spy.alive);
    require_equal(spy.most_held, _i == LIST ? 1 : 2);
    subject_destroy(list);
}
END_TEST

START_TEST(a_queue_has_a_lock_for_each_end_or_one_for_both)
{
    const subject queue = subject_try_create(_i, spy_lock(0, 0));
    subject_fill(queue, 0, 1);
    subject_drain(queue, 0, 1);
    require(spy.exclusive == 2 && spy.most_held == 1);
    require(_i == QUEUE ? are_lines_apart(spy.taken[0], spy.taken[1])
                        : spy.taken[0] == spy.taken[1]);
    subject_destroy(queue);
}
END_TEST

START_TEST(a_table_has_a_lock_for_each_bucket)
{
    const subject table = {TABLE, lw_table_create(spy_lock(0, 0), 101)};
    require_equal(spy.alive, 101);
    subject_fill(table, 0, COUNT_OF(spy.taken));
    size_t changes = 0;
    for (size_t key = 1; key < COUNT_OF(spy.taken); key++)
        changes += spy.taken[key] != spy.taken[key - 1];
    require(spy.most_held == 1 && changes > COUNT_OF(spy.taken) / 2);
    subject_destroy(table);
}
END_TEST

START_TEST(a_lookup_writes_nothing)
{
    enum { KEYS = 200 };
    heap_unmap_on_free();
    const int64_t before = heap_bytes();
    const subject self = subject_create(_i);
    subject_fill(self, 0, KEYS);
    require(UNDER_THREAD_SANITIZER || heap_bytes() == before); /* so all of it is protected */
    heap_set_read_only(true);
    void *value;
    for (uint64_t key = 0; key < 2 * (uint64_t)KEYS; key++)
        require_equal(subject_get(self, key, &value), key < KEYS);
    heap_set_read_only(false);
    subject_destroy(self);
}
END_TEST

SUITE("locking")
{
    forbid_leaks(tests);
    tcase_add_test(tests, a_sloppy_counter_keeps_its_slots_apart_and_reads_them_in_order);
    tcase_add_loop_test(tests, lists_and_the_table_allocate_outside_their_locks, LIST, TABLE + 1);
    tcase_add_loop_test(tests, a_coupled_list_takes_the_next_lock_before_it_lets_go, LIST, TABLE);
    tcase_add_loop_test(tests, a_queue_has_a_lock_for_each_end_or_one_for_both, QUEUE,
                        QUEUE_SINGLE + 1);
    tcase_add_test(tests, a_table_has_a_lock_for_each_bucket);
    tcase_add_loop_test(tests, a_lookup_writes_nothing, MAP, BTREE + 1);
    tcase_add_loop_test(tests, a_lookup_writes_nothing, INDEX, INDEX_WIDE + 1);
}
