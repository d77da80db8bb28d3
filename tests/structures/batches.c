/* Sized channels, batches, the length, and the descriptor for room. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "compare/support/random.h"
#include "structures/channel/ring.h"
#include "tests/structures/subject.h"
#include "tests/support/kernel.h"

enum { LARGEST = 4096, UNSET = 999 };

/* Its messages are uint32_t. */
static lw_channel *numbers_of(size_t capacity)
{
    lw_channel *channel = lw_channel_create_sized(tested_lock(), capacity, sizeof(uint32_t));
    require(channel);
    return channel;
}

/* These two do not wait, count up from `first`, and return how many moved. */
static size_t write_from(lw_channel *channel, uint32_t first, size_t count)
{
    uint32_t numbers[LARGEST];
    for (uint32_t index = 0; index < count; index++)
        numbers[index] = first + index;
    size_t done = UNSET;
    const int error = lw_channel_write(channel, numbers, count, &done, 0);
    require(error ? error == ETIMEDOUT && done == UNSET : done > 0);
    return error ? 0 : done;
}

static size_t read_from(lw_channel *channel, uint32_t first, size_t count)
{
    uint32_t numbers[LARGEST];
    memset(numbers, 0xff, count * sizeof *numbers);
    size_t done = UNSET;
    const int error = lw_channel_read(channel, numbers, count, &done, 0);
    require(error ? error == ETIMEDOUT && done == UNSET : done > 0);
    for (uint32_t index = 0; index < count; index++)
        require_equal(numbers[index], !error && index < done ? first + index : UINT32_MAX);
    return error ? 0 : done;
}

static bool is_readable(int fd)
{
    return poll(&(struct pollfd){fd, .events = POLLIN}, 1, 0) == 1;
}

