/* Each validation is shown a structure with the fault that it is there to catch. The faults are
 * thin wrappers that misbehave once, on one thread, so no test depends on a race. */
#include <errno.h>
#include <lockwork/dict.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compare/check/slow_motion.h"
#include "compare/measure/runs/job.h"
#include "compare/measure/subjects/ordered_key.h"
#include "compare/measure/subjects/record.h"
#include "compare/measure/subjects/subjects.h"
#include "compare/measure/workloads/catalogue.h"
#include "compare/support/numbers.h"
#include "tests/support/suite.h"

enum { RECORDS = 64, OPERATIONS = 5000 };

static const struct subject *real;
static struct subject faulty;
static struct counter_calls counter;
static struct queue_calls queue;
static struct keyed_calls keyed;
static struct bounded_calls bounded;
static struct workload workload;
static uint64_t patience, threads;
static const lw_lock_type *lock;

static void imitate(const char *name)
{
    real = subject_require(name);
    faulty = *real;
    if (real->counter)
        counter = *real->counter, faulty.counter = &counter;
    if (real->queue)
        queue = *real->queue, faulty.queue = &queue;
    if (real->keyed)
        keyed = *real->keyed, faulty.keyed = &keyed;
    if (real->bounded)
        bounded = *real->bounded, faulty.bounded = &bounded;
    workload = workload_default();
    workload_set_updates(&workload, 0.5);
    workload.records = real->records ? RECORDS : 0;
    workload.operations = OPERATIONS;
    workload.duration = 0;
    patience = 30 * SECOND;
    threads = 1;
    lock = lw_lock_type_default();
}

static void expect_problem(const char *problem)
{
    static struct outcome outcome;
    ck_assert(
        run_job(&(struct job){&faulty, lock, threads, workload, .contest = 0}, patience, &outcome));
    ck_assert_msg(strstr(outcome.problem, problem), "expected '%s', got '%s'", problem,
                  outcome.problem);
}

/* True once, well after the prefill. */
static bool strikes(void)
{
    static _Atomic(int) calls;
    return ++calls == 4 * RECORDS;
}

static void add_but_once(void *instance)
{
    if (!strikes())
        real->counter->add(instance);
}

START_TEST(a_lost_increment_is_caught)
{
    imitate("counter");
    counter.add = add_but_once;
    expect_problem("invalid: 5000 increments made 4999");
}
END_TEST

static int push_but_once(void *instance, void *value)
{
    return strikes() ? 0 : real->queue->push(instance, value);
}

static int push_twice_once(void *instance, void *value)
{
    if (strikes())
        real->queue->push(instance, value);
    return real->queue->push(instance, value);
}

static int push_late_once(void *instance, void *value)
{
    static void *held;
    if (strikes()) {
        held = value;
        return 0;
    }
    real->queue->push(instance, value);
    if (held)
        real->queue->push(instance, held);
    held = NULL;
    return 0;
}

START_TEST(lost_doubled_and_reordered_values_are_caught)
{
    imitate("queue");
    queue.push = push_but_once;
    expect_problem("entries were lost: 63 are left of 64");
    queue.push = push_twice_once;
    expect_problem(UINTPTR_MAX > UINT32_MAX ? "twice or out of order" : "more entries");
    queue.push = push_late_once;
    expect_problem(UINTPTR_MAX > UINT32_MAX ? "twice or out of order" : "");
}
END_TEST

static int insert_but_once(void *map, uint64_t key, void *value)
{
    return strikes() ? 0 : real->keyed->insert(map, key, value);
}

static int insert_elsewhere_once(void *map, uint64_t key, void *value)
{
    if (strikes())
        return real->keyed->insert(map, UINT32_MAX, number_as_value(UINT32_MAX));
    return real->keyed->insert(map, key, value);
}

static int refuse_once(void *map, uint64_t key, void *value)
{
    return strikes() ? EEXIST : real->keyed->insert(map, key, value);
}

static bool pretend_to_remove_once(void *map, uint64_t key)
{
    return strikes() || real->keyed->remove(map, key);
}

