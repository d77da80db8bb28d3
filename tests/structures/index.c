/* What lw_index has that the other maps lack. None of it depends on the lock. */
#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/structures/subject.h"

enum { LONGEST = 4096, LARGEST = 1024, MOST_KEYS = 400, UNTOUCHED = 0xee };

typedef struct {
    size_t length;
    unsigned char bytes[LONGEST + 1];
} string;

/* In order. A key's value is its rank. */
static struct {
    lw_index *index;
    size_t count;
    string keys[MOST_KEYS];
    bool present[MOST_KEYS];
} known;

static lw_index *create(size_t value_size)
{
    lw_index *index = lw_index_create(tested_lock(), value_size);
    require(index);
    return index;
}

static int compare(const void *one, const void *other)
{
    const string *left = one, *right = other;
    const int order = memcmp(left->bytes, right->bytes,
                             left->length < right->length ? left->length : right->length);
    return order ? order : (left->length > right->length) - (left->length < right->length);
}

enum { ZEROS, ONES, SHORT_MIXES, LAST_BYTE, LONG_PREFIXES, LONG_TAILS, FAMILIES };

static void spell(int family, size_t number, string *key)
{
    static const unsigned char letters[] = {0x00, 0x80, 0xff};
    memset(key->bytes, family == ONES ? 0xff : 0x00, sizeof key->bytes);
    key->length = family < SHORT_MIXES      ? number
                  : family == LONG_PREFIXES ? LONGEST - number
                                            : LONGEST;
    if (family == LAST_BYTE)
        key->bytes[LONGEST - 1] = (unsigned char)number;
    if (family == LONG_TAILS)
        key->bytes[number % 2 ? 0 : 2000] = (unsigned char)number;
    if (family == SHORT_MIXES) /* every string of those letters, the shortest first */
        for (key->length = 0; number > 0; number = (number - 1) / 3)
            key->bytes[key->length++] = letters[(number - 1) % 3];
}

static void choose_keys(int family)
{
    known.index = create(sizeof(size_t));
    known.count = family == SHORT_MIXES ? MOST_KEYS : 150;
    for (size_t number = 0; number < known.count; number++)
        spell(family, number, &known.keys[number]);
    qsort(known.keys, known.count, sizeof(string), compare);
}

static void toggle(size_t rank)
{
    const string *key = &known.keys[rank];
    size_t value = rank;
    if (known.present[rank]) {
        value = SIZE_MAX;
        require(lw_index_remove(known.index, key->bytes, key->length, &value) && value == rank);
    } else {
        require_equal(lw_index_insert(known.index, key->bytes, key->length, &value, NULL), 0);
    }
    known.present[rank] ^= true;
}

static size_t rank_of_entry(const void *key, size_t length, const void *value)
{
    const size_t rank = *(const size_t *)value;
    require(rank < known.count && length == known.keys[rank].length);
    require(memcmp(key, known.keys[rank].bytes, length) == 0);
    return rank;
}

typedef struct {
    size_t count, most, ranks[MOST_KEYS];
} visits;

static bool note(const void *key, size_t length, const void *value, void *context)
{
    visits *seen = context;
    require(seen->count < seen->most);
    seen->ranks[seen->count++] = rank_of_entry(key, length, value);
    return seen->count < seen->most;
}

enum { RISING, FALLING, BY_PREFIX, WAYS };

static void scan(int way, const string *bound, visits *seen)
{
    require_equal((way == RISING    ? lw_index_scan
                   : way == FALLING ? lw_index_scan_reverse
                                    : lw_index_scan_prefix)(known.index,
                                                            bound ? bound->bytes : NULL,
                                                            bound ? bound->length : 0, note, seen),
                  0);
}

static bool is_within(int way, const string *bound, const string *key)
{
    if (!bound)
        return true;
    if (way == BY_PREFIX)
        return key->length >= bound->length && memcmp(key->bytes, bound->bytes, bound->length) == 0;
    return way == RISING ? compare(key, bound) >= 0 : compare(key, bound) <= 0;
}

static void check_scans(const string *bound, size_t most)
{
    for (int way = 0; way < WAYS; way++) {
        visits seen = {.most = most};
        scan(way, bound, &seen);
        size_t matched = 0;
        for (size_t step = 0; step < known.count && matched < most; step++) {
            const size_t rank = way == FALLING ? known.count - 1 - step : step;
            if (known.present[rank] && is_within(way, bound, &known.keys[rank]))
                require(matched < seen.count && seen.ranks[matched++] == rank);
        }
        require_equal(seen.count, matched);
    }
}

