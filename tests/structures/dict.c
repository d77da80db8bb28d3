/* What lw_dict has that the other maps lack. None of it depends on the lock. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "compare/check/slow_motion.h"
#include "structures/dict/key.h"
#include "tests/structures/subject.h"
#include "tests/support/replay.h"

enum { LARGEST = 1024, UNTOUCHED = 0xee, SIZES = 46 };

static size_t size_number(int number)
{
    static const size_t large[] = {63, 64, 65, 1023, 1024};
    return number <= 40 ? (size_t)number : large[number - 41];
}

static void write_pattern(unsigned char *bytes, size_t length, uint64_t number)
{
    for (size_t index = 0; index < length; index++)
        bytes[index] = (unsigned char)(number + 37 * index + index / 256);
}

static bool has_pattern(const unsigned char *bytes, size_t length, uint64_t number)
{
    for (size_t index = 0; index < length; index++)
        if (bytes[index] != (unsigned char)(number + 37 * index + index / 256))
            return false;
    return true;
}

static bool is_all(const unsigned char *bytes, size_t length, unsigned char byte)
{
    return length == 0 || (bytes[0] == byte && memcmp(bytes, bytes + 1, length - 1) == 0);
}

/* A page between two that fault. */
static unsigned char *fenced_page(void)
{
    const size_t page = (size_t)getpagesize();
    unsigned char *pages = mmap(NULL, 3 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(pages != MAP_FAILED && mprotect(pages + page, page, PROT_READ | PROT_WRITE) == 0);
    return pages + page;
}

typedef struct {
    lw_dict *dict;
    size_t length, size;
    unsigned char *key, *value, *out;
    uint64_t visits;
} trial;

static void require_aligned(const void *value, size_t size)
{
    require(size == 0 || as_number(value) % (size & -size) == 0);
}

/* Makes a new value pattern 5, and removes one that has it. */
static bool add_or_remove(void *value, bool present, void *context)
{
    const trial *self = context;
    require_aligned(value, self->size);
    require(present ? has_pattern(value, self->size, 5) : is_all(value, self->size, 0));
    write_pattern(value, self->size, 5);
    return !present;
}

static bool invert(void *value, bool present, void *context)
{
    const trial *self = context;
    unsigned char *bytes = value;
    require(present && is_all(bytes, self->size, 0));
    memset(bytes, 0xff, self->size);
    return true;
}

static bool check_entry(const void *key, size_t length, const void *value, void *context)
{
    trial *self = context;
    const unsigned char number = *(const unsigned char *)key;
    require_aligned(value, self->size);
    require(length == self->length && has_pattern(key, length, number));
    require(has_pattern(value, self->size, number + 1U));
    self->visits++;
    return true;
}

static void try_one_key(trial *self)
{
    lw_dict *dict = self->dict;
    const size_t length = self->length, size = self->size;
    unsigned char *key = self->key, *value = self->value, *out = self->out;
    write_pattern(key, length, 200);
    write_pattern(value, size, 1);
    memset(out, UNTOUCHED, size);
    require(!lw_dict_get(dict, key, length, out) && !lw_dict_remove(dict, key, length, out));
    require(lw_dict_insert(dict, key, length, value, out) == 0 && is_all(out, size, UNTOUCHED));
    write_pattern(value, size, 2);
    require(lw_dict_insert(dict, key, length, value, out) == EEXIST && has_pattern(out, size, 1));
    require(lw_dict_put(dict, key, length, value, value) == 0 && has_pattern(value, size, 1));
    require(lw_dict_get(dict, key, length, out) && has_pattern(out, size, 2));
    require(lw_dict_put(dict, key, length, NULL, value) == 0 && has_pattern(value, size, 2));
    require_equal(lw_dict_update(dict, key, length, invert, self), 0);
    for (size_t index = 0; index < length; index += index < 70 || index > 1000 ? 1 : 31) {
        key[index] ^= 0x80;
        require(!lw_dict_get(dict, key, length, NULL));
        key[index] ^= 0x80;
    }
    require(lw_dict_remove(dict, key, length, out) && is_all(out, size, 0xff));

    require(lw_dict_put(dict, key, length, value, value) == 0 && is_all(value, size, 0));
    require(lw_dict_remove(dict, key, length, out) && has_pattern(out, size, 2));
    require_equal(lw_dict_update(dict, key, length, add_or_remove, self), 0);
    require(lw_dict_get(dict, key, length, NULL));
    require_equal(lw_dict_update(dict, key, length, add_or_remove, self), 0);
    require_equal(lw_dict_size(dict), 0);
}

/* Enough for the table to move, with values that have been replaced. */
static void try_many_keys(trial *self)
{
    enum { KEYS = 15 };
    for (uint64_t number = 0; number < KEYS; number++) {
        write_pattern(self->key, self->length, number);
        write_pattern(self->value, self->size, number + 1);
        require_equal(lw_dict_insert(self->dict, self->key, self->length, NULL, NULL), 0);
        require_equal(lw_dict_put(self->dict, self->key, self->length, self->value, NULL), 0);
    }
    for (uint64_t number = 0; number < KEYS; number++) {
        write_pattern(self->key, self->length, number);
        require(lw_dict_get(self->dict, self->key, self->length, self->out));
        require(has_pattern(self->out, self->size, number + 1));
    }
    require_equal(lw_dict_foreach(self->dict, check_entry, self), 0);
    require_equal(lw_dict_remove_if(self->dict, check_entry, self), KEYS);
    require(self->visits == 2 * (uint64_t)KEYS && lw_dict_size(self->dict) == 0);
}

/* `_i` chooses fixed or varying keys, and buffers that start at a fence or end at one, which
 * leaves them unaligned. */
START_TEST(takes_every_size_of_key_and_value)
{
    unsigned char *pages[] = {fenced_page(), fenced_page(), fenced_page()};
    const size_t page = (size_t)getpagesize();
    for (int number = SIZES; number < SIZES * SIZES; number++) {
        const size_t length = size_number(number / SIZES), size = size_number(number % SIZES);
        const size_t key_at = _i / 2 ? page - length : 0, value_at = _i / 2 ? page - size : 0;
        trial self = {lw_dict_create(tested_lock(), _i % 2 ? length : 0, size),
                      length,
                      size,
                      pages[0] + key_at,
                      pages[1] + value_at,
                      pages[2] + value_at,
                      0};
        try_one_key(&self);
        try_many_keys(&self);
        lw_dict_destroy(self.dict);
    }
    for (size_t index = 0; index < COUNT_OF(pages); index++)
        munmap(pages[index] - page, 3 * page);
}
END_TEST

static bool must_not_run(void *value, bool present, void *context)
{
    (void)value, (void)present, (void)context;
    fail_at(__FILE__, __LINE__, "the edit was called");
}

START_TEST(refuses_bad_sizes_and_lengths)
{
    errno = 0;
    require(!lw_dict_create(tested_lock(), LARGEST + 1, 0) && errno == EINVAL);
    errno = 0;
    require(!lw_dict_create(tested_lock(), 0, LARGEST + 1) && errno == EINVAL);
    const unsigned char key[50] = {0};
    unsigned char out = UNTOUCHED;
    for (size_t size = 1; size < sizeof key; size++) {
        lw_dict *dict = lw_dict_create(tested_lock(), size, 1);
        require_equal(lw_dict_insert(dict, key, size, NULL, NULL), 0);
        for (size_t length = 0; length <= sizeof key; length++) {
            if (length == size)
                continue;
            require_equal(lw_dict_insert(dict, key, length, NULL, &out), EINVAL);
            require_equal(lw_dict_put(dict, key, length, NULL, &out), EINVAL);
            require_equal(lw_dict_update(dict, key, length, must_not_run, NULL), EINVAL);
            require(!lw_dict_get(dict, key, length, &out));
            require(!lw_dict_remove(dict, key, length, &out));
        }
        require(out == UNTOUCHED && lw_dict_remove_if(dict, NULL, NULL) == 1);
        lw_dict_destroy(dict);
    }
}
END_TEST

/* The first lacks a table, and the second a record. */
START_TEST(a_call_with_no_memory_touches_nothing)
{
    const unsigned char key[100] = {0};
    unsigned char out[LARGEST];
    lw_dict *dict = lw_dict_create(tested_lock(), _i ? 0 : sizeof key, _i ? 16 : LARGEST);
    memset(out, UNTOUCHED, sizeof out);
    heap_refuse_all(true);
    require_equal(lw_dict_insert(dict, key, sizeof key, NULL, out), ENOMEM);
    require_equal(lw_dict_put(dict, key, sizeof key, out, out), ENOMEM);
    require_equal(lw_dict_update(dict, key, sizeof key, must_not_run, NULL), ENOMEM);
    heap_refuse_all(false);
    require(is_all(out, sizeof out, UNTOUCHED) && !lw_dict_get(dict, key, sizeof key, NULL));
    lw_dict_destroy(dict);
}
END_TEST

static bool has_odd_length(const void *key, size_t length, const void *value, void *context)
{
    (void)context;
    require(*(const size_t *)value == length && has_pattern(key, length, 0));
    return length % 2;
}

/* Each length up to 280, and then the two on either side of every step in the sizes of records. */
static size_t next_length(size_t length)
{
    if (length < 280 || length % 2 == 0)
        return length + 1;
    const size_t step = (size_t)1 << (61 - __builtin_clzll(length));
    return lwi_round_up(length, step);
}

/* `_i` chooses a dict that has spread. Freed records are used again, and then moved. */
START_TEST(takes_keys_for_every_size_of_record)
{
    static unsigned char text[100000];
    write_pattern(text, sizeof text, 0);
    lw_dict *dict = lw_dict_create(tested_lock(), 0, sizeof(size_t));
    require_equal(lw_dict_reserve(dict, _i ? 50000 : 0), 0);
    for (int round = 0; round < 3; round++) {
        size_t odd = 0;
        for (size_t length = 0; length < sizeof text; length = next_length(length)) {
            require_equal(lw_dict_insert(dict, text, length, &length, NULL),
                          round > 0 && length % 2 == 0 ? EEXIST : 0);
            odd += length % 2;
        }
        if (round == 2)
            require_equal(lw_dict_reserve(dict, 0), 0);
        require_equal(lw_dict_remove_if(dict, has_odd_length, NULL), odd);
        for (size_t length = 0; length < sizeof text; length = next_length(length))
            require_equal(lw_dict_get(dict, text, length, NULL), length % 2 == 0);
    }
    lw_dict_destroy(dict);
}
END_TEST

START_TEST(keys_that_come_and_go_stay_in_bounded_memory)
{
    static uint64_t key[5000];
    const size_t lengths[] = {23, 300, 16384, sizeof key};
    lw_dict *dict = lw_dict_create(tested_lock(), 0, 0);
    int64_t early = 0;
    for (key[0] = 0; key[0] < 200; key[0]++) {
        for (size_t index = 0; index < COUNT_OF(lengths); index++)
            require_equal(lw_dict_insert(dict, key, lengths[index], NULL, NULL), 0);
        require_equal(lw_dict_remove_if(dict, NULL, NULL), COUNT_OF(lengths));
        early = key[0] == 0 ? heap_bytes() : early;
    }
    require_equal(heap_bytes(), early);
    lw_dict_destroy(dict);
}
END_TEST

START_TEST(a_small_dict_is_small)
{
    static const size_t shapes[][3] = {
        {8, 0, 1024}, {0, 8, 1024}, {20, 24, 1536}, {LARGEST, LARGEST, 1024}};
    const int64_t before = heap_bytes();
    lw_dict *dict = lw_dict_create(tested_lock(), shapes[_i][0], shapes[_i][1]);
    for (uint64_t key[3] = {0}; shapes[_i][0] < LARGEST && key[0] < 8; key[0]++)
        require_equal(lw_dict_insert(dict, key, shapes[_i][0] ? shapes[_i][0] : 22, NULL, NULL), 0);
    ck_assert_int_lt(heap_bytes() - before, (int64_t)shapes[_i][2]);
    lw_dict_destroy(dict);
}
END_TEST

enum { COUNTERS = 2000, ROUNDS = 10 };

typedef struct {
    lw_dict *dict;
    uint64_t harvested;
} harvest;

static bool add_one(void *value, bool present, void *context)
{
    (void)present, (void)context;
    ++*(uint64_t *)value;
    return true;
}

static bool reap(const void *key, size_t length, const void *value, void *sum)
{
    (void)key, (void)length;
    *(uint64_t *)sum += *(const uint64_t *)value;
    return true;
}

static void sow_or_reap(size_t index, void *context)
{
    harvest *field = context;
    for (uint64_t turn = 0; index == 0 && turn < 200; turn++)
        lw_dict_remove_if(field->dict, reap, &field->harvested);
    for (uint64_t turn = 0; index > 0 && turn < (uint64_t)COUNTERS * ROUNDS; turn++) {
        const uint64_t key[4] = {turn % COUNTERS};
        require_equal(lw_dict_update(field->dict, key, turn % 2 ? 8 : 32, add_one, NULL), 0);
    }
}

START_TEST(remove_if_loses_no_update)
{
    harvest field = {lw_dict_create(tested_lock(), 0, sizeof(uint64_t)), 0};
    act_together(3, sow_or_reap, &field);
    lw_dict_remove_if(field.dict, reap, &field.harvested);
    require_equal(field.harvested, 2 * COUNTERS * ROUNDS);
    lw_dict_destroy(field.dict);
}
END_TEST

/* The subject checks that each value is whole. */
static void write_or_read(size_t index, void *context)
{
    const subject *self = context;
    void *value;
    for (uint64_t number = 0; number < 1000; number++)
        require(index == 0   ? subject_put(*self, 20, as_value(number), NULL) == 0
                : number % 2 ? subject_get(*self, 20, &value)
                             : subject_insert(*self, 20, NULL) == EEXIST);
}

START_TEST(a_hot_writer_tears_no_value)
{
    subject self = subject_create(_i);
    subject_fill(self, 20, 21);
    act_for(5 * stress_ns(), 2, write_or_read, &self);
    subject_destroy(self);
}
END_TEST

typedef struct {
    subject subject;
    uint64_t writes, burst;
} rival;

static void write_again(rival *self)
{
    require_equal(subject_put(self->subject, 1, as_value(++self->writes), NULL), 0);
}

/* A lock with no contention, which lets the rival see that the reader has come for it. */
static volatile bool was_locked;

static void note_lock(void *state)
{
    (void)state;
    was_locked = true;
}

static bool try_noting(void *state)
{
    note_lock(state);
    return true;
}

static bool write_until_locked_out(void *context)
{
    rival *self = context;
    if (was_locked)
        return false;
    for (uint64_t turn = 0; turn < self->burst; turn++)
        write_again(self);
    was_locked = false;
    return true;
}

/* With writes after each of its instructions, it would otherwise never end. One spoils the copy,
 * and many wrap the version so often that they spoil the search. */
START_TEST(a_reader_that_is_always_thwarted_takes_the_lock)
{
    static const lw_lock_type noting = {.name = "noting",
                                        .size = 1,
                                        .align = 1,
                                        .acquire = note_lock,
                                        .try_acquire = try_noting,
                                        .release = note_lock};
    rival writer = {subject_try_create(DICT, &noting), 0, _i ? 16 : 1};
    write_again(&writer);
    was_locked = false;
    void *value;
    slow_motion_call(write_until_locked_out, &writer);
    const bool found = subject_get(writer.subject, 1, &value);
    slow_motion_end();
    require(found && was_locked && value == as_value(writer.writes));
    subject_destroy(writer.subject);
}
END_TEST

enum { WRITES_PER_WRAP = 128 };

static void wrap_the_version(void *writer)
{
    for (int turn = 0; turn < WRITES_PER_WRAP; turn++)
        write_again(writer);
}

static void read_first_or_last(void *context)
{
    const rival *writer = context;
    void *value;
    require(subject_get(writer->subject, 1, &value));
    require(value == as_value(1) || value == as_value(1 + WRITES_PER_WRAP));
}

START_TEST(a_lookup_survives_a_whole_turn_of_the_version_at_any_instruction)
{
    rival writer = {subject_create(DICT), 0, 0};
    write_again(&writer);
    require(replay_around(read_first_or_last, wrap_the_version, &writer) > 30);
    subject_destroy(writer.subject);
}
END_TEST

/* Counters in each byte of a key of each form. The bounds are ten deviations out. */
START_TEST(patterned_keys_of_each_form_spread_like_random_ones)
{
    enum { BINS = 16, MEAN = 512 };
    static const size_t shapes[][2] = {{2, 2},   {8, 8}, {12, 12}, {20, 20}, {32, 32},
                                       {33, 33}, {0, 5}, {0, 22},  {0, 23},  {0, 130}};
    const size_t length = shapes[_i][1];
    const lwi_table table = 64 - LWI_SLOT_BITS - 4;
    lw_dict *dict = lw_dict_create(tested_lock(), shapes[_i][0], 0);
    dict->secrets = lwi_secrets_from((uint64_t)_i + 1);
    for (size_t offset = 0; offset + 1 < length; offset++) {
        unsigned char bytes[130] = {0};
        uint32_t counts[4][BINS] = {{0}};
        for (uint32_t number = 0; number < BINS * MEAN; number++) {
            bytes[offset] = (unsigned char)number;
            bytes[offset + 1] = (unsigned char)(number >> 8 << offset % 4);
            const lwi_key key = lwi_key_read(dict, lwi_form_of_key(dict, length), bytes, length);
            const uint64_t hash = lwi_key_hash(dict, &key);
            counts[0][hash % BINS]++;
            counts[1][lwi_home_group(table, hash)]++;
            counts[2][lwi_tag_of(hash) / BINS]++;
            counts[3][__builtin_ctzll(lwi_filter_bit(hash))]++;
        }
        for (size_t use = 0; use < COUNT_OF(counts); use++)
            for (size_t bin = 0; bin < BINS; bin++)
                require(counts[use][bin] > MEAN / 2 && counts[use][bin] < 3 * MEAN / 2);
    }
    lw_dict_destroy(dict);
}
END_TEST

SUITE("dict")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, takes_every_size_of_key_and_value, 0, 4);
    tcase_add_test(tests, refuses_bad_sizes_and_lengths);
    tcase_add_loop_test(tests, a_call_with_no_memory_touches_nothing, 0, 2);
    tcase_add_loop_test(tests, takes_keys_for_every_size_of_record, 0, 2);
    tcase_add_test(tests, keys_that_come_and_go_stay_in_bounded_memory);
    tcase_add_loop_test(tests, a_small_dict_is_small, 0, 4);
    tcase_add_test(tests, remove_if_loses_no_update);
    tcase_add_loop_test(tests, a_hot_writer_tears_no_value, DICT, DICT_VARYING + 1);
    tcase_add_loop_test(tests, patterned_keys_of_each_form_spread_like_random_ones, 0, 10);
    if (!HAS_SLOW_MOTION)
        return;
    tcase_add_loop_test(tests, a_reader_that_is_always_thwarted_takes_the_lock, 0, 2);
    tcase_add_test(tests, a_lookup_survives_a_whole_turn_of_the_version_at_any_instruction);
}