static bool get_wrongly_once(void *map, uint64_t key, void **value)
{
    if (!strikes())
        return real->keyed->get(map, key, value);
    *value = number_as_value(key + 1);
    return true;
}

static bool miss_once(void *map, uint64_t key, void **value)
{
    return !strikes() && real->keyed->get(map, key, value);
}

static void scan_too_late(void *map, uint64_t first, uint64_t last, lw_visit_fn *visit,
                          void *context)
{
    real->keyed->scan(map, first + 1, last, visit, context);
}

START_TEST(faults_in_a_map_are_caught)
{
    imitate("map");
    keyed.insert = insert_but_once;
    expect_problem("entries were lost");
    keyed.insert = insert_elsewhere_once;
    expect_problem("not those that were put in");

    imitate("map");
    keyed.remove = pretend_to_remove_once;
    expect_problem("more entries are left");

    imitate("map");
    keyed.get = get_wrongly_once;
    expect_problem("another key's value");

    imitate("table");
    keyed.allows_duplicates = false;
    expect_problem("stored twice");

    imitate("map");
    workload.pattern = PATTERN_FILL;
    keyed.insert = refuse_once;
    expect_problem("new key was refused");
}
END_TEST

START_TEST(missed_keys_and_wrong_scans_are_caught)
{
    imitate((const char *[]){"btree", "index", "index-id"}[_i]);
    workload_set_updates(&workload, 0);
    workload.pattern = PATTERN_YCSB;
    keyed.get = miss_once;
    expect_problem("missed a key");

    workload.read = 0;
    workload.scan = 1;
    workload.min_scan = workload.max_scan = 4;
    keyed.scan = scan_too_late;
    expect_problem("scan was out of order or out of range");
}
END_TEST

/* Else a sound index would fail the check of its scans. */
START_TEST(ordered_keys_sort_as_their_numbers)
{
    for (enum key_shape shape = KEY_PATH; shape <= KEY_ID; shape++) {
        struct ordered_key before, key;
        ordered_key_make(&before, shape, 0);
        for (uint64_t i = 1; i < 1024; i++, before = key) {
            const uint64_t number = i << 54 | scramble(i) >> 10;
            ordered_key_make(&key, shape, number);
            ck_assert_uint_eq(ordered_key_number(shape, key.bytes, key.length), number);
            ck_assert_int_lt(
                memcmp(before.bytes, key.bytes, (size_t)lesser(before.length, key.length)), 0);
        }
    }
}
END_TEST

START_TEST(faults_in_batches_and_small_maps_are_caught)
{
    imitate("map");
    workload_set_pattern(&workload, PATTERN_BATCHES);
    workload.records = 0;
    keyed.insert = insert_but_once;
    expect_problem("a remove missed a key");
    workload_set_pattern(&workload, PATTERN_SMALL_MAPS);
    workload.records = RECORDS;
    expect_problem("a lookup missed a key");
}
END_TEST

/* Leaves one word as it was before the last write. */
static bool tear(void *value, bool present, void *word)
{
    uint64_t *words = value, before = words[(uintptr_t)word];
    record_write(words, RECORD_WORDS, words[0]);
    words[(uintptr_t)word] = before;
    return present;
}

static uint64_t torn_word;

static void replace_in_part_once(void *dict, uint64_t number, void *value)
{
    const struct record_key key = record_key_of(number);
    if (strikes())
        lw_dict_update(dict, &key, sizeof key, tear, number_as_value(torn_word));
    else
        real->keyed->replace(dict, number, value);
}

/* With no lookups, the damage has to outlast the later writes. */
START_TEST(a_torn_record_is_caught)
{
    imitate("dict");
    workload.pattern = PATTERN_YCSB;
    workload.insert = workload.remove = 0;
    keyed.replace = replace_in_part_once;
    for (torn_word = 1; torn_word < RECORD_WORDS; torn_word++) {
        workload.read = torn_word == 1 ? 0.5 : 0;
        workload.update = 1 - workload.read;
        expect_problem("or a torn one");
    }
}
END_TEST