static void check_all(void)
{
    size_t size = 0;
    for (size_t rank = 0; rank < known.count; rank++) {
        size_t value = SIZE_MAX;
        const string *key = &known.keys[rank];
        require_equal(lw_index_get(known.index, key->bytes, key->length, &value),
                      known.present[rank]);
        require(value == (known.present[rank] ? rank : SIZE_MAX));
        size += known.present[rank];
    }
    require_equal(lw_index_size(known.index), size);
    check_scans(NULL, MOST_KEYS);
}

/* Filled rising, falling and by leaps, and emptied each time in the next of those ways. */
START_TEST(keeps_awkward_keys_in_order)
{
    choose_keys(_i);
    const size_t strides[] = {1, known.count - 1, 77};
    for (size_t pass = 0; pass < 2 * COUNT_OF(strides); pass++) {
        for (size_t step = 1; step <= known.count; step++) {
            toggle(step * strides[pass % 3] % known.count);
            if (step % (known.count / 2) == 0)
                check_all();
        }
    }
    lw_index_destroy(known.index);
}
END_TEST

/* A bound is a key, present or not, or just after one, and may be too long to be a key. */
START_TEST(scans_start_and_end_at_their_bounds)
{
    choose_keys(_i);
    check_scans(&known.keys[0], 1);
    for (size_t rank = 0; rank < known.count; rank++)
        if (rank % 7 != 3)
            toggle(rank);
    for (size_t rank = 0; rank < known.count; rank += _i < LAST_BYTE ? 1 : 5) {
        string bound = known.keys[rank];
        check_scans(&bound, rank % 25 ? 3 : MOST_KEYS);
        bound.bytes[bound.length++] = rank % 2 ? 0xff : 0x00;
        check_scans(&bound, 2);
        bound.length /= 2;
        check_scans(&bound, 2);
    }
    lw_index_destroy(known.index);
}
END_TEST

enum { WRITERS = 2, FIXED_EVERY = 10 };

/* Writers sweep over their own keys, so pages split and join. Nobody touches the fixed ones. */
static void write_or_scan(size_t thread, void *context)
{
    size_t *turn = (size_t *)context + thread;
    if (thread < WRITERS) {
        const size_t rank = (WRITERS * ++*turn + thread) % known.count;
        if (rank % FIXED_EVERY)
            toggle(rank);
        return;
    }
    const int way = (int)(++*turn % WAYS);
    const string *bound = &known.keys[*turn * 77 % known.count];
    visits seen = {.most = MOST_KEYS};
    scan(way, bound, &seen);
    size_t fixed = 0;
    for (size_t visit = 0; visit < seen.count; visit++) {
        const size_t rank = seen.ranks[visit];
        require(is_within(way, bound, &known.keys[rank]));
        require(visit == 0 ||
                (way == FALLING ? rank < seen.ranks[visit - 1] : rank > seen.ranks[visit - 1]));
        fixed += rank % FIXED_EVERY == 0;
    }
    for (size_t rank = 0; rank < known.count; rank += FIXED_EVERY)
        fixed -= is_within(way, bound, &known.keys[rank]);
    require_equal(fixed, 0);
}

START_TEST(scans_miss_no_untouched_key_beside_writers)
{
    choose_keys(_i);
    for (size_t rank = 0; rank < known.count; rank += FIXED_EVERY)
        toggle(rank);
    size_t turns[WRITERS + 1] = {0};
    act_for(stress_ns(), COUNT_OF(turns), write_or_scan, turns);
    check_all();
    lw_index_destroy(known.index);
}
END_TEST

typedef struct {
    int way;
    size_t next, changes;
} churning_scan;

static bool churn_and_note(const void *key, size_t length, const void *value, void *context)
{
    churning_scan *self = context;
    const size_t rank = rank_of_entry(key, length, value);
    const size_t step = self->way == FALLING ? known.count - 1 - rank : rank;
    require(step >= self->next);
    for (; self->next < step; self->next++)
        require((self->way == FALLING ? known.count - 1 - self->next : self->next) % FIXED_EVERY);
    self->next++;
    for (size_t near = rank < 20 ? 0 : rank - 20; near < rank + 20 && near < known.count; near++)
        if (near % FIXED_EVERY && ++self->changes % 7)
            toggle(near);
    return rank_of_entry(key, length, value) == rank; /* the copies outlive their entry */
}

