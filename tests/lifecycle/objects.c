/* Every object against the table of life cycles in docs/api.md. plugins.sh has the unloading, and
 * tests/structures/threads.c the use from constructors and destructors. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "tests/structures/subject.h"
#include "tests/support/fork.h"

enum { ENTRIES = 450 }; /* enough to spread a map and split a tree */

static void drain_and_refill(void *context)
{
    const subject *self = context;
    subject_drain(*self, 0, ENTRIES);
    subject_fill(*self, ENTRIES, 2 * (uint64_t)ENTRIES);
    subject_destroy(*self);
    exit_directly(0);
}

START_TEST(a_forked_child_has_a_copy_of_its_own)
{
    subject self = subject_create(_i);
    subject_fill(self, 0, ENTRIES);
    require_equal(exit_status_of(fork_to(drain_and_refill, &self)), 0);
    subject_drain(self, 0, ENTRIES);
    subject_destroy(self);
}
END_TEST

static bool is_readable(int fd)
{
    return poll(&(struct pollfd){fd, POLLIN, 0}, 1, 0) == 1;
}

typedef struct {
    lw_channel *channel;
    int fd, room_fd;
    bool has_value; /* and so no room */
} polled;

static void turn_over(polled *each)
{
    require(is_readable(each->fd) == each->has_value);
    require(is_readable(each->room_fd) != each->has_value);
    require(fcntl(each->fd, F_GETFD) == FD_CLOEXEC && fcntl(each->room_fd, F_GETFD) == FD_CLOEXEC);
    if (each->has_value)
        while (lw_channel_receive(each->channel, NULL, 0) == 0)
            continue;
    else
        while (lw_channel_send(each->channel, NULL, 0) == 0)
            continue;
    each->has_value = !each->has_value;
    require(is_readable(each->fd) == each->has_value);
    require(is_readable(each->room_fd) != each->has_value);
}

static polled *turned_by_fork_handler;

static void turn_in_handler(void)
{
    if (turned_by_fork_handler)
        turn_over(turned_by_fork_handler);
}

/* Linked before the library, so this handler runs before the library's. */
__attribute__((constructor(101))) static void register_fork_handler(void)
{
    pthread_atfork(NULL, NULL, turn_in_handler);
}

enum { CHANNELS = 4 };

static void turn_all_over(void *context)
{
    polled *all = context;
    for (polled *each = all; each < all + CHANNELS; each++) {
        int fd;
        if (each->channel && each != turned_by_fork_handler)
            turn_over(each);
        require(!each->channel || (lw_channel_fd(each->channel, &fd) == 0 && fd == each->fd));
        require(!each->channel ||
                (lw_channel_room_fd(each->channel, &fd) == 0 && fd == each->room_fd));
    }
}

static void turn_and_destroy(void *context)
{
    polled *all = context;
    turn_all_over(all);
    for (size_t index = 0; index < CHANNELS; index++)
        lw_channel_destroy(all[index].channel);
    exit_directly(0);
}

/* The second time the child is busy in an early fork handler; the third, it has no number to spare.
 */
START_TEST(a_forked_child_has_descriptors_of_its_own)
{
    polled all[CHANNELS];
    for (size_t index = 0; index < CHANNELS; index++) {
        all[index] = (polled){lw_channel_create(tested_lock(), 4), -1, -1, false};
        require_equal(lw_channel_room_fd(all[index].channel, &all[index].room_fd), 0);
        require_equal(lw_channel_fd(all[index].channel, &all[index].fd), 0);
        if (index % 2)
            turn_over(&all[index]);
    }
    lw_channel_destroy(all[2].channel);
    all[2].channel = NULL;
    turned_by_fork_handler = _i == 1 ? &all[1] : NULL;
    struct rlimit usual;
    getrlimit(RLIMIT_NOFILE, &usual);
    if (_i == 2) {
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)all[3].fd + 1, usual.rlim_max});
        while (dup(all[0].fd) >= 0)
            continue;
    }
    const pid_t child = fork_to(turn_and_destroy, all);
    setrlimit(RLIMIT_NOFILE, &usual);
    require_equal(exit_status_of(child), 0);
    turned_by_fork_handler = NULL;
    turn_all_over(all);
    for (size_t index = 0; index < CHANNELS; index++)
        lw_channel_destroy(all[index].channel);
}
END_TEST

static void stop_here_if_cancelled(void *unused)
{
    (void)unused;
    pthread_testcancel();
}

static bool visit_at_a_cancellation_point(uint64_t key, void *value, void *context)
{
    (void)key, (void)value;
    stop_here_if_cancelled(context);
    return true;
}

static int load_nothing(const void *key, size_t length, lw_cache_item *item, void *context)
{
    (void)key, (void)length, (void)item, (void)context;
    return 0;
}

static void use_a_cache(void)
{
    lw_cache *cache = lw_cache_create(tested_lock(), 10, NULL, NULL);
    for (uint64_t key = 0; key < 50; key++) {
        lw_guard guard;
        require(!lw_cache_load(cache, &key, sizeof key, &guard, NULL, load_nothing, NULL, 0));
        lw_guard_leave(&guard);
    }
    lw_cache_destroy(cache);
}

