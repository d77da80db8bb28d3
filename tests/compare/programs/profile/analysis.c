/* The profile's reasoning, on looks that are made up. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "compare/programs/profile/causes.h"
#include "compare/programs/profile/outside/permission.h"
#include "tests/support/suite.h"

enum { TABLE = 1, JOURNAL, POSTED, LOCKS = POSTED };
enum {
    WAITS_HERE = 1,
    QUICK_TAKES,
    SLOW_TAKES,
    SLEEPS_HERE,
    COMPUTES_HERE,
    STACKS = COMPUTES_HERE
};

static struct profile *profile;
static struct activity activity;
static struct samples samples;
static struct summary summary;

static uint64_t address_of(uint16_t lock)
{
    return UINT64_C(64) * lock;
}

static void add_lock(uint16_t lock, uint32_t process, uint16_t origin)
{
    profile->locks[lock] = (struct profile_lock){address_of(lock),
                                                 address_of(lock),
                                                 process,
                                                 origin,
                                                 lock == POSTED ? KIND_CONDITION : KIND_MUTEX,
                                                 .instances = 1};
    atomic_store_explicit(&profile->lock_count, lock, memory_order_relaxed);
}

static void set_up(void)
{
    profile = calloc(1, sizeof *profile);
    for (uint32_t stack = 1; stack <= STACKS; stack++) {
        profile->frames[stack] = stack;
        profile->stacks[stack] = (struct profile_stack){stack, 1, false, false};
    }
    atomic_store_explicit(&profile->stack_count, STACKS, memory_order_relaxed);
    for (uint32_t lock = 1; lock <= LOCKS; lock++)
        add_lock((uint16_t)lock, 1, (uint16_t)lock);
    activity.threads = allocate(8, sizeof *activity.threads);
}

static void tear_down(void)
{
    summary_destroy(&summary);
    samples_destroy(&samples);
    free(activity.threads);
    free(profile);
}

/* What the layer has timed. */
static void tally(uint16_t lock, uint16_t stack, enum figure_index figure, uint64_t amount)
{
    const uint32_t number = claim_places(&profile->tally_count, 1, PROFILE_TALLIES);
    profile->owners[number] = (struct tally_owner){lock, stack};
    atomic_store_explicit(&profile->tallies[number].figures[figure], amount, memory_order_relaxed);
}

static struct seen_thread *new_thread(void)
{
    struct seen_thread *thread = &activity.threads[activity.count++];
    *thread = (struct seen_thread){1, (uint32_t)activity.count, .call.state = THREAD_SLEEPS};
    return thread;
}

static struct seen_thread *holding(struct seen_thread *thread, uint16_t lock, uint16_t taken_at)
{
    thread->holds[thread->hold_count++] =
        (struct profile_hold){address_of(lock), lock, taken_at, false, 0, 1};
    return thread;
}

static struct seen_thread *waiting(struct seen_thread *thread, uint16_t lock)
{
    thread->waits = FOR_LOCK;
    thread->waited_ns = SECOND;
    thread->call.state = THREAD_IN_FUTEX;
    thread->timed = thread->wanted =
        (struct profile_hold){address_of(lock), lock, WAITS_HERE, false, 0, 1};
    return thread;
}

/* And then the threads are gone. */
static void look_for(uint64_t duration)
{
    activity_link(&activity, SECOND);
    samples_add(&samples, &activity, duration);
    activity.count = 0;
}

static const struct entry *entry_for(uint16_t lock)
{
    if (!summary.entries)
        summary = summarise(profile, &activity, &samples);
    const struct entry *entry = summary.entries;
    while (entry < summary.entries + summary.count && entry->lock != lock)
        entry++;
    ck_assert(entry < summary.entries + summary.count);
    return entry;
}

static uint64_t caused_by(uint16_t lock, uint16_t through, uint16_t held_at, uint16_t doing)
{
    const struct causes causes = explain(profile, entry_for(lock));
    uint64_t sum = 0;
    for (const struct cause *cause = causes.each; cause < causes.each + causes.count; cause++)
        if (cause->through[0] == through && cause->held_at == held_at && cause->doing == doing)
            sum += cause->wait_ns;
    free(causes.each);
    return sum;
}

START_TEST(blame_goes_on_through_a_holder_that_waits)
{
    tally(TABLE, WAITS_HERE, WAIT_NS, 200);
    tally(TABLE, QUICK_TAKES, BLAME_NS, 200);
    tally(JOURNAL, WAITS_HERE, WAIT_NS, 100);
    tally(JOURNAL, SLOW_TAKES, BLAME_NS, 100);
    waiting(new_thread(), TABLE);
    waiting(new_thread(), TABLE);
    waiting(holding(new_thread(), TABLE, QUICK_TAKES), JOURNAL);
    holding(new_thread(), JOURNAL, SLOW_TAKES)->now_at = SLEEPS_HERE;
    look_for(100);
    ck_assert_uint_eq(caused_by(TABLE, JOURNAL, SLOW_TAKES, SLEEPS_HERE), 200);
    ck_assert_uint_eq(caused_by(JOURNAL, 0, SLOW_TAKES, SLEEPS_HERE), 100);
    ck_assert_uint_eq(samples.blocked_ns[FOR_LOCK], 300);
    ck_assert_uint_eq(samples.blocked_ns[FOR_OTHER], 100);
}
END_TEST