static int count_but_once(void *map, uint64_t key)
{
    return strikes() ? 0 : real->keyed->count(map, key);
}

static int count_a_neighbour_once(void *map, uint64_t key)
{
    return real->keyed->count(map, strikes() ? key ^ 1 : key);
}

static int count_a_stranger_once(void *map, uint64_t key)
{
    return real->keyed->count(map, strikes() ? RECORDS : key);
}

START_TEST(lost_and_misplaced_counts_are_caught)
{
    imitate("dict");
    workload_set_pattern(&workload, PATTERN_COUNTING);
    keyed.count = count_but_once;
    expect_problem("the counts do not add up");
    keyed.count = count_a_neighbour_once;
    expect_problem("a count went to another key");
    keyed.count = count_a_stranger_once;
    expect_problem("lost, or stored twice");
}
END_TEST

static bool hit_wrongly_once(void *cache, uint64_t key, uint64_t *held_key)
{
    if (!strikes())
        return real->bounded->get(cache, key, held_key);
    *held_key = key + 1;
    return true;
}

static int leak_once(void *cache, uint64_t key, struct held *value)
{
    return strikes() ? 0 : real->bounded->put(cache, key, value);
}

/* A copy stands in for the value, so that the test itself frees nothing twice. */
static void release_a_copy(struct held copy)
{
    struct held *value = malloc(sizeof *value);
    if (value) {
        *value = copy;
        value->release(value);
    }
}

static int release_twice_once(void *cache, uint64_t key, struct held *value)
{
    if (strikes())
        release_a_copy(*value);
    return real->bounded->put(cache, key, value);
}

static int release_another_once(void *cache, uint64_t key, struct held *value)
{
    if (!strikes())
        return real->bounded->put(cache, key, value);
    release_a_copy((struct held){key + 1, value->release});
    return 0;
}

static void *create_too_large(const lw_lock_type *type, const struct workload *asked)
{
    struct workload larger = *asked;
    larger.records *= 2;
    return real->create(type, &larger);
}

static uint64_t claim_to_fit(void *cache)
{
    (void)cache;
    return RECORDS;
}

static uint64_t claim_one_more(void *cache)
{
    return claim_to_fit(cache) + 1;
}

START_TEST(faults_in_a_bounded_cache_are_caught)
{
    imitate("bounded-cache");
    workload.working_set = 200;
    bounded.put = leak_once;
    expect_problem("fewer values were released");
    bounded.put = release_twice_once;
    expect_problem("more values were released");
    bounded.put = release_another_once;
    expect_problem("released are not those that were put in");

    imitate("bounded-cache");
    bounded.get = hit_wrongly_once;
    expect_problem("another key's value");

    imitate("bounded-cache");
    bounded.weight = claim_one_more;
    expect_problem("it holds 65 entries, with a capacity of 64");
    bounded.weight = claim_to_fit;
    faulty.create = create_too_large;
    expect_problem("it holds 80 entries, with a capacity of 64");
}
END_TEST

static void send_but_once(void *channel, void *value)
{
    if (!value || !strikes())
        real->channel->send(channel, value);
}

static void send_twice_once(void *channel, void *value)
{
    if (value && strikes())
        real->channel->send(channel, value);
    real->channel->send(channel, value);
}

/* With two senders the receiver gets its quota despite a loss, so the run needs no time limit. */
START_TEST(lost_and_doubled_messages_are_caught)
{
    imitate("channel");
    workload_set_pattern(&workload, PATTERN_STREAM);
    workload.records = 0;
    workload.senders = 2;
    threads = 3;
    faulty.channel = &(struct channel_calls){send_but_once, real->channel->receive};
    expect_problem("not those that were sent");
    faulty.channel = &(struct channel_calls){send_twice_once, real->channel->receive};
    expect_problem(UINTPTR_MAX > UINT32_MAX ? "twice or out of order" : "not those that were sent");
}
END_TEST

static size_t write_but_one(void *channel, const uint64_t *messages, size_t count)
{
    return messages[0] && strikes() ? 1 : real->messages->write(channel, messages, count);
}