/* `_i` chooses buffers that end at a page that faults, or start at an odd address. */
START_TEST(messages_of_every_size_arrive_whole)
{
    const size_t page = (size_t)getpagesize(), room = lwi_round_up((size_t)4 * LARGEST, page);
    unsigned char *from =
        mmap(NULL, 2 * (room + page), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(from != MAP_FAILED);
    unsigned char *to = from + room + page;
    require(mprotect(from + room, page, PROT_NONE) == 0 &&
            mprotect(to + room, page, PROT_NONE) == 0);
    uint64_t random = 1;
    for (size_t index = 0; index < room; index++)
        from[index] = (unsigned char)(random_next(&random) | 1);

    for (size_t size = 1; size <= LARGEST; size++) {
        lw_channel *channel = lw_channel_create_sized(tested_lock(), 3, size);
        for (size_t count = 1; count <= 3; count += 2) { /* the second goes round the ring */
            const size_t bytes = count * size, at = _i ? 1 + 2 * (size % 8) : room - bytes;
            size_t sent = 0, received = 0;
            memset(to + at - 1, 0, bytes + 1 + (size_t)_i);
            require_equal(lw_channel_write(channel, from + at, count, &sent, 0), 0);
            require_equal(lw_channel_read(channel, to + at, count, &received, 0), 0);
            require(sent == count && received == count && memcmp(from + at, to + at, bytes) == 0);
            require(to[at - 1] == 0 && (!_i || to[at + bytes] == 0));
        }
        lw_channel_destroy(channel);
    }
    munmap(from, 2 * (room + page));
}
END_TEST

/* Leaves an empty channel as `count` single messages would have. */
static void age(lw_channel *channel, size_t count)
{
    for (size_t index = 0; index < channel->capacity; index++)
        atomic_init(lwi_stamp_of(channel->ring + index * lwi_slot_size(channel->message_size)),
                    count - channel->capacity + index + 1);
    channel->senders->count = channel->receivers->count = count;
    channel->senders->limit = count + channel->capacity;
    atomic_init(&channel->received, count);
}

/* The largest takes several holds of the lock for one batch. Each one's counts wrap on the way. */
START_TEST(batches_move_as_many_as_they_can)
{
    const size_t capacity = (size_t[]){1, 2, 7, 64, 3000}[_i];
    lw_channel *channel = numbers_of(capacity);
    age(channel, 0 - 5 * capacity - 1);
    int messages, room;
    require(lw_channel_fd(channel, &messages) == 0 && lw_channel_room_fd(channel, &room) == 0);
    uint32_t oldest = 0;
    size_t length = 0;
    uint64_t random = 1;
    for (int step = 0; step < 400; step++) {
        const size_t count = 1 + (size_t)random_below(random_next(&random), capacity + 2);
        const bool writes = random_below(random_next(&random), 2);
        const size_t possible = writes ? capacity - length : length;
        const size_t done = writes ? write_from(channel, oldest + (uint32_t)length, count)
                                   : read_from(channel, oldest, count);
        require_equal(done, count < possible ? count : possible);
        length = writes ? length + done : length - done;
        oldest += writes ? 0 : (uint32_t)done;
        require_equal(lw_channel_length(channel), length);
        require((length == 0 || is_readable(messages)) &&
                (length == capacity || is_readable(room)));
        require(done == count || !is_readable(writes ? room : messages));
    }
    require(oldest > 6 * capacity);
    lw_channel_destroy(channel);
}
END_TEST

static void require_refusal(const lw_lock_type *type, size_t capacity, size_t size, int error)
{
    errno = 0;
    require(!lw_channel_create_sized(type, capacity, size));
    require_equal(errno, error);
}

START_TEST(bad_arguments_change_nothing)
{
    require_refusal(NULL, 1, 1, EINVAL);
    require_refusal(tested_lock(), 0, 1, EINVAL);
    require_refusal(tested_lock(), 1, 0, EINVAL);
    require_refusal(tested_lock(), 1, LARGEST + 1, EINVAL);
    require_refusal(tested_lock(), 1, SIZE_MAX, EINVAL);
    /* Byte counts that wrap round to something small. */
    for (size_t size = 1; size <= LARGEST; size *= 2)
        require_refusal(tested_lock(), SIZE_MAX / lwi_slot_size(size) + 1, size, ENOMEM);

    lw_channel *channel = lw_channel_create_sized(tested_lock(), 2, sizeof(void *));
    void *value = &value;
    size_t done = UNSET;
    require_equal(lw_channel_write(channel, &value, 1, NULL, 0), 0);
    require_equal(lw_channel_send(channel, NULL, 0), EINVAL);
    require_equal(lw_channel_receive(channel, &value, 0), EINVAL);
    require_equal(lw_channel_write(channel, NULL, 1, &done, 0), EINVAL);
    lw_channel_case cases[] = {{channel, false, &value}, {channel, true, NULL}};
    require_equal(lw_channel_select(cases, 2, &done, 0), EINVAL);
    require(done == UNSET && lw_channel_length(channel) == 1);

    require(lw_channel_write(channel, NULL, 0, &done, LW_FOREVER) == 0 && done == 0);
    done = UNSET;
    require(lw_channel_read(channel, NULL, 0, &done, LW_FOREVER) == 0 && done == 0);
    require(lw_channel_read(channel, NULL, SIZE_MAX, &done, LW_FOREVER) == 0 && done == 1);
    lw_channel_destroy(channel);
}
END_TEST

/* The second ring is so large that it is mapped. */
START_TEST(only_create_needs_memory)
{
    lw_channel *channel = NULL;
    for (uint64_t granted = 0; !channel; granted++) {
        const uint64_t refusals = heap_refusals();
        heap_refuse_after(granted);
        channel = lw_channel_create_sized(tested_lock(), _i ? 100000 : 9, sizeof(uint32_t));
        require(channel ? granted >= 2 : errno == ENOMEM && heap_refusals() > refusals);
    }
    heap_refuse_all(true);
    require_equal(lw_channel_room_fd(channel, NULL), 0);
    require(write_from(channel, 0, 9) == 9 && read_from(channel, 0, 9) == 9);
    require_equal(lw_channel_read(channel, NULL, 2, NULL, lw_after(MILLISECOND)), ETIMEDOUT);
    lw_channel_destroy(channel);
    heap_refuse_all(false);
}
END_TEST

START_TEST(batches_of_pointers_mix_with_sends_and_receives)
{
    lw_channel *channel = lw_channel_create(tested_lock(), 3);
    void *values[] = {as_value(2), as_value(3), as_value(4)};
    size_t done;
    require_equal(lw_channel_send(channel, as_value(1), 0), 0);
    require(lw_channel_write(channel, (void *)values, 3, &done, LW_FOREVER) == 0 && done == 2);
    require(lw_channel_read(channel, (void *)values, 2, &done, LW_FOREVER) == 0 && done == 2);
    require_equal(lw_channel_receive(channel, &values[2], 0), 0);
    for (size_t index = 0; index < 3; index++)
        require_equal(as_number(values[index]), index + 1);
    lw_channel_destroy(channel);
}
END_TEST

START_TEST(a_select_copies_through_the_value_of_a_sized_case)
{
    lw_channel *sized = lw_channel_create_sized(tested_lock(), 1, 11);
    lw_channel *plain = lw_channel_create(tested_lock(), 1);
    char message[] = "0123456789", copy[12] = "...........";
    lw_channel_case cases[] = {{sized, true, message}, {plain, false, NULL}, {sized, false, copy}};
    size_t chosen;
    require(lw_channel_select(cases, 3, &chosen, 0) == 0 && chosen == 0);
    message[0] = 'x';
    require(lw_channel_select(cases, 3, &chosen, 0) == 0 && chosen == 2);
    require(cases[2].value == copy && strcmp(copy, "0123456789") == 0);
    cases[2].value = NULL; /* drops it */
    require(lw_channel_select(cases, 3, NULL, 0) == 0 && lw_channel_length(sized) == 1);
    require(lw_channel_select(cases, 3, NULL, 0) == 0 && lw_channel_length(sized) == 0);
    require(cases[2].value == NULL);
    lw_channel_destroy(sized);
    lw_channel_destroy(plain);
}
END_TEST

START_TEST(the_room_descriptor_follows_the_channel)
{
    lw_channel *channel = numbers_of(2);
    int fd = -1, other = -1;
    require_equal(write_from(channel, 0, 1 + (size_t)_i), 1 + _i);
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    require_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, limit.rlim_max}), 0);
    const int error = lw_channel_room_fd(channel, &fd);
    setrlimit(RLIMIT_NOFILE, &limit);
    require(error == EMFILE && fd == -1);

    require(lw_channel_room_fd(channel, &fd) == 0 && lw_channel_room_fd(channel, &other) == 0);
    require(fd == other && lw_channel_fd(channel, &other) == 0 && fd != other);
    require(is_readable(fd) == !_i && fcntl(fd, F_GETFD) & FD_CLOEXEC);
    require(write_from(channel, 1, 2) == (size_t)!_i && !is_readable(fd));
    lw_channel_close(channel);
    require(is_readable(fd));
    require(lw_channel_write(channel, "abc", 1, NULL, 0) == EPIPE && is_readable(fd));
    lw_channel_destroy(channel);
    require(fcntl(fd, F_GETFD) < 0);
}
END_TEST

