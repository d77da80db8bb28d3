/* The memory that large structures really occupy, as the kernel counts it. A sanitizer or an
 * emulator adds its own, so those builds leave this suite out. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare/support/random.h"
#include "tests/structures/subject.h"
#include "tests/support/fork.h"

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

START_TEST(a_small_map_takes_under_a_kilobyte)
{
    const int64_t before = heap_bytes();
    const subject map = subject_create(_i);
    subject_fill(map, 0, 8);
    ck_assert_int_lt(heap_bytes() - before, 1024);
    subject_destroy(map);
}
END_TEST

static size_t count_mappings(void)
{
    FILE *file = fopen("/proc/self/maps", "re");
    require(file);
    size_t lines = 0;
    for (int byte; (byte = getc(file)) != EOF;)
        lines += byte == '\n';
    fclose(file);
    return lines;
}

/* Neighbouring mappings merge, so every other structure is destroyed. */
START_TEST(small_structures_use_up_no_mappings)
{
    subject many[200];
    const size_t before = count_mappings();
    for (size_t index = 0; index < COUNT_OF(many); index++) {
        many[index] = subject_create(_i);
        /* With slots that large, a dict that has spread is no longer small. */
        subject_fill(many[index], 0, _i == DICT_VARYING ? 400 : CHANNEL_CAPACITY);
    }
    for (size_t first = 0; first < 2; first++) {
        for (size_t index = first; index < COUNT_OF(many); index += 2)
            subject_destroy(many[index]);
        require(count_mappings() < before + 10);
    }
}
END_TEST

START_TEST(a_string_map_gives_its_memory_back)
{
    const int64_t before = resident_bytes();
    const subject map = subject_create(STRMAP);
    subject_fill(map, 0, MILLION);
    const int64_t full = resident_bytes() - before;
    subject_drain(map, 1000, MILLION);
    ck_assert_int_le(resident_bytes() - before, full / 10);
    subject_drain(map, 0, 1000);
    subject_destroy(map);
}
END_TEST

static bool is_late(const void *key, size_t length, const void *value, void *context)
{
    (void)key, (void)length, (void)context;
    return *(const uint64_t *)value >= 500;
}

START_TEST(a_dict_gives_its_memory_back_after_remove_if)
{
    const int64_t before = resident_bytes();
    const subject dict = subject_create(_i);
    subject_fill(dict, 0, MILLION / 5);
    const int64_t full = resident_bytes() - before;
    require_equal(lw_dict_remove_if(dict.handle, is_late, NULL), MILLION / 5 - 500);
    ck_assert_int_le(resident_bytes() - before, full / 5);
    subject_drain(dict, 0, 500);
    subject_destroy(dict);
}
END_TEST

START_TEST(a_map_that_is_filled_again_keeps_its_size_for_a_while)
{
    enum { BATCH = MILLION / 5, SLOW_BATCH_MS = 900 };
    const int64_t before = resident_bytes();
    const subject map = subject_create(MAP);
    subject_fill(map, 0, BATCH);
    const int64_t full = resident_bytes() - before;
    const uint64_t start = lw_now();
    for (int round = 0; round < 2; round++) {
        subject_drain(map, 0, BATCH);
        subject_fill(map, 0, round == 0 ? BATCH : 0);
    }
    require(resident_bytes() - before >= full / 2 ||
            lw_now() - start > SLOW_BATCH_MS * MILLISECOND);
    doze(SECOND);
    for (uint64_t key = 0; key < BATCH / 10; key++) {
        subject_fill(map, key, key + 1);
        subject_drain(map, key, key + 1);
    }
    ck_assert_int_le(resident_bytes() - before, full / 10);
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

/* The second half of the keys evicts, so that the ghosts count too. */
static void measure_a_cache(void *unused)
{
    (void)unused;
    const uint64_t entries = MILLION / 6;
    const int64_t before = resident_bytes();
    lw_cache *cache = lw_cache_create(tested_lock(), entries, NULL, NULL);
    for (uint64_t key[2] = {0}; key[0] < 2 * entries; key[0]++)
        require(!lw_cache_put(cache, key, sizeof key, (lw_cache_item){NULL, 1, LW_FOREVER}));
    const int64_t each = (resident_bytes() - before) / (int64_t)entries;
    require(each >= 48 && each < 100);
}

/* In a child, since its guards' record would count as a leak. */
START_TEST(a_cache_entry_costs_under_100_bytes)
{
    require_equal(exit_status_of(fork_to(measure_a_cache, NULL)), 0);
}
END_TEST

SUITE("footprint")
{
    tcase_set_tags(tests, "footprint");
    forbid_leaks(tests);
    tcase_add_loop_test(tests, a_small_map_takes_under_a_kilobyte, MAP, STRMAP + 1);
    tcase_add_loop_test(tests, small_structures_use_up_no_mappings, 0, KINDS);
    tcase_add_test(tests, a_string_map_gives_its_memory_back);
    tcase_add_loop_test(tests, a_dict_gives_its_memory_back_after_remove_if, DICT,
                        DICT_VARYING + 1);
    tcase_add_test(tests, a_map_that_is_filled_again_keeps_its_size_for_a_while);
    tcase_add_test(tests, a_map_is_compact_and_gives_its_memory_back);
    tcase_add_test(tests, a_map_keeps_what_is_reserved_until_the_floor_is_lifted);
    tcase_add_test(tests, a_cache_entry_costs_under_100_bytes);
    tcase_add_loop_test(tests, a_tree_is_compact_and_gives_its_memory_back_on_destroy, 0, 2);
}