static void use_a_per_cpu_counter(void)
{
    lw_counter *counter = lw_counter_create_per_cpu();
    lw_counter_add(counter, 1);
    require_equal(lw_counter_get_exact(counter), 1);
    lw_counter_destroy(counter);
}

static void use_everything(void)
{
    use_a_cache();
    use_a_per_cpu_counter();
    lw_guard guard;
    lw_guard_enter(&guard);
    for (int kind = 0; kind < KINDS; kind++) {
        const subject self = subject_create(kind);
        subject_fill(self, 0, ENTRIES);
        if (kind >= FIRST_WITH_UNIQUE_KEYS && kind < FIRST_WITH_ORDER)
            require_equal(subject_foreach(self, visit_at_a_cancellation_point, NULL), 0);
        subject_drain(self, 0, ENTRIES);
        subject_destroy(self);
    }
    lw_guard_leave(&guard);
    require_equal(lw_retire(NULL, stop_here_if_cancelled), 0);
    lw_retire_collect();
}

static void wait_in_every_way(void)
{
    lw_lock *lock = lw_lock_create(tested_lock());
    lw_channel *channel = lw_channel_create(tested_lock(), 1);
    lw_cond cond = LW_COND_INIT;
    lw_lock_acquire(lock);
    require_equal(lw_lock_acquire_until(lock, lw_after(MILLISECOND)), ETIMEDOUT);
    require_equal(lw_cond_wait(&cond, lock, lw_after(MILLISECOND)), ETIMEDOUT);
    lw_lock_release(lock);
    require_equal(lw_channel_fd(channel, NULL), 0);
    require_equal(lw_channel_send(channel, NULL, 0), 0);
    require_equal(lw_channel_send(channel, NULL, lw_after(MILLISECOND)), ETIMEDOUT);
    require_equal(lw_channel_receive(channel, NULL, 0), 0);
    require_equal(lw_channel_receive(channel, NULL, lw_after(MILLISECOND)), ETIMEDOUT);
    require_equal(lw_retire_flush(), 0);
    lw_channel_destroy(channel);
    lw_lock_destroy(lock);
}

static void *go_on_while_cancelled(void *got_through)
{
    pthread_cancel(pthread_self());
    use_everything();
    wait_in_every_way();
    cue_give(got_through);
    pthread_testcancel();
    return NULL;
}

START_TEST(no_call_is_a_cancellation_point)
{
    cue got_through = false;
    pthread_t thread;
    void *result;
    require_equal(pthread_create(&thread, NULL, go_on_while_cancelled, &got_through), 0);
    require_equal(pthread_join(thread, &result), 0);
    require(cue_is_given(&got_through) && result != NULL);
}
END_TEST

static bool exit_thread(uint64_t key, void *value, void *context)
{
    (void)key, (void)value;
    pthread_exit(context);
}

static void *walk_and_exit(void *context)
{
    const subject *self = context;
    subject_foreach(*self, exit_thread, context);
    return NULL;
}

/* pthread_exit unwinds the stack as an exception does. */
START_TEST(a_walk_may_be_unwound)
{
    const int64_t before = heap_bytes();
    subject self = subject_create(_i);
    subject_fill(self, 0, ENTRIES);
    pthread_t thread;
    void *result;
    require_equal(pthread_create(&thread, NULL, walk_and_exit, &self), 0);
    require(pthread_join(thread, &result) == 0 && result == &self);
    subject_drain(self, 0, ENTRIES);
    subject_destroy(self);
    require_equal(heap_bytes(), before);
}
END_TEST

static _Atomic(uint32_t) rounds;
static bool is_exiting;

static void *use_for_ever(void *unused)
{
    for (; !unused; rounds++)
        use_everything();
    return NULL;
}

static void use_once(void *unused)
{
    (void)unused;
    use_everything();
}

/* Linked before the library, so this runs after the library's. */
__attribute__((destructor(101))) static void use_at_the_very_end(void)
{
    if (!is_exiting)
        return;
    for (const uint32_t seen = rounds; rounds < seen + 2;)
        doze(MILLISECOND);
    actor late;
    actor_start(&late, use_once, NULL);
    actor_join(&late);
    use_everything();
    wait_in_every_way();
    exit_directly(42);
}

static void exit_beside_a_thread(void *unused)
{
    pthread_t thread;
    use_everything();
    require_equal(pthread_create(&thread, NULL, use_for_ever, unused), 0);
    while (rounds == 0)
        doze(MILLISECOND);
    is_exiting = true;
    exit(0);
}

START_TEST(everything_works_while_the_process_exits)
{
    require_equal(exit_status_of(fork_to(exit_beside_a_thread, NULL)), 42);
}
END_TEST

SUITE("life cycle")
{
    tcase_add_loop_test(tests, a_forked_child_has_a_copy_of_its_own, 0, KINDS);
    tcase_add_loop_test(tests, a_forked_child_has_descriptors_of_its_own, 0, 3);
    tcase_add_test(tests, no_call_is_a_cancellation_point);
    tcase_add_loop_test(tests, a_walk_may_be_unwound, FIRST_WITH_UNIQUE_KEYS, INDEX_WIDE + 1);
    tcase_add_test(tests, everything_works_while_the_process_exits);
}