/* One write or read of up to three, in a thread of its own. */
typedef struct {
    actor actor;
    lw_channel *channel;
    bool writes;
    uint32_t numbers[3];
    size_t count, done;
    int result;
} batch;

static void move_batch(void *context)
{
    batch *self = context;
    self->result =
        self->writes
            ? lw_channel_write(self->channel, self->numbers, self->count, &self->done, LW_FOREVER)
            : lw_channel_read(self->channel, self->numbers, self->count, &self->done, LW_FOREVER);
}

/* A write counts up from `first`. */
static void start_batch(batch *self, lw_channel *channel, bool writes, uint32_t first, size_t count)
{
    *self = (batch){.channel = channel, .writes = writes, .count = count, .done = UNSET};
    for (uint32_t index = 0; writes && index < count; index++)
        self->numbers[index] = first + index;
    actor_start(&self->actor, move_batch, self);
    require(actor_falls_asleep(&self->actor));
}

/* In the next three, `_i` says whether those who wait are senders. */
START_TEST(one_batch_wakes_all_that_it_can_serve)
{
    lw_channel *channel = numbers_of(4);
    require(!_i || write_from(channel, 0, 4) == 4);
    batch waiters[4];
    for (size_t index = 0; index < COUNT_OF(waiters); index++)
        start_batch(&waiters[index], channel, _i, 9, 1);
    require_equal(_i ? read_from(channel, 0, 4) : write_from(channel, 0, 4), 4);
    for (size_t index = 0; index < COUNT_OF(waiters); index++) {
        actor_join(&waiters[index].actor);
        require(waiters[index].result == 0 && waiters[index].done == 1);
    }
    require_equal(lw_channel_length(channel), _i ? 4 : 0);
    lw_channel_destroy(channel);
}
END_TEST

