/* Keys that are awkward to hash or to compare. */
#include <errno.h>
#include <string.h>

#include "structures/map/map.h"
#include "tests/structures/subject.h"

enum { LONGEST = 3 << 20 };

static char long_key[LONGEST];

typedef struct {
    const void *bytes;
    size_t length;
} string;

static const string strings[] = {
    {NULL, 0},   {"\0", 1}, {"\0\0", 2}, {"a", 1},    {"a\0", 2},          {"a\0b", 3},
    {"a\0c", 3}, {"A", 1},  {"ab", 2},   {"\xff", 1}, {long_key, LONGEST}, {long_key, LONGEST - 1},
};

static bool compare_string(const void *key, size_t length, void *value, void *visits)
{
    const string *expected = &strings[as_number(value)];
    require_equal(length, expected->length);
    require(length == 0 || memcmp(key, expected->bytes, length) == 0);
    ++*(size_t *)visits;
    return true;
}

START_TEST(tells_all_strings_apart)
{
    lw_strmap *map = lw_strmap_create(tested_lock());
    for (size_t index = 0; index < COUNT_OF(strings); index++) {
        const string *key = &strings[index];
        require(!lw_strmap_get(map, key->bytes, key->length, NULL));
        require_equal(lw_strmap_insert(map, key->bytes, key->length, as_value(index)), 0);
    }
    require_equal(lw_strmap_insert(map, "anything", 0, NULL), EEXIST);
    long_key[LONGEST - 1] = 1;
    require(!lw_strmap_get(map, long_key, LONGEST, NULL)); /* so the map has a copy of its own */
    long_key[LONGEST - 1] = 0;

    size_t visits = 0;
    require_equal(lw_strmap_foreach(map, compare_string, &visits), 0);
    require_equal(visits, COUNT_OF(strings));
    for (size_t index = 0; index < COUNT_OF(strings); index++) {
        void *value;
        require(lw_strmap_remove(map, strings[index].bytes, strings[index].length, &value));
        require_equal(as_number(value), index);
    }
    lw_strmap_destroy(map);
}
END_TEST

/* Strings are stored by words, whose last overlaps, and from some length on apart. */
static bool check_length(const void *key, size_t length, void *value, void *text)
{
    require(length == as_number(value) && memcmp(key, text, length) == 0);
    return true;
}

START_TEST(every_byte_of_every_length_counts)
{
    unsigned char text[270];
    lw_strmap *map = lw_strmap_create(tested_lock());
    for (size_t length = 0; length < sizeof text; length++) {
        text[length] = (unsigned char)(7 * length);
        require_equal(lw_strmap_insert(map, text, length, as_value(length)), 0);
    }
    require_equal(lw_strmap_foreach(map, check_length, text), 0);
    for (size_t length = 0; length < sizeof text; length++) {
        for (size_t index = 0; index < length; index++) {
            text[index] ^= 0x80;
            require(!lw_strmap_get(map, text, length, NULL));
            text[index] ^= 0x80;
        }
        void *value;
        require(lw_strmap_remove(map, text, length, &value) && value == as_value(length));
    }
    lw_strmap_destroy(map);
}
END_TEST

/* The share of lookups that one glance does not settle, with keys a fixed step apart. */
START_TEST(a_stride_of_keys_does_not_crowd_the_groups)
{
    static const uint64_t strides[] = {1,
                                       16,
                                       1000,
                                       4096,
                                       10946,
                                       1000000007,
                                       UINT64_C(3) << 22,
                                       UINT64_C(1) << 32,
                                       UINT64_C(1) << 44};
    enum { KEYS = 80000 };
    lw_map *map = lw_map_create(tested_lock());
    size_t unsettled = 0;
    for (uint64_t index = 0; index < KEYS; index++)
        require_equal(lw_map_insert(map, index * strides[_i], NULL), 0);
    for (uint64_t index = 0; index < KEYS; index++) {
        lwi_cursor cursor = lwi_map_cursor(map, index * strides[_i]);
        unsettled += lwi_cursor_glance(&cursor) != LWI_CANDIDATE ||
                     lwi_word_get(&cursor.place.slot[LWI_MAP_KEY]) != index * strides[_i];
    }
    ck_assert_uint_lt(unsettled, KEYS / 10);
    lw_map_destroy(map);
}
END_TEST

static bool fold_order(uint64_t key, void *value, void *digest)
{
    (void)value;
    *(uint64_t *)digest = *(uint64_t *)digest * 1000003 + key;
    return true;
}

static uint64_t order_of_a_new(int kind)
{
    const subject map = subject_create(kind);
    subject_fill(map, 0, 200);
    uint64_t digest = 0;
    require_equal(subject_foreach(map, fold_order, &digest), 0);
    subject_destroy(map);
    return digest;
}

START_TEST(each_map_has_a_seed_of_its_own)
{
    const uint64_t first = order_of_a_new(_i);
    require(order_of_a_new(_i) != first);
}
END_TEST

/* Keys that differ only from bit 7 * `_i` up: sequential ones, aligned pointers, high bits alone.
 * With random hashes, a count that is half the mean or double it is ten deviations out. */
START_TEST(patterned_keys_spread_like_random_ones)
{
    enum { BINS = 64, MEAN = 512 };
    const lwi_table table = 64 - LWI_SLOT_BITS - 6;
    uint32_t counts[3][BINS] = {{0}};
    for (uint64_t index = 0; index < (uint64_t)BINS * MEAN; index++) {
        const uint64_t hash = lwi_hash(index << (7 * _i), (uint64_t)_i);
        counts[0][hash % BINS]++;
        counts[1][lwi_home_group(table, hash)]++;
        counts[2][lwi_tag_of(hash) % BINS]++;
    }
    for (size_t use = 0; use < COUNT_OF(counts); use++)
        for (size_t bin = 0; bin < BINS; bin++)
            require(counts[use][bin] > MEAN / 2 && counts[use][bin] < 2 * MEAN);
}
END_TEST

SUITE("keys")
{
    forbid_leaks(tests);
    tcase_add_test(tests, tells_all_strings_apart);
    tcase_add_test(tests, every_byte_of_every_length_counts);
    tcase_add_loop_test(tests, a_stride_of_keys_does_not_crowd_the_groups, 0, 9);
    tcase_add_loop_test(tests, each_map_has_a_seed_of_its_own, MAP, FIRST_WITH_ORDER);
    tcase_add_loop_test(tests, patterned_keys_spread_like_random_ones, 0, 8);
}
