/* Lookups that take no lock, with a writer's whole work put between two of their instructions: each
 * pair in turn, as a preemption might. */
#include "compare/check/slow_motion.h"
#include "tests/structures/subject.h"
#include "tests/support/replay.h"

/* The reader wants KEY. At first the multiples of SPACING below END are present. */
enum { SPACING = 10, KEY = 200, END = 600 };

static void fill_the_gaps(subject self)
{
    for (uint64_t key = 0; key < END; key += SPACING)
        subject_fill(self, key + 1, key + SPACING);
}

static void remove_the_others(subject self)
{
    for (uint64_t key = 0; key < END; key++)
        if (key != KEY)
            subject_remove(self, key, NULL);
}

/* Whatever the reader had reached is given up, and then holds other keys. */
static void shrink_and_regrow(subject self)
{
    remove_the_others(self);
    subject_fill(self, END, 2 * (uint64_t)END);
}

static void grow_and_shrink(subject self)
{
    fill_the_gaps(self);
    remove_the_others(self);
}

static void give_its_place_away(subject self)
{
    subject_drain(self, KEY, KEY + 1);
    fill_the_gaps(self);
}

static void (*const writers[])(subject self) = {fill_the_gaps, shrink_and_regrow, grow_and_shrink,
                                                give_its_place_away};

typedef struct {
    subject subject;
    void (*writer)(subject self);
} interruption;

static void look_up(void *context)
{
    const interruption *plan = context;
    void *value = as_value(KEY);
    require(subject_get(plan->subject, KEY, &value) || plan->writer == give_its_place_away);
    require(value == as_value(KEY));
}

static void do_the_writing(void *context)
{
    const interruption *plan = context;
    plan->writer(plan->subject);
}

/* Each table has a hash of its own, and so a layout. */
enum { LAYOUTS = 3 };

static void interrupt_everywhere(int kind, void (*writer)(subject self))
{
    for (int layout = 0; layout < (kind == BTREE ? 1 : LAYOUTS); layout++) {
        interruption plan = {subject_create(kind), writer};
        for (uint64_t key = 0; key < END; key += SPACING)
            subject_fill(plan.subject, key, key + 1);
        require(replay_around(look_up, do_the_writing, &plan) > 30);
        subject_destroy(plan.subject);
    }
}

START_TEST(a_map_lookup_survives_a_writer_at_any_instruction)
{
    interrupt_everywhere(MAP, writers[_i]);
}
END_TEST

START_TEST(a_string_lookup_survives_a_writer_at_any_instruction)
{
    interrupt_everywhere(STRMAP, writers[_i]);
}
END_TEST

START_TEST(a_dict_lookup_survives_a_writer_at_any_instruction)
{
    interrupt_everywhere(DICT + _i % 2, writers[_i / 2]);
}
END_TEST

START_TEST(a_tree_lookup_survives_a_writer_at_any_instruction)
{
    interrupt_everywhere(BTREE, writers[_i]);
}
END_TEST

static bool look_up_key(void *context)
{
    const subject *map = context;
    void *value = NULL;
    require(subject_get(*map, KEY, &value) && value == as_value(KEY));
    return true;
}

/* The other way round: if the lookup waited for the writer that it interrupts, it would hang. */
START_TEST(a_map_lookup_never_waits_for_a_writer)
{
    subject map = subject_create(MAP);
    subject_fill(map, KEY, KEY + 1);
    slow_motion_call(look_up_key, &map);
    require_equal(subject_put(map, KEY, as_value(KEY), NULL), 0);
    subject_fill(map, 0, 15);
    subject_drain(map, 0, 15);
    slow_motion_end();
    subject_destroy(map);
}
END_TEST

SUITE("readers")
{
    if (!HAS_SLOW_MOTION)
        return;
    tcase_add_loop_test(tests, a_map_lookup_survives_a_writer_at_any_instruction, 0,
                        COUNT_OF(writers));
    tcase_add_loop_test(tests, a_string_lookup_survives_a_writer_at_any_instruction, 0,
                        COUNT_OF(writers));
    tcase_add_loop_test(tests, a_dict_lookup_survives_a_writer_at_any_instruction, 0,
                        2 * COUNT_OF(writers));
    tcase_add_loop_test(tests, a_tree_lookup_survives_a_writer_at_any_instruction, 0,
                        COUNT_OF(writers));
    tcase_add_test(tests, a_map_lookup_never_waits_for_a_writer);
}
