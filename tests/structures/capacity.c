/* Reserving memory, and not holding on to it. */
#include <errno.h>

#include "tests/structures/subject.h"

enum { ENTRIES = 1000 };

START_TEST(a_sliding_window_stays_in_bounded_memory)
{
    enum { WINDOW = 100 };
    const subject self = subject_create(_i);
    const int64_t empty = heap_bytes();
    int64_t early = 0;
    subject_fill(self, 0, WINDOW);
    for (uint64_t key = 0; key < 100 * (uint64_t)WINDOW; key++) {
        subject_fill(self, key + WINDOW, key + WINDOW + 1);
        subject_drain(self, key, key + 1);
        if (key == 3 * (uint64_t)WINDOW)
            early = heap_bytes() - empty;
    }
    require(heap_bytes() - empty <= 2 * early);
    subject_destroy(self);
}
END_TEST

START_TEST(a_drained_queue_gives_its_memory_back)
{
    const subject queue = subject_create(_i);
    const int64_t empty = heap_bytes();
    subject_fill(queue, 0, 10 * (uint64_t)ENTRIES);
    const int64_t full = heap_bytes();
    subject_drain(queue, 0, 10 * (uint64_t)ENTRIES);
    require(heap_bytes() - empty < (full - empty) / 20);
    subject_destroy(queue);
}
END_TEST

SUITE_FOR_EACH_LOCK("capacity")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_sliding_window_stays_in_bounded_memory, FIRST_WITH_ORDER,
                        end_of_kinds());
    tcase_add_loop_test(tests, a_drained_queue_gives_its_memory_back, QUEUE, QUEUE_SINGLE + 1);
}

/* Twice, as removals must not take the reserved room away. Long keys still need their records. */
START_TEST(reserving_spares_later_allocations)
{
    const subject self = subject_create(_i);
    require_equal(subject_reserve(self, ENTRIES + ENTRIES / 4), 0); /* it is for "about" so many */
    const uint64_t requests = heap_requests();
    for (int round = 0; round < 2; round++) {
        subject_fill(self, 0, ENTRIES);
        subject_drain(self, 0, ENTRIES);
    }
    if (_i == DICT_VARYING)
        require(heap_requests() - requests <= ENTRIES / 2);
    else
        require_equal(heap_requests() - requests, 0);
    subject_destroy(self);
}
END_TEST

START_TEST(reserving_too_much_loses_nothing)
{
    const subject self = subject_create(_i);
    subject_fill(self, 0, ENTRIES);
    require_equal(subject_reserve(self, SIZE_MAX), ENOMEM);
    heap_refuse_after(0);
    require_equal(subject_reserve(self, 1000000), ENOMEM);
    subject_fill(self, ENTRIES, 2 * (uint64_t)ENTRIES);
    subject_drain(self, 0, 2 * (uint64_t)ENTRIES);
    subject_destroy(self);
}
END_TEST

START_TEST(reads_and_removes_with_no_memory_to_be_had)
{
    const subject self = subject_create(_i);
    subject_fill(self, 0, CHANNEL_CAPACITY);
    heap_refuse_all(true);
    require(_i < FIRST_WITH_KEYS || subject_get(self, 1, NULL));
    subject_drain(self, 0, CHANNEL_CAPACITY);
    if (_i == CHANNEL)
        subject_fill(self, 0, CHANNEL_CAPACITY);
    subject_destroy(self);
    heap_refuse_all(false);
}
END_TEST

SUITE("capacity")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, reserving_spares_later_allocations, FIRST_WITH_UNIQUE_KEYS, INDEX);
    tcase_add_loop_test(tests, reserving_too_much_loses_nothing, FIRST_WITH_UNIQUE_KEYS, INDEX);
    tcase_add_loop_test(tests, reads_and_removes_with_no_memory_to_be_had, 0, KINDS);
}
