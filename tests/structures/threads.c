/* The library needs no set-up for a process or a thread, and keeps nothing for either. */
#include <errno.h>

#include "tests/structures/subject.h"

static void use_every_structure(const lw_lock_type *type)
{
    for (int kind = 0; kind < KINDS; kind++) {
        const subject self = subject_try_create(kind, type);
        require(self.handle);
        subject_fill(self, 0, 40);
        subject_drain(self, 0, 40);
        subject_destroy(self);
    }
}

typedef struct {
    lw_lock *lock;
    int result;
} attempt;

static void wait_in_vain(void *context)
{
    attempt *wait = context;
    wait->result = lw_lock_acquire_until(wait->lock, lw_now() + 100 * MICROSECOND);
}

/* Takes the slow paths too. */
static void use_everything(const lw_lock_type *type)
{
    use_every_structure(type);
    attempt wait = {lw_lock_create(type), 0};
    lw_cond cond = LW_COND_INIT;
    lw_lock_acquire(wait.lock);
    require_equal(lw_cond_wait(&cond, wait.lock, lw_now() + 100 * MICROSECOND), ETIMEDOUT);
    actor other;
    actor_start(&other, wait_in_vain, &wait);
    actor_join(&other);
    require_equal(wait.result, ETIMEDOUT);
    lw_lock_release(wait.lock);
    lw_lock_destroy(wait.lock);
}

static size_t types_used_before_main;

/* As early as the library's own constructors, and linked before them. */
__attribute__((constructor(101))) static void use_before_main(void)
{
    for (; lw_lock_type_at(types_used_before_main); types_used_before_main++)
        use_everything(lw_lock_type_at(types_used_before_main));
}

START_TEST(works_in_a_constructor)
{
    require(types_used_before_main > 0 && !lw_lock_type_at(types_used_before_main));
}
END_TEST

static pthread_key_t exit_key;

/* Asks to be called again, so that it also runs after the destructors of any other keys. */
static void use_at_thread_exit(void *context)
{
    int *calls = context;
    use_everything(tested_lock());
    if (++*calls < 2)
        pthread_setspecific(exit_key, calls);
}

static void arrange_use_at_exit(void *calls)
{
    use_every_structure(tested_lock());
    pthread_setspecific(exit_key, calls);
}

START_TEST(works_in_a_thread_exit_destructor)
{
    require_equal(pthread_key_create(&exit_key, use_at_thread_exit), 0);
    int calls = 0;
    actor thread;
    actor_start(&thread, arrange_use_at_exit, &calls);
    actor_join(&thread);
    require_equal(calls, 2);
}
END_TEST

enum { MOST_TYPES = 32 };
static subject subjects[MOST_TYPES][KINDS];
static size_t types;

static void use_each_once(void *of_one_type)
{
    const subject *each = of_one_type;
    for (int kind = 0; kind < KINDS; kind++) {
        subject_fill(each[kind], 1, 2);
        subject_drain(each[kind], 1, 2);
    }
}

START_TEST(ten_thousand_threads_leave_nothing_behind)
{
    for (; lw_lock_type_at(types); types++) {
        require(types < MOST_TYPES);
        for (int kind = 0; kind < KINDS; kind++)
            subjects[types][kind] = subject_try_create(kind, lw_lock_type_at(types));
    }
    for (size_t turn = 0; turn < 500 * types; turn++)
        use_each_once(subjects[turn % types]); /* a queue acquires its spare node */
    const int64_t settled = heap_bytes();
    const size_t threads = is_emulated() ? 1000 : 10000; /* the emulator would take minutes */
    for (size_t started = 0; started < threads; started++) {
        actor thread;
        actor_start(&thread, use_each_once, subjects[started % types]);
        actor_join(&thread);
    }
    /* Under a byte for each thread of one lock type. */
    ck_assert_int_lt(heap_bytes() - settled, (int64_t)(threads / types));
    for (size_t type = 0; type < types; type++)
        for (int kind = 0; kind < KINDS; kind++)
            subject_destroy(subjects[type][kind]);
}
END_TEST

SUITE_FOR_EACH_LOCK("threads")
{
    forbid_leaks(tests);
    tcase_add_test(tests, works_in_a_thread_exit_destructor);
}

SUITE("threads")
{
    forbid_leaks(tests);
    tcase_add_test(tests, works_in_a_constructor);
    tcase_add_test(tests, ten_thousand_threads_leave_nothing_behind);
}
