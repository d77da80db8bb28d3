/* Every structure's histories are linearizable, and the check can tell when they are not. */
#include <errno.h>

#include "tests/linearizability/recorder.h"

/* A planted bug falls within a few histories. */
#define PATIENCE 2000

static void check_histories(int kind, draw_fn *draw)
{
    const uint64_t end = lw_now() + stress_ns();
    bool overlapped = false;
    for (uint64_t seed = 0; !overlapped || lw_now() < end; seed++) {
        const history record = record_history(kind, draw, perform, seed);
        if (!is_linearizable(&record)) {
            print_history(stderr, &record);
            ck_abort_msg("the history from seed %" PRIu64 " is not linearizable", seed);
        }
        overlapped = overlapped || has_overlap(&record);
    }
}

START_TEST(histories_are_linearizable)
{
    check_histories(_i, draw_call);
}
END_TEST

START_TEST(histories_of_calls_by_order_are_linearizable)
{
    check_histories(_i, draw_ordered_call);
}
END_TEST

/* Looks, and then acts on what it saw. Each half is a sound call. */
static answer insert_in_two_steps(subject map, const call *wanted)
{
    if (wanted->kind != CALL_INSERT)
        return perform(map, wanted);
    const call get = {.kind = CALL_GET, .key = wanted->key};
    const call put = {.kind = CALL_PUT, .key = wanted->key, .value = wanted->value};
    if (perform(map, &get).error == 0)
        return (answer){EEXIST, 0};
    return (answer){perform(map, &put).error, 0};
}

/* Finds the least key, and then removes it. */
static answer pop_in_two_steps(subject tree, const call *wanted)
{
    call removal = {.kind = CALL_REMOVE};
    if (wanted->kind != CALL_POP_FIRST || !lw_btree_ceiling(tree.handle, 0, &removal.key, NULL) ||
        removal.key > wanted->key)
        return perform(tree, wanted);
    return perform(tree, &removal);
}

/* Removes the old value before it adds the new. */
static answer store_in_two_steps(subject cache, const call *wanted)
{
    if (wanted->kind == CALL_STORE)
        perform(cache, &(call){.kind = CALL_DROP, .key = wanted->key});
    return perform(cache, wanted);
}

static void catch_bug(int kind, draw_fn *draw, perform_fn *bug)
{
    history record;
    uint64_t seed = 0;
    do {
        require(seed < PATIENCE);
        record = record_history(kind, draw, bug, seed++);
    } while (is_linearizable(&record));
    ck_assert_msg(has_overlap(&record), "the bug needs two calls at once");
}

START_TEST(a_planted_bug_is_caught)
{
    catch_bug(_i, draw_call, _i == CACHE ? store_in_two_steps : insert_in_two_steps);
    if (_i == BTREE || _i == BTREE_SINGLE)
        catch_bug(_i, draw_ordered_call, pop_in_two_steps);
}
END_TEST

START_TEST(overlapping_calls_may_take_effect_in_either_order)
{
    const history record = {{{{CALL_PUSH, 0, 1, {0, 0}, 0, 3}},
                             {{CALL_PUSH, 0, 2, {0, 0}, 1, 2}},
                             {{CALL_POP, 0, 0, {0, 1 + (uint64_t)_i}, 4, 5}}}};
    ck_assert(has_overlap(&record));
    ck_assert(is_linearizable(&record));
}
END_TEST

/* Each would be fine if calls could be moved past ones that had ended, or answers were ignored. */
static const history impossible[] = {
    /* A queue that gives the later of two pushes first. */
    {{{{CALL_PUSH, 0, 1, {0, 0}, 0, 1}},
      {{CALL_PUSH, 0, 2, {0, 0}, 2, 3}},
      {{CALL_POP, 0, 0, {0, 2}, 4, 5}}}},
    /* A key that one reader has seen, and a later one misses, while its insert goes on. */
    {{{{CALL_INSERT, 7, 1, {0, 0}, 0, 5}},
      {{CALL_GET, 7, 0, {0, 1}, 1, 2}},
      {{CALL_GET, 7, 0, {ENOENT, 0}, 3, 4}}}},
    /* A lost addition. */
    {{{{CALL_ADD, 0, 1, {0, 0}, 0, 2}},
      {{CALL_ADD, 0, 2, {0, 0}, 1, 3}},
      {{CALL_READ, 0, 0, {0, 2}, 4, 5}}}},
    /* A list that finds the older of two entries. */
    {{{{CALL_PREPEND, 7, 1, {0, 0}, 0, 1}, {CALL_PREPEND, 7, 2, {0, 0}, 2, 3}},
      {{CALL_GET, 7, 0, {0, 1}, 4, 5}}}},
    /* A channel that drops what was sent when it closes. */
    {{{{CALL_SEND, 0, 1, {0, 0}, 0, 1}, {CALL_CLOSE, 0, 0, {0, 0}, 2, 5}},
      {{CALL_RECEIVE, 0, 0, {EPIPE, 0}, 3, 4}}}},
};

START_TEST(an_impossible_history_is_refused)
{
    ck_assert(!is_linearizable(&impossible[_i]));
}
END_TEST

SUITE("linearizability check")
{
    tcase_add_loop_test(tests, overlapping_calls_may_take_effect_in_either_order, 0, 2);
    tcase_add_loop_test(tests, an_impossible_history_is_refused, 0, (int)COUNT_OF(impossible));
    tcase_add_loop_test(tests, a_planted_bug_is_caught, FIRST_WITH_UNIQUE_KEYS, CACHE + 1);
}

SUITE_FOR_EACH_LOCK("linearizability")
{
    tcase_add_loop_test(tests, histories_are_linearizable, COUNTER, CACHE + 1);
    tcase_add_loop_test(tests, histories_of_calls_by_order_are_linearizable, BTREE,
                        BTREE_SINGLE + 1);
}