START_TEST(the_earliest_reader_keeps_out_the_writer_and_those_behind_it)
{
    tally(TABLE, WAITS_HERE, WAIT_NS, 200);
    tally(TABLE, SLOW_TAKES, BLAME_NS, 200);
    waiting(new_thread(), TABLE);
    waiting(new_thread(), TABLE)->wanted.is_shared = true;
    for (uint64_t i = 0; i < 3; i++) {
        struct profile_hold *hold =
            holding(new_thread(), TABLE, i == 1 ? SLOW_TAKES : QUICK_TAKES)->holds;
        hold->is_shared = true;
        hold->since = i == 1 ? 5 : 50;
    }
    look_for(100);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, 0), 200);
    ck_assert_uint_eq(samples.cause_count, 1);
    ck_assert_uint_eq(samples.causes->held_at, SLOW_TAKES);
    ck_assert_uint_eq(samples.causes->samples, 2);
}
END_TEST

static void sample_holder(uint16_t taken_at, uint16_t doing, bool runs, uint64_t duration)
{
    waiting(new_thread(), TABLE);
    struct seen_thread *holder = holding(new_thread(), TABLE, taken_at);
    holder->now_at = doing;
    holder->call.state = runs ? THREAD_RUNS : THREAD_SLEEPS;
    look_for(duration);
}

START_TEST(samples_divide_the_time_that_was_measured)
{
    tally(TABLE, WAITS_HERE, WAIT_NS, 200);
    tally(TABLE, SLOW_TAKES, BLAME_NS, 200);
    sample_holder(SLOW_TAKES, SLEEPS_HERE, false, 300);
    sample_holder(SLOW_TAKES, COMPUTES_HERE, true, 100);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, SLEEPS_HERE), 150);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, COMPUTES_HERE), 50);
}
END_TEST

START_TEST(a_holder_that_no_sample_met_keeps_its_blame)
{
    tally(TABLE, WAITS_HERE, WAIT_NS, 1000);
    tally(TABLE, SLOW_TAKES, BLAME_NS, 600);
    tally(TABLE, QUICK_TAKES, BLAME_NS, 400);
    sample_holder(SLOW_TAKES, SLEEPS_HERE, false, 500);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, SLEEPS_HERE), 600);
    ck_assert_uint_eq(caused_by(TABLE, 0, QUICK_TAKES, 0), 400);
}
END_TEST

START_TEST(a_late_look_does_not_make_a_culprit)
{
    tally(TABLE, WAITS_HERE, WAIT_NS, 1000);
    tally(TABLE, SLOW_TAKES, BLAME_NS, 990);
    tally(TABLE, QUICK_TAKES, BLAME_NS, 10);
    sample_holder(QUICK_TAKES, COMPUTES_HERE, true, 900);
    ck_assert_uint_eq(caused_by(TABLE, 0, QUICK_TAKES, COMPUTES_HERE), 10);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, 0), 990);
}
END_TEST

START_TEST(one_sample_does_not_speak_for_much)
{
    tally(TABLE, WAITS_HERE, WAIT_NS, 1000);
    tally(TABLE, QUICK_TAKES, BLAME_NS, 1000);
    sample_holder(QUICK_TAKES, COMPUTES_HERE, true, 10);
    sample_holder(QUICK_TAKES, 0, true, 100);
    ck_assert_uint_eq(caused_by(TABLE, 0, QUICK_TAKES, COMPUTES_HERE), 10);
    ck_assert_uint_eq(caused_by(TABLE, 0, QUICK_TAKES, 0), 990);
}
END_TEST

START_TEST(running_that_was_not_seen_is_never_put_down_to_sleep)
{
    tally(TABLE, WAITS_HERE, WAIT_NS, 400);
    tally(TABLE, SLOW_TAKES, BLAME_NS, 400);
    sample_holder(SLOW_TAKES, SLEEPS_HERE, false, 200);
    sample_holder(SLOW_TAKES, COMPUTES_HERE, true, 100);
    sample_holder(SLOW_TAKES, 0, true, 100);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, SLEEPS_HERE), 200);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, COMPUTES_HERE), 200);
}
END_TEST

START_TEST(retaking_the_mutex_is_no_part_of_a_condition_wait)
{
    tally(POSTED, WAITS_HERE, WAIT_NS, 400);
    struct seen_thread *woken = waiting(new_thread(), TABLE);
    woken->timed.lock = POSTED;
    woken->is_sampled = true;
    holding(new_thread(), TABLE, SLOW_TAKES);
    look_for(300);
    ck_assert_uint_eq(entry_for(POSTED)->figures[WAIT_NS], 100);
    ck_assert_uint_eq(entry_for(TABLE)->figures[WAIT_NS], 300);
    ck_assert_uint_eq(caused_by(TABLE, 0, SLOW_TAKES, 0), 300);
}
END_TEST