/* The same with no luck needed: each visit replaces the pages around it. */
START_TEST(scans_keep_their_place_when_their_pages_go)
{
    choose_keys(SHORT_MIXES);
    for (size_t rank = 0; rank < known.count; rank++)
        toggle(rank);
    churning_scan self = {_i, 0, 0};
    require_equal((_i == FALLING ? lw_index_scan_reverse : lw_index_scan)(known.index, NULL, 0,
                                                                          churn_and_note, &self),
                  0);
    require(self.next > known.count - (_i == FALLING ? 1 : FIXED_EVERY));
    check_all();
    lw_index_destroy(known.index);
}
END_TEST

static bool never_edit(void *value, bool present, void *context)
{
    (void)value, (void)present, (void)context;
    fail_at(__FILE__, __LINE__, "the edit was called");
}

START_TEST(refuses_a_longer_key_and_a_larger_value)
{
    static const unsigned char key[LONGEST + 1];
    require(!lw_index_create(tested_lock(), LARGEST + 1) && errno == EINVAL);
    lw_index *index = create(1);
    unsigned char out = UNTOUCHED;
    require_equal(lw_index_insert(index, key, LONGEST, "a", NULL), 0);
    require_equal(lw_index_insert(index, key, sizeof key, "b", &out), EINVAL);
    require_equal(lw_index_put(index, key, sizeof key, "b", &out), EINVAL);
    require_equal(lw_index_update(index, key, sizeof key, never_edit, NULL), EINVAL);
    require(!lw_index_get(index, key, sizeof key, &out));
    require(!lw_index_remove(index, key, sizeof key, &out));
    require(out == UNTOUCHED && lw_index_size(index) == 1);
    require_equal(lw_index_scan_reverse(index, NULL, 0, NULL, NULL), EINVAL);
    require_equal(lw_index_scan_prefix(index, NULL, 0, NULL, NULL), EINVAL);

    require_equal(lw_index_insert(index, NULL, 0, "e", NULL), 0);
    require(lw_index_get(index, "", 0, &out) && out == 'e');
    lw_index_destroy(index);
}
END_TEST

