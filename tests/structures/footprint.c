/* The memory that large structures really occupy, as the kernel counts it. A sanitizer or an
 * emulator adds its own, so those builds leave this suite out. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare/support/random.h"
#include "tests/structures/subject.h"

enum { MILLION = 1000000 };

static int64_t resident_bytes(void)
{
    static const char label[] = "Anonymous:";
    FILE *file = fopen("/proc/self/smaps_rollup", "re");
    require(file);
    char line[256];
    do
        require(fgets(line, sizeof line, file));
    while (strncmp(line, label, strlen(label)) != 0);
    fclose(file);
    return 1024 * strtoll(line + strlen(label), NULL, 10);
}

START_TEST(an_empty_map_is_small)
{
    const int64_t before = heap_bytes();
    const subject map = subject_create(_i);
    require(heap_bytes() - before < 4096);
    subject_destroy(map);
}
END_TEST

START_TEST(a_map_is_compact_and_gives_its_memory_back)
{
    const int64_t before = resident_bytes();
    const subject map = subject_create(MAP);
    subject_fill(map, 0, MILLION);
    const int64_t full = resident_bytes() - before;
    require(full >= 12 * (int64_t)MILLION && full <= 48 * (int64_t)MILLION);
    subject_drain(map, 0, MILLION);
    require(resident_bytes() - before <= full / 10);
    subject_destroy(map);
}
END_TEST

START_TEST(a_map_keeps_what_is_reserved_until_the_floor_is_lifted)
{
    const int64_t before = resident_bytes();
    const subject map = subject_create(MAP);
    require_equal(subject_reserve(map, MILLION / 5), 0);
    subject_fill(map, 0, MILLION / 5);
    const int64_t full = resident_bytes() - before;
    subject_drain(map, 0, MILLION / 5);
    require(resident_bytes() - before >= full - full / 10);
    require_equal(subject_reserve(map, 0), 0);
    require(resident_bytes() - before <= full / 10);
    subject_destroy(map);
}
END_TEST

/* `_i` chooses ascending or random keys. */
START_TEST(a_tree_is_compact_and_gives_its_memory_back_on_destroy)
{
    const int64_t before = resident_bytes();
    const subject tree = subject_create(BTREE);
    for (uint64_t index = 0; index < MILLION; index++)
        require_equal(subject_insert(tree, _i ? scramble(index) : index, NULL), 0);
    const int64_t full = resident_bytes() - before;
    require(full >= 12 * (int64_t)MILLION && full <= 40 * (int64_t)MILLION);
    subject_destroy(tree);
    require(resident_bytes() - before <= full / 4); /* malloc may keep the first, small chunks */
}
END_TEST

SUITE("footprint")
{
    tcase_set_tags(tests, "footprint");
    forbid_leaks(tests);
    tcase_add_loop_test(tests, an_empty_map_is_small, MAP, STRMAP + 1);
    tcase_add_test(tests, a_map_is_compact_and_gives_its_memory_back);
    tcase_add_test(tests, a_map_keeps_what_is_reserved_until_the_floor_is_lifted);
    tcase_add_loop_test(tests, a_tree_is_compact_and_gives_its_memory_back_on_destroy, 0, 2);
}