START_TEST(a_join_can_close_a_cycle_once_it_has_settled)
{
    struct seen_thread *worker = waiting(new_thread(), TABLE),
                       *joiner = holding(new_thread(), TABLE, SLOW_TAKES);
    joiner->waits = FOR_THREAD;
    joiner->owner = worker->thread;
    activity_link(&activity, SECOND);
    ck_assert(!worker->blocker);
    joiner->waited_ns = SECOND;
    activity_link(&activity, SECOND);
    ck_assert(worker->starts_cycle && worker->blocker == joiner && joiner->blocker == worker);
    joiner->has_deadline = true;
    activity_link(&activity, SECOND);
    ck_assert(!worker->blocker);
}
END_TEST

START_TEST(a_cycle_starts_at_the_same_thread_however_it_is_reached)
{
    struct seen_thread *joiner = new_thread(),
                       *one = waiting(holding(new_thread(), TABLE, SLOW_TAKES), JOURNAL),
                       *other = waiting(holding(new_thread(), JOURNAL, SLOW_TAKES), TABLE);
    joiner->waits = FOR_THREAD;
    joiner->owner = other->thread;
    joiner->waited_ns = SECOND;
    activity_link(&activity, SECOND);
    ck_assert(one->starts_cycle && !other->starts_cycle && !joiner->starts_cycle);
    joiner->process = one->process = other->process = other->thread;
    activity_link(&activity, SECOND);
    ck_assert(other->starts_cycle && !one->starts_cycle);
}
END_TEST

START_TEST(workers_share_an_entry_but_two_locks_of_one_process_do_not)
{
    add_lock(LOCKS + 1, 2, TABLE);
    add_lock(LOCKS + 2, 1, TABLE);
    tally(TABLE, WAITS_HERE, WAIT_NS, 100);
    tally(LOCKS + 1, WAITS_HERE, WAIT_NS, 20);
    tally(LOCKS + 2, WAITS_HERE, WAIT_NS, 3);
    ck_assert_uint_eq(entry_for(TABLE)->figures[WAIT_NS], 120);
    ck_assert_uint_eq(entry_for(TABLE)->processes, 2);
    ck_assert_uint_eq(entry_for(LOCKS + 2)->figures[WAIT_NS], 3);
}
END_TEST

START_TEST(a_refusal_names_what_is_lacking)
{
    static const struct {
        struct standing standing;
        const char *words;
    } cases[] = {{{.is_same_user = false, .ptrace_scope = 1}, "another user"},
                 {{.is_same_user = true}, "not dumpable"},
                 {{.is_same_user = true, .is_dumpable = true, .ptrace_scope = 1}, "scope is 1"},
                 {{.is_same_user = true, .is_dumpable = true, .ptrace_scope = 2}, "scope is 2"},
                 {{.is_root = true, .may_trace_all = true, .ptrace_scope = 3}, "scope is 3"},
                 {{.is_root = true}, "--cap-add SYS_PTRACE"},
                 {{.is_root = true, .may_trace_all = true, .ptrace_scope = 1}, "security module"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_msg(strstr(why_threads_are_hidden(cases[i].standing), cases[i].words), "%s",
                      cases[i].words);
    const struct standing on_debian = {.perf_event_paranoid = 3}, in_container = {.is_root = true};
    ck_assert(strstr(why_running_is_hidden(on_debian, EACCES), "perf_event_paranoid"));
    ck_assert(strstr(why_running_is_hidden(in_container, EPERM), "CAP_PERFMON"));
    ck_assert(strstr(why_running_is_hidden(on_debian, ENOSYS), "does not offer"));
}
END_TEST

SUITE("profile")
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, blame_goes_on_through_a_holder_that_waits);
    tcase_add_test(tests, the_earliest_reader_keeps_out_the_writer_and_those_behind_it);
    tcase_add_test(tests, samples_divide_the_time_that_was_measured);
    tcase_add_test(tests, a_holder_that_no_sample_met_keeps_its_blame);
    tcase_add_test(tests, a_late_look_does_not_make_a_culprit);
    tcase_add_test(tests, one_sample_does_not_speak_for_much);
    tcase_add_test(tests, running_that_was_not_seen_is_never_put_down_to_sleep);
    tcase_add_test(tests, retaking_the_mutex_is_no_part_of_a_condition_wait);
    tcase_add_test(tests, a_join_can_close_a_cycle_once_it_has_settled);
    tcase_add_test(tests, a_cycle_starts_at_the_same_thread_however_it_is_reached);
    tcase_add_test(tests, workers_share_an_entry_but_two_locks_of_one_process_do_not);
    tcase_add_test(tests, a_refusal_names_what_is_lacking);
}