START_TEST(a_batch_that_cannot_start_ends_at_its_deadline_or_a_close)
{
    lw_channel *channel = numbers_of(2);
    require(!_i || write_from(channel, 0, 3) == 2);
    uint32_t numbers[3] = {0};
    size_t done = UNSET;
    const uint64_t deadline = lw_after(MILLISECOND);
    require_equal(_i ? lw_channel_write(channel, numbers, 3, &done, deadline)
                     : lw_channel_read(channel, numbers, 3, &done, deadline),
                  ETIMEDOUT);
    require(lw_now() >= deadline && done == UNSET);
    batch waiter;
    start_batch(&waiter, channel, _i, 2, 3);
    lw_channel_close(channel);
    actor_join(&waiter.actor);
    require(waiter.result == EPIPE && waiter.done == UNSET);
    require(!_i || read_from(channel, 0, 3) == 2);
    require_equal(lw_channel_read(channel, numbers, 3, &done, LW_FOREVER), EPIPE);
    lw_channel_destroy(channel);
}
END_TEST

/* The waiters cannot run, so they would lose every race. Each gets two of the three that it wants,
 * and then finds the channel closed. */
START_TEST(the_longest_waiting_batch_is_served_before_a_running_thread)
{
    lw_channel *channel = numbers_of(2);
    require(!_i || write_from(channel, 0, 2) == 2);
    batch waiters[3];
    for (uint32_t index = 0; index < COUNT_OF(waiters); index++)
        start_batch(&waiters[index], channel, _i, 2 * index + 2, 3);
    kernel_hold_back(LW_FOREVER);
    for (uint32_t index = 0; index < COUNT_OF(waiters); index++) {
        doze(MILLISECOND);
        require_equal((_i ? read_from : write_from)(channel, 2 * index, 2), 2);
        require_equal((_i ? write_from : read_from)(channel, 0, 2), 0);
    }
    lw_channel_close(channel);
    kernel_resume();
    for (uint32_t index = 0; index < COUNT_OF(waiters); index++) {
        const batch *served = &waiters[index];
        actor_join(&waiters[index].actor);
        require(served->result == 0 && served->done == 2);
        require(_i || (served->numbers[0] == 2 * index && served->numbers[1] == 2 * index + 1));
    }
    require(!_i || read_from(channel, 6, 3) == 2);
    lw_channel_destroy(channel);
}
END_TEST

/* A lock that closes the channel when it is first free again after the test has armed it. */
static lw_channel *closed_at_release;

static void release_and_close(void *state)
{
    lw_channel *channel = closed_at_release;
    closed_at_release = NULL;
    tested_lock()->release(state);
    if (channel)
        lw_channel_close(channel);
}

START_TEST(a_long_write_lets_go_of_the_lock_and_reports_what_went_before_a_close)
{
    lw_lock_type type = *tested_lock();
    type.release = release_and_close;
    lw_channel *channel = lw_channel_create_sized(&type, LARGEST, sizeof(uint32_t));
    closed_at_release = channel;
    const size_t done = write_from(channel, 0, LARGEST);
    require(done > 0 && done < LARGEST);
    require_equal(read_from(channel, 0, LARGEST), done);
    require_equal(lw_channel_read(channel, NULL, 1, NULL, LW_FOREVER), EPIPE);
    lw_channel_destroy(channel);
}
END_TEST

enum { SENDERS = 2, RECEIVERS = 2, LONGEST_BATCH = 9 };

typedef struct {
    uint32_t sender, serial, copies[8];
} record;

typedef struct {
    lw_channel *channel;
    uint64_t end;
    uint64_t counts[SENDERS + RECEIVERS], sums[SENDERS + RECEIVERS];
    _Atomic(uint32_t) senders_done;
} traffic;

