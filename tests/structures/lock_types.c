/* How every structure treats the lock type and the arguments that it is given. */
#include <stdatomic.h>

#include "tests/structures/spy_lock.h"
#include "tests/structures/subject.h"

#define LARGEST_STATE ((size_t)1 << 20)

static void require_refusal(const void *handle, int error)
{
    require(handle == NULL);
    require_equal(errno, error);
    errno = 0;
}

START_TEST(refuses_an_incomplete_type)
{
    lw_lock_type types[11];
    for (size_t index = 0; index < COUNT_OF(types); index++)
        types[index] = *lw_lock_type_find("rw");
    types[0].name = NULL;
    types[1].acquire = NULL;
    types[2].try_acquire = NULL;
    types[3].release = NULL;
    types[4].acquire_shared = NULL;
    types[5].release_shared = NULL;
    types[6].size = 0;
    types[7].size = LARGEST_STATE + 1;
    types[8].align = 0;
    types[9].align = 24;
    types[10].align = 2 * LARGEST_STATE;
    for (size_t index = 0; index < COUNT_OF(types); index++)
        require_refusal(subject_try_create(_i, &types[index]).handle, EINVAL);
    require_refusal(subject_try_create(_i, NULL).handle, EINVAL);
    subject_destroy((subject){_i, NULL});
}
END_TEST

START_TEST(refuses_bad_arguments)
{
    const lw_lock_type *type = tested_lock();
    require_refusal(lw_counter_create_sloppy(type, 0, 1), EINVAL);
    require_refusal(lw_counter_create_sloppy(type, INT64_MIN, 1), EINVAL);
    require_refusal(lw_list_create_coupled(type, 0), EINVAL);
    require_refusal(lw_table_create(type, 0), EINVAL);
    require_refusal(lw_channel_create(type, 0), EINVAL);

    /* Sizes whose byte counts wrap round to something small. */
    for (size_t huge = SIZE_MAX / 8 + 1; huge != 0; huge *= 2) {
        require_refusal(lw_counter_create_sloppy(type, 1, huge), ENOMEM);
        require_refusal(lw_table_create(type, huge), ENOMEM);
        require_refusal(lw_channel_create(type, huge), ENOMEM);
    }
    require_refusal(lw_counter_create_sloppy(type, 1, SIZE_MAX), ENOMEM);
}
END_TEST

static void fill_and_drain(int kind, const lw_lock_type *type, uint64_t entries)
{
    const subject self = subject_try_create(kind, type);
    require(self.handle);
    subject_fill(self, 0, entries);
    subject_drain(self, 0, entries - 2);
    subject_destroy(self);
}

START_TEST(takes_a_state_of_any_size_and_alignment)
{
    static const struct {
        size_t size, align, entries;
    } shapes[] = {{0, 128, 200}, {333, 0, 200}, {5000, 4096, 100}, {40000, 128, 40}};
    for (size_t index = 0; index < COUNT_OF(shapes); index++) {
        fill_and_drain(_i, spy_lock(shapes[index].size, shapes[index].align),
                       shapes[index].entries);
        require(spy.inits > 0 && spy.alive == 0 && spy.exclusive > 0);
    }
}
END_TEST

START_TEST(takes_the_largest_state)
{
    fill_and_drain(_i, spy_lock(LARGEST_STATE, LARGEST_STATE), _i == BTREE ? 35 : 3);
    require(spy.inits > 0 && spy.alive == 0);
}
END_TEST

static bool try_byte(void *state)
{
    return !atomic_flag_test_and_set_explicit((atomic_flag *)state, memory_order_acquire);
}

static void acquire_byte(void *state)
{
    require(try_byte(state));
}

static void release_byte(void *state)
{
    atomic_flag_clear_explicit((atomic_flag *)state, memory_order_release);
}

START_TEST(takes_one_byte_and_no_optional_call)
{
    static const lw_lock_type barest = {.name = "barest",
                                        .size = 1,
                                        .align = 1,
                                        .acquire = acquire_byte,
                                        .try_acquire = try_byte,
                                        .release = release_byte};
    fill_and_drain(_i, &barest, 200);
}
END_TEST

static bool keep_going(uint64_t key, void *value, void *context)
{
    (void)context;
    return value == as_value(key);
}

START_TEST(reads_take_the_shared_side_or_no_lock)
{
    const subject self = subject_try_create(_i, spy_lock(0, 0));
    subject_fill(self, 0, 100);
    spy.exclusive = spy.shared = 0;
    if (_i < FIRST_WITH_KEYS) {
        require(lw_counter_get(self.handle) <= lw_counter_get_exact(self.handle));
    } else {
        require(subject_get(self, 50, NULL) && !subject_get(self, 100, NULL));
        require(spy.shared == 0 || _i < MAP || _i == BTREE_SINGLE);
        require_equal(subject_foreach(self, keep_going, NULL), 0);
        require_equal(subject_size(self), 100);
    }
    require(spy.exclusive == 0 && (spy.shared > 0 || _i == BTREE || _i >= INDEX));
    subject_destroy(self);
}
END_TEST

/* Also after removals, which must not wear the list down to a lock for each node. */
START_TEST(a_coupled_list_has_a_lock_about_every_so_many_nodes)
{
    const uint64_t stride = (uint64_t)_i * (uint64_t)_i;
    const subject list = {LIST_HYBRID, lw_list_create_coupled(spy_lock(0, 0), (size_t)stride)};
    subject_fill(list, 0, 100 * stride);
    require(spy.alive >= 100 && spy.alive <= 101);
    for (uint64_t key = 0; key < 100 * stride; key++)
        if (key % stride != 0)
            require(subject_remove(list, key, NULL));
    require(spy.alive >= 100 / stride && spy.alive <= 3 + 200 / stride);
    subject_destroy(list);
}
END_TEST

SUITE("lock-types")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, refuses_an_incomplete_type, 0, KINDS);
    tcase_add_test(tests, refuses_bad_arguments);
    tcase_add_loop_test(tests, takes_a_state_of_any_size_and_alignment, 0, KINDS);
    tcase_add_loop_test(tests, takes_the_largest_state, 0, KINDS);
    tcase_add_loop_test(tests, takes_one_byte_and_no_optional_call, 0, KINDS);
    tcase_add_loop_test(tests, reads_take_the_shared_side_or_no_lock, COUNTER, COUNTER_SLOPPY + 1);
    tcase_add_loop_test(tests, reads_take_the_shared_side_or_no_lock, FIRST_WITH_KEYS, KINDS);
    tcase_add_loop_test(tests, a_coupled_list_has_a_lock_about_every_so_many_nodes, 1, 4);
}