/* The end of a page, before one that faults. */
static unsigned char *fence(void)
{
    const size_t page = (size_t)getpagesize();
    unsigned char *pages = mmap(NULL, 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(pages != MAP_FAILED && mprotect(pages, page, PROT_READ | PROT_WRITE) == 0);
    return pages + page;
}

static void remove_fence(unsigned char *end)
{
    require_equal(munmap(end - getpagesize(), 2 * (size_t)getpagesize()), 0);
}

static unsigned char pattern[LARGEST + 256];

typedef struct {
    size_t size, visits;
} sized_scan;

static bool check_value(const void *key, size_t length, const void *value, void *context)
{
    sized_scan *self = context;
    require(length == ++self->visits && memcmp(key, pattern, length) == 0);
    require(self->size == 0 || as_number(value) % (self->size & -self->size) == 0);
    require(memcmp(value, pattern + length, self->size) == 0);
    return true;
}

START_TEST(takes_every_size_of_value)
{
    enum { KEYS = 20 };
    unsigned char *key_end = fence(), *value_end = fence();
    for (size_t place = 0; place < sizeof pattern; place++)
        pattern[place] = (unsigned char)(1 + place * 37 % 251);
    for (size_t size = 0; size <= LARGEST; size++) {
        lw_index *index = create(size);
        unsigned char *value = value_end - size;
        for (size_t length = 1; length <= KEYS; length++) {
            const unsigned char *key = memcpy(key_end - length, pattern, length);
            require_equal(lw_index_insert(index, key, length, memcpy(value, pattern, size), NULL),
                          0);
            memcpy(value, pattern + length, size);
            require_equal(lw_index_put(index, key, length, value, value), 0);
            require(memcmp(value, pattern, size) == 0);
            require_equal(lw_index_insert(index, key, length, NULL, value), EEXIST);
            require(memcmp(value, pattern + length, size) == 0);
        }
        sized_scan seen = {size, 0};
        require(lw_index_scan(index, NULL, 0, check_value, &seen) == 0 && seen.visits == KEYS);
        require(lw_index_get(index, pattern, 2, value) && memcmp(value, pattern + 2, size) == 0);
        require(lw_index_put(index, pattern, 2, NULL, NULL) == 0);
        require(lw_index_remove(index, pattern, 2, value));
        require(size == 0 || (value[0] == 0 && memcmp(value, value + 1, size - 1) == 0));
        lw_index_destroy(index);
    }
    remove_fence(key_end);
    remove_fence(value_end);
}
END_TEST

/* The number stands at the start of the key, or at its end, which makes the dividers long. */
START_TEST(a_queue_stays_level)
{
    static const struct {
        size_t length, place, value_size, window, turns;
    } shapes[] = {{4, 0, 0, 1, 2000},
                  {40, 0, 8, 3000, 30000},
                  {40, 36, LARGEST, 300, 9000},
                  {LONGEST, 0, 8, 100, 2000},
                  {LONGEST, LONGEST - 4, 8, 300, 4000}};
    const size_t shape = (size_t)_i / 2, window = shapes[shape].window, turns = shapes[shape].turns;
    static unsigned char key[LONGEST];
    const int64_t before = heap_bytes();
    lw_index *index = create(shapes[shape].value_size);
    int64_t early = 0;
    for (size_t turn = 0; turn < turns; turn++) {
        for (size_t removes = 0; removes <= (turn >= window); removes++) {
            const uint32_t number = (uint32_t)(turn - removes * window);
            const uint32_t bytes = htobe32(_i % 2 ? ~number : number);
            memcpy(key + shapes[shape].place, &bytes, sizeof bytes);
            require(removes ? lw_index_remove(index, key, shapes[shape].length, NULL)
                            : lw_index_insert(index, key, shapes[shape].length, NULL, NULL) == 0);
        }
        if (turn == turns / 4)
            early = heap_bytes() - before;
    }
    require_equal(lw_index_size(index), window);
    ck_assert_int_le(heap_bytes() - before, early + early / 2); /* a pool grows by a quarter */
    lw_index_destroy(index);
}
END_TEST

/* Keys in order stay together when their page splits. If they share more than its prefix, they can
 * then take a word more than before. One of these sizes fills the largest page to its last word. */
START_TEST(splits_the_largest_page_when_it_is_brim_full)
{
    enum { FULL_KEYS = 31, LENGTH = LONGEST - 4 };
    static unsigned char key[LONGEST] = {'k'};
    for (size_t words = 490; words < 506; words++) {
        lw_index *index = create(0);
        for (size_t number = 0; number <= FULL_KEYS + 1; number++) {
            key[1] = (unsigned char)number;
            const size_t length = number == FULL_KEYS ? 4 + 8 * words : LENGTH;
            require_equal(lw_index_insert(index, key, length, NULL, NULL), 0);
            if (number == 14) /* the page is made anew, larger and with no prefix */
                require(!lw_index_insert(index, "a", 1, NULL, NULL) &&
                        lw_index_remove(index, "a", 1, NULL));
        }
        for (key[1] = 0; key[1] <= FULL_KEYS + 1; key[1]++)
            require(
                lw_index_remove(index, key, key[1] == FULL_KEYS ? 4 + 8 * words : LENGTH, NULL));
        lw_index_destroy(index);
    }
}
END_TEST

/* Long keys need pages of several sizes, and splits that go up the tree. */
START_TEST(a_call_with_no_memory_changes_nothing)
{
    choose_keys(_i);
    for (size_t step = 0; step < known.count; step++) {
        const size_t rank = step * 77 % known.count;
        const string *key = &known.keys[rank];
        size_t old = SIZE_MAX;
        heap_refuse_all(true);
        const int error = lw_index_put(known.index, key->bytes, key->length, &rank, &old);
        known.present[rank] = !error;
        require(error ? error == ENOMEM && old == SIZE_MAX : old == 0);
        if (error) {
            require_equal(lw_index_update(known.index, key->bytes, key->length, never_edit, NULL),
                          ENOMEM);
            check_all();
            heap_refuse_all(false);
            toggle(rank);
        }
    }
    require(heap_refusals() > 0);
    heap_refuse_all(true);
    for (size_t rank = 0; rank < known.count; rank++)
        toggle(rank);
    check_all();
    heap_refuse_all(false);
    lw_index_destroy(known.index);
}
END_TEST

SUITE("index")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, keeps_awkward_keys_in_order, 0, FAMILIES);
    tcase_add_loop_test(tests, scans_start_and_end_at_their_bounds, 0, FAMILIES);
    tcase_add_loop_test(tests, scans_miss_no_untouched_key_beside_writers, 0, FAMILIES);
    tcase_add_loop_test(tests, scans_keep_their_place_when_their_pages_go, RISING, FALLING + 1);
    tcase_add_test(tests, refuses_a_longer_key_and_a_larger_value);
    tcase_add_test(tests, takes_every_size_of_value);
    tcase_add_loop_test(tests, a_queue_stays_level, 0, 10);
    tcase_add_test(tests, splits_the_largest_page_when_it_is_brim_full);
    tcase_add_loop_test(tests, a_call_with_no_memory_changes_nothing, LONG_PREFIXES, FAMILIES);
}
