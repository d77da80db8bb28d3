/* How the readers of rw spread to seats, and how those that sleep are let in. */
#include <errno.h>
#include <lockwork/rwlock.h>
#include <sched.h>
#include <sys/mman.h>

#include "locks/runtime/seats.h"
#include "tests/locks/trials.h"
#include "tests/support/fork.h"
#include "tests/support/kernel.h"

enum { ENOUGH_READS = 300 }; /* to spread on any machine, and to notice a new CPU */

static void read_often(lw_rwlock *lock, int reads)
{
    while (reads-- > 0) {
        lw_rwlock_lock_shared(lock);
        lw_rwlock_unlock_shared(lock);
    }
}

static void spread_on(lw_rwlock *lock, int cpu)
{
    kernel_pretend_cpu(cpu);
    read_often(lock, ENOUGH_READS);
}

/* Returns with the lock held shared. */
static bool takes_a_seat(lw_rwlock *lock)
{
    const lw_rwlock before = *lock;
    lw_rwlock_lock_shared(lock);
    return memcmp(&before, lock, sizeof before) == 0;
}

START_TEST(readers_stop_writing_to_the_lock)
{
    lw_rwlock *lock =
        mmap(NULL, sizeof *lock, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    spread_on(lock, 0);
    spread_on(lock, 77);
    require_equal(mprotect(lock, sizeof *lock, PROT_READ), 0);
    spread_on(lock, 0);
    spread_on(lock, 77);
}
END_TEST

START_TEST(readers_do_not_spread_between_frequent_writes)
{
    lw_rwlock lock = LW_RWLOCK_INIT;
    spread_on(&lock, 0);
    for (int round = 0; round < 100; round++) {
        lw_rwlock_lock(&lock);
        lw_rwlock_unlock(&lock);
        read_often(&lock, 4);
        require(!takes_a_seat(&lock));
        lw_rwlock_unlock_shared(&lock);
    }
}
END_TEST

static int reads_from_a_write_to_a_seat(int cpu)
{
    lw_rwlock lock = LW_RWLOCK_INIT;
    spread_on(&lock, cpu);
    lw_rwlock_lock(&lock);
    lw_rwlock_unlock(&lock);
    int reads = 0;
    for (bool is_seated = false; !is_seated; lw_rwlock_unlock_shared(&lock)) {
        is_seated = takes_a_seat(&lock);
        require(++reads < ENOUGH_READS);
    }
    return reads;
}

START_TEST(readers_spread_later_where_a_write_has_more_seats_to_look_at)
{
    require(reads_from_a_write_to_a_seat(0) < 20 || lwi_rows_in_use() > 1);
    require(reads_from_a_write_to_a_seat(511) > 128);
}
END_TEST

START_TEST(a_writer_looks_only_in_the_groups_that_were_used)
{
    static char lock;
    lw_rwlock mover = LW_RWLOCK_INIT;
    spread_on(&mover, 35);
    const lwi_groups own = lwi_own_group(), others = (lwi_groups)~own;
    require_equal(lwi_take_seat(&lock, others), 0);
    require_equal(lwi_take_seat(&lock, own), own);
    require(lwi_await_seats(&lock, others, 0) && !lwi_await_seats(&lock, own, 0));
    require(lwi_await_seats(&mover, own, 0));
    require(lwi_leave_seat(&lock) && !lwi_leave_seat(&lock));
    require(lwi_await_seats(&lock, own, 0));
}
END_TEST

/* More than a thread has tickets, or a CPU seats. */
START_TEST(readers_may_hold_many_and_move)
{
    lw_rwlock locks[12] = {LW_RWLOCK_INIT};
    for (size_t index = 0; index < COUNT_OF(locks); index++) {
        errno = EDOM;
        spread_on(&locks[index], index % 2 ? 5000 : -1);
        require_equal(takes_a_seat(&locks[index]), index < 4);
        require_equal(errno, EDOM);
    }
    kernel_pretend_cpu(3);
    for (size_t index = 0; index < COUNT_OF(locks); index++) {
        require(!lw_rwlock_try_lock(&locks[index]) && !lw_rwlock_try_lock(&locks[index]));
        lw_rwlock_unlock_shared(&locks[index]);
        require(lw_rwlock_try_lock(&locks[index]));
    }
}
END_TEST

static lw_rwlock shared;
static cue may_leave;
static _Atomic(uint32_t) inside;

static void stay_inside(void *unused)
{
    (void)unused;
    spread_on(&shared, 1);
    lw_rwlock_lock_shared(&shared);
    inside++;
    while (!cue_is_given(&may_leave))
        doze(100 * MICROSECOND);
    inside--;
    lw_rwlock_unlock_shared(&shared);
}

START_TEST(a_full_row_of_seats_shuts_no_reader_out)
{
    actor readers[10];
    for (uint32_t index = 0; index < COUNT_OF(readers); index++) {
        actor_start(&readers[index], stay_inside, NULL);
        while (inside <= index)
            doze(100 * MICROSECOND);
    }
    require_equal(lw_rwlock_lock_until(&shared, lw_after(MILLISECOND)), ETIMEDOUT);
    cue_give(&may_leave);
    lw_rwlock_lock(&shared);
    require_equal(inside, 0);
    for (size_t index = 0; index < COUNT_OF(readers); index++)
        actor_join(&readers[index]);
}
END_TEST

static void find_own_seat_kept(void *lock)
{
    require(!lw_rwlock_try_lock(lock));
    lw_rwlock_unlock_shared(lock);
    require(lw_rwlock_try_lock(lock));
}

START_TEST(a_forked_child_keeps_its_own_seat)
{
    lw_rwlock lock = LW_RWLOCK_INIT;
    spread_on(&lock, 0);
    require(takes_a_seat(&lock));
    require_equal(exit_status_of(fork_to(find_own_seat_kept, &lock)), 0);
    lw_rwlock_unlock_shared(&lock);
}
END_TEST

START_TEST(a_lock_may_be_zeroed_by_the_thread_that_reads_it)
{
    lw_rwlock lock = LW_RWLOCK_INIT;
    spread_on(&lock, 0);
    require(takes_a_seat(&lock));
    lock = (lw_rwlock)LW_RWLOCK_INIT;
    spread_on(&lock, 0);
    require(lw_rwlock_try_lock(&lock));
}
END_TEST

static void write_once(void *lock)
{
    lw_rwlock_lock(lock);
    lw_rwlock_unlock(lock);
}

START_TEST(readers_of_other_locks_leave_a_sleeping_writer_alone)
{
    lw_rwlock lock = LW_RWLOCK_INIT, other = LW_RWLOCK_INIT;
    spread_on(&other, 0);
    spread_on(&lock, 0);
    require(takes_a_seat(&lock));
    actor writer;
    actor_start(&writer, write_once, &lock);
    require(actor_falls_asleep(&writer));
    const uint32_t wakes = kernel_own_wakes();
    read_often(&other, ENOUGH_READS);
    require_equal(kernel_own_wakes(), wakes);
    lw_rwlock_unlock_shared(&lock);
    require_equal(kernel_own_wakes(), wakes + 1);
    actor_join(&writer);
}
END_TEST

static bool handler_starts_a_thread;
static actor newcomer;

static void fail_to_write(void *unused)
{
    (void)unused;
    require_equal(lw_rwlock_lock_until(&shared, lw_after(MILLISECOND)), ETIMEDOUT);
}

static void start_newcomer(void)
{
    if (!handler_starts_a_thread)
        return;
    const bool writes = inside != 0;
    actor_start(&newcomer, writes ? fail_to_write : stay_inside, NULL);
    while (writes ? !actor_has_finished(&newcomer) : inside == 0)
        doze(100 * MICROSECOND);
}

/* As early as the library's own, and linked before it, so this handler runs first. */
__attribute__((constructor(101))) static void register_fork_handler(void)
{
    pthread_atfork(NULL, NULL, start_newcomer);
}

static void find_it_read(void *unused)
{
    (void)unused;
    require(!lw_rwlock_try_lock(&shared));
    cue_give(&may_leave);
    actor_join(&newcomer);
}

/* The thread reads, or else the forking one does and it tries to write. */
START_TEST(a_thread_that_an_earlier_fork_handler_starts_changes_no_hold)
{
    spread_on(&shared, 1);
    inside = _i && takes_a_seat(&shared);
    handler_starts_a_thread = true;
    require_equal(exit_status_of(fork_to(find_it_read, NULL)), 0);
}
END_TEST

static void spread_here(room *target)
{
    kernel_pretend_cpu(0);
    for (int reads = 0; reads < ENOUGH_READS; reads++) {
        room_enter(target, BY_SHARED, 0);
        room_leave(target, BY_SHARED);
    }
}

/* With the first reader in the room, and in a seat. */
START_TEST(a_waiting_writer_holds_new_readers_back)
{
    room target;
    room_open(&target, lw_lock_type_find("rw"));
    if (_i)
        spread_here(&target);
    room_enter(&target, BY_SHARED, 0);
    visitor writer, reader;
    queue_up(&writer, &target, BY_ACQUIRE, 0);
    queue_up(&reader, &target, BY_SHARED, 0);
    require(!actor_has_finished(&reader.actor));
    room_leave(&target, BY_SHARED);
    actor_join(&writer.actor);
    actor_join(&reader.actor);
    require_equal(reader.rank, 1);
    room_close(&target);
}
END_TEST

typedef struct {
    actor actor;
    bool writes;
    int real_time, policy;
    uint32_t writes_before;
} sleeper;

static uint32_t writes;

static void visit(void *context)
{
    sleeper *self = context;
    kernel_pretend_real_time(self->real_time);
    if (self->policy)
        kernel_pretend_policy(self->policy);
    (self->writes ? lw_rwlock_lock : lw_rwlock_lock_shared)(&shared);
    self->writes_before = self->writes ? writes++ : writes;
    (self->writes ? lw_rwlock_unlock : lw_rwlock_unlock_shared)(&shared);
}

/* The first is a real-time reader, which is owed the lock at once. Readers pass a writer of their
 * own rank, but none of a higher, and an idle one is left to wait. */
START_TEST(sleeping_readers_go_in_with_one_that_is_owed_the_lock)
{
    sleeper line[] = {{.real_time = 3},
                      {.writes = true, .real_time = 1 + _i},
                      {.real_time = 1},
                      {.real_time = 1},
                      {.policy = SCHED_IDLE}};
    lw_rwlock_lock(&shared);
    for (size_t index = 0; index < COUNT_OF(line); index++) {
        actor_start(&line[index].actor, visit, &line[index]);
        require(actor_falls_asleep(&line[index].actor));
    }
    lw_rwlock_unlock(&shared);
    for (size_t index = 0; index < COUNT_OF(line); index++) {
        actor_join(&line[index].actor);
        require_equal(line[index].writes_before, index == 4 || (_i && index > 1));
    }
}
END_TEST

/* The writer has the lock back before any of them runs, unless they were counted in. */
START_TEST(readers_that_slept_through_a_long_write_go_in_together_at_its_end)
{
    sleeper line[3] = {{.writes = false}};
    lw_rwlock_lock(&shared);
    for (size_t index = 0; index < COUNT_OF(line); index++) {
        actor_start(&line[index].actor, visit, &line[index]);
        require(actor_falls_asleep(&line[index].actor));
    }
    doze(100 * MICROSECOND);
    lw_rwlock_unlock(&shared);
    visit(&(sleeper){.writes = true});
    for (size_t index = 0; index < COUNT_OF(line); index++) {
        actor_join(&line[index].actor);
        require_equal(line[index].writes_before, 0);
    }
}
END_TEST

/* On its clock the writer is inside for no time, though the readers have slept for long. */
static void write_in_no_time(void *unused)
{
    (void)unused;
    static pretend_clock own = {.per_reading = 25};
    kernel_pretend_clock(&own);
    lw_rwlock_lock(&shared);
    inside++;
    while (!cue_is_given(&may_leave))
        usleep(100);
    lw_rwlock_unlock(&shared);
    require(lw_rwlock_try_lock(&shared));
    kernel_resume();
    lw_rwlock_unlock(&shared);
}

START_TEST(readers_are_not_counted_in_after_a_short_write_that_waited_for_others)
{
    actor writer;
    sleeper reader = {.writes = false};
    lw_rwlock_lock_shared(&shared);
    actor_start(&writer, write_in_no_time, NULL);
    require(actor_falls_asleep(&writer));
    actor_start(&reader.actor, visit, &reader);
    require(actor_falls_asleep(&reader.actor));
    lw_rwlock_unlock_shared(&shared);
    while (inside == 0)
        doze(100 * MICROSECOND);
    kernel_hold_back(LW_FOREVER);
    require(actor_falls_asleep(&reader.actor));
    cue_give(&may_leave);
    actor_join(&writer);
    actor_join(&reader.actor);
}
END_TEST

SUITE("readers")
{
    tcase_add_test(tests, readers_stop_writing_to_the_lock);
    tcase_add_test(tests, readers_do_not_spread_between_frequent_writes);
    tcase_add_test(tests, readers_spread_later_where_a_write_has_more_seats_to_look_at);
    tcase_add_test(tests, a_writer_looks_only_in_the_groups_that_were_used);
    tcase_add_test(tests, readers_may_hold_many_and_move);
    tcase_add_test(tests, a_full_row_of_seats_shuts_no_reader_out);
    tcase_add_test(tests, a_forked_child_keeps_its_own_seat);
    tcase_add_test(tests, a_lock_may_be_zeroed_by_the_thread_that_reads_it);
    tcase_add_test(tests, readers_of_other_locks_leave_a_sleeping_writer_alone);
    if (!UNDER_THREAD_SANITIZER) /* it allows a forked child no threads */
        tcase_add_loop_test(tests, a_thread_that_an_earlier_fork_handler_starts_changes_no_hold, 0,
                            2);
    tcase_add_test(tests, readers_that_slept_through_a_long_write_go_in_together_at_its_end);
    tcase_add_test(tests, readers_are_not_counted_in_after_a_short_write_that_waited_for_others);
    tcase_add_loop_test(tests, a_waiting_writer_holds_new_readers_back, 0, 2);
    tcase_add_loop_test(tests, sleeping_readers_go_in_with_one_that_is_owed_the_lock, 0, 2);
}