static void tally(traffic *run, size_t thread, const record *moved)
{
    run->counts[thread]++;
    run->sums[thread] += (uint64_t)moved->serial * moved->serial * (moved->sender + 1);
}

/* One thread of each side keeps timing out. The other hangs if a wake-up is lost. */
static uint64_t deadline_for(size_t thread)
{
    return thread % 2 ? lw_after(10 * MICROSECOND) : LW_FOREVER;
}

static void write_records(traffic *run, size_t thread, uint64_t random)
{
    record records[LONGEST_BATCH];
    do {
        for (uint32_t index = 0; index < LONGEST_BATCH; index++) {
            const uint32_t serial = (uint32_t)run->counts[thread] + index;
            records[index] = (record){(uint32_t)thread, serial, {[0] = serial, [7] = serial}};
        }
        const size_t count = 1 + (size_t)random_below(random_next(&random), LONGEST_BATCH);
        size_t done = 0;
        const int error =
            lw_channel_write(run->channel, records, count, &done, deadline_for(thread));
        require(error ? error == ETIMEDOUT : done > 0 && done <= count);
        for (size_t index = 0; index < done; index++)
            tally(run, thread, &records[index]);
    } while (lw_now() < run->end);
    if (atomic_fetch_add_explicit(&run->senders_done, 1, memory_order_acq_rel) == SENDERS - 1)
        lw_channel_close(run->channel);
}

static void read_records(traffic *run, size_t thread, uint64_t random)
{
    uint32_t lowest_next[SENDERS] = {0};
    for (int error = 0; error != EPIPE;) {
        record records[LONGEST_BATCH];
        const size_t count = 1 + (size_t)random_below(random_next(&random), LONGEST_BATCH);
        size_t done = 0;
        error = lw_channel_read(run->channel, records, count, &done, deadline_for(thread));
        require(error ? error == ETIMEDOUT || error == EPIPE : done > 0 && done <= count);
        for (const record *each = records; each < records + done; each++) {
            require(each->sender < SENDERS && each->serial >= lowest_next[each->sender]);
            require(each->copies[0] == each->serial && each->copies[7] == each->serial);
            lowest_next[each->sender] = each->serial + 1;
            tally(run, thread, each);
        }
    }
}

static void write_or_read(size_t thread, void *context)
{
    (thread < SENDERS ? write_records : read_records)(context, thread, thread);
}

START_TEST(batches_deliver_each_message_once_and_in_its_senders_order)
{
    traffic run = {lw_channel_create_sized(tested_lock(), 7, sizeof(record)),
                   .end = lw_after(stress_ns())};
    act_together(SENDERS + RECEIVERS, write_or_read, &run);
    require_equal(run.counts[0] + run.counts[1], run.counts[2] + run.counts[3]);
    require_equal(run.sums[0] + run.sums[1], run.sums[2] + run.sums[3]);
    lw_channel_destroy(run.channel);
}
END_TEST

SUITE_FOR_EACH_LOCK("batches")
{
    forbid_leaks(tests);
    tcase_add_test(tests, batches_deliver_each_message_once_and_in_its_senders_order);
}

SUITE("batches")
{
    forbid_leaks(tests);
    tcase_add_loop_test(tests, messages_of_every_size_arrive_whole, 0, 2);
    tcase_add_loop_test(tests, batches_move_as_many_as_they_can, 0, 5);
    tcase_add_test(tests, bad_arguments_change_nothing);
    tcase_add_loop_test(tests, only_create_needs_memory, 0, 2);
    tcase_add_test(tests, batches_of_pointers_mix_with_sends_and_receives);
    tcase_add_test(tests, a_select_copies_through_the_value_of_a_sized_case);
    tcase_add_loop_test(tests, the_room_descriptor_follows_the_channel, 0, 2);
    tcase_add_loop_test(tests, one_batch_wakes_all_that_it_can_serve, 0, 2);
    tcase_add_loop_test(tests, a_batch_that_cannot_start_ends_at_its_deadline_or_a_close, 0, 2);
    tcase_add_loop_test(tests, the_longest_waiting_batch_is_served_before_a_running_thread, 0, 2);
    tcase_add_test(tests, a_long_write_lets_go_of_the_lock_and_reports_what_went_before_a_close);
}