static size_t read_torn_once(void *channel, uint64_t *messages, size_t count)
{
    const size_t done = real->messages->read(channel, messages, count);
    if (strikes())
        messages[done * message_words(&workload) - 1]++;
    return done;
}

START_TEST(lost_and_torn_copies_are_caught)
{
    imitate("channel");
    workload_set_pattern(&workload, PATTERN_STREAM);
    workload.records = 0;
    workload.message_size = 40;
    workload.message_batch = 3;
    workload.senders = 2;
    threads = 3;
    faulty.messages = &(struct message_calls){write_but_one, .read = real->messages->read};
    expect_problem("received are not those that were sent");
    faulty.messages = &(struct message_calls){real->messages->write, .read = read_torn_once};
    expect_problem("a message's contents");
}
END_TEST

static void stand_aside(void *state)
{
    (void)state;
}

START_TEST(a_reader_beside_a_writer_is_caught)
{
    imitate("lock");
    lw_lock_type careless = *lock;
    careless.acquire_shared = careless.release_shared = stand_aside;
    lock = &careless;
    threads = 2;
    workload.shared_percent = 50;
    workload.lines = 2;
    workload.inside = 10000;
    workload.operations = UINT32_MAX; /* it stops at the first sight */
    expect_problem("together with a reader");
}
END_TEST

static pthread_barrier_t next_instruction;
static _Thread_local volatile bool is_inside;

static bool keep_in_step(void *unused)
{
    (void)unused;
    if (is_inside)
        pthread_barrier_wait(&next_instruction);
    return is_inside;
}

static void enter_in_step(void *state)
{
    (void)state;
    is_inside = true;
    slow_motion_call(keep_in_step, NULL);
}

static void fall_out_of_step(void *state)
{
    (void)state;
    is_inside = false;
}

/* The threads go through the section side by side, so both read the count before either writes. */
START_TEST(two_writers_at_once_are_caught)
{
    imitate("lock");
    lw_lock_type open = *lock;
    open.acquire = enter_in_step;
    open.release = fall_out_of_step;
    lock = &open;
    threads = 2;
    workload.operations = 1;
    pthread_barrier_init(&next_instruction, NULL, 2);
    expect_problem("inside the lock together: 2 increments made 1");
}
END_TEST

static void hang_once(void *instance)
{
    while (strikes())
        pause();
    real->counter->add(instance);
}

static void crash(void *instance)
{
    (void)instance;
    abort();
}

static void leave(void *instance)
{
    (void)instance;
    _exit(0);
}

START_TEST(hangs_and_crashes_are_outcomes)
{
    imitate("counter");
    counter.add = crash;
    expect_problem("crashed: Aborted");
    counter.add = leave;
    expect_problem("crashed: exited with status 0");
    counter.add = hang_once;
    patience = 100 * MILLISECOND;
    expect_problem("hung: no operation finished for 100ms");
}
END_TEST

SUITE("validation")
{
    tcase_add_test(tests, a_lost_increment_is_caught);
    tcase_add_test(tests, lost_doubled_and_reordered_values_are_caught);
    tcase_add_test(tests, faults_in_a_map_are_caught);
    tcase_add_loop_test(tests, missed_keys_and_wrong_scans_are_caught, 0, 3);
    tcase_add_test(tests, ordered_keys_sort_as_their_numbers);
    tcase_add_test(tests, faults_in_batches_and_small_maps_are_caught);
    tcase_add_test(tests, a_torn_record_is_caught);
    tcase_add_test(tests, lost_and_misplaced_counts_are_caught);
    tcase_add_test(tests, faults_in_a_bounded_cache_are_caught);
    tcase_add_test(tests, lost_and_doubled_messages_are_caught);
    tcase_add_test(tests, lost_and_torn_copies_are_caught);
    tcase_add_test(tests, a_reader_beside_a_writer_is_caught);
    if (HAS_SLOW_MOTION)
        tcase_add_test(tests, two_writers_at_once_are_caught);
    tcase_add_test(tests, hangs_and_crashes_are_outcomes);
}
