/* Every lock in the registry but the system's and rw's other name, through every way of taking it.
 */
#include <errno.h>
#include <string.h>

#include "tests/model/engine/search.h"
#include "tests/model/models/support.h"

namespace model
{
namespace
{

struct guarded : scenario {
    lw_lock *lock;
    int total = 0;
    int added[MOST_THREADS] = {};

    explicit guarded(const entry &plan) : lock(lw_lock_create(plan.lock))
    {
    }

    /* However it was used, the lock must be left free. */
    ~guarded() override
    {
        CHECK(total == added[0] + added[1] + added[2]);
        if (!lock)
            return;
        CHECK(lw_lock_try_acquire(lock));
        lw_lock_release(lock);
        lw_lock_destroy(lock);
    }

    void add_and_release(int thread)
    {
        total++;
        added[thread]++;
        lw_lock_release(lock);
    }

    void write(int thread)
    {
        lw_lock_acquire(lock);
        add_and_release(thread);
    }

    void try_to_write(int thread)
    {
        if (lw_lock_try_acquire(lock))
            add_and_release(thread);
    }

    void write_until(int thread, uint64_t deadline)
    {
        const int error = lw_lock_acquire_until(lock, deadline);
        if (error == 0)
            add_and_release(thread);
        else
            CHECK(error == ETIMEDOUT && lw_now() >= deadline);
    }

    void read()
    {
        lw_lock_acquire_shared(lock);
        CHECK(total >= 0);
        lw_lock_release_shared(lock);
    }
};

/* Thread 0 comes straight back, so that it can overtake a waiter, and starve it into a hand-off. */
struct exclusion : guarded {
    using guarded::guarded;

    void run(int thread) override
    {
        write(thread);
        if (thread == 0)
            write(thread);
    }
};

struct trying : guarded {
    using guarded::guarded;

    void run(int thread) override
    {
        if (thread == 1)
            try_to_write(thread);
        else
            write(thread);
    }
};

/* The others begin behind thread 0, which spends no departure on getting them to wait. */
struct held_at_first : guarded {
    explicit held_at_first(const entry &plan) : guarded(plan)
    {
        lw_lock_acquire(lock);
    }
};

/* Thread 1 may give up at any moment, that of a hand-off too; thread 2 must still get the lock. */
struct timeout : held_at_first {
    using held_at_first::held_at_first;

    void run(int thread) override
    {
        if (thread == 0)
            add_and_release(thread);
        else if (thread == 1)
            write_until(thread, soon());
        else
            write(thread);
    }
};

struct gives_up : held_at_first {
    cue gave_up;
    using held_at_first::held_at_first;

    void run(int thread) override
    {
        if (thread == 0) {
            gave_up.await();
            add_and_release(thread);
        } else if (thread == 1) {
            CHECK(!lw_lock_try_acquire(lock));
            CHECK(lw_lock_acquire_until(lock, soon()) == ETIMEDOUT);
            gave_up.give();
        } else {
            write(thread);
        }
    }
};

/* The last user frees the lock, while the one before may still be inside release. */
struct last_frees : guarded {
    const int users;

    explicit last_frees(const entry &plan) : guarded(plan), users(plan.threads)
    {
    }

    void run(int thread) override
    {
        lw_lock_acquire(lock);
        const bool last = total + 1 == users;
        add_and_release(thread);
        if (last) {
            lw_lock_destroy(lock);
            lock = nullptr;
        }
    }
};

/* Thread 0 holds two locks and releases the first first. Their waiters may share a bucket. */
struct two_locks : held_at_first {
    lw_lock *other;
    int other_total = 0;

    explicit two_locks(const entry &plan) : held_at_first(plan), other(lw_lock_create(plan.lock))
    {
        lw_lock_acquire(other);
    }

    ~two_locks() override
    {
        CHECK(other_total == 2);
        lw_lock_destroy(other);
    }

    void run(int thread) override
    {
        if (thread == 1) {
            write(thread);
            return;
        }
        if (thread == 0)
            add_and_release(thread);
        else
            lw_lock_acquire(other);
        other_total++;
        lw_lock_release(other);
    }
};

/* Thread 0 keeps taking the lock back, so that thread 1 starves and is handed it, or gives up just
 * then, with thread 2 in line behind. */
template <bool timed> struct overtaking : held_at_first {
    explicit overtaking(const entry &plan) : held_at_first(plan)
    {
        set_trait(CLOCK_LEAPS, true);
        set_trait(GRANTS_MEMBARRIER, true);
        set_trait(SPINS, vary(2) != 0);
    }

    void run(int thread) override
    {
        if (thread == 0) {
            lwi_yield();
            add_and_release(thread);
            lw_lock_acquire(lock);
            lwi_yield();
            add_and_release(thread);
            write(thread);
        } else if (thread == 1 && timed) {
            write_until(thread, lw_now() + 12 * LWI_MILLISECOND);
        } else {
            write(thread);
        }
    }
};

/* Waiters of different ranks: the last to come may cut in, before one that is asleep, awake or just
 * giving up. A real-time one is handed the lock at once, and a nice one is not. */
template <int8_t first_rank, int8_t second_rank, bool timed> struct ranked : overtaking<timed> {
    explicit ranked(const entry &plan) : overtaking<timed>(plan)
    {
        set_rank(1, first_rank);
        set_rank(2, second_rank);
    }
};

/* Thread 1 is on another socket, and queues between the other two. Those come back for more, so one
 * joins behind the side line just as that is put back. */
struct stranger_between : held_at_first {
    explicit stranger_between(const entry &plan) : held_at_first(plan)
    {
        set_trait(CLOCK_LEAPS, vary(2) != 0);
    }

    void run(int thread) override
    {
        if (thread == 1)
            lwi_yield();
        if (thread == 0) {
            lwi_yield();
            lwi_yield();
            add_and_release(thread);
        }
        write(thread);
        if (thread == 2)
            write(thread);
    }
};

/* The release's plain store against a waiter on its way to sleep. */
template <bool granted> struct going_to_sleep : held_at_first {
    explicit going_to_sleep(const entry &plan) : held_at_first(plan)
    {
        set_trait(GRANTS_MEMBARRIER, granted);
        set_trait(CLOCK_LEAPS, false);
    }

    void run(int thread) override
    {
        if (thread == 0)
            add_and_release(thread);
        else
            write(thread);
    }
};

/* The next owner makes a new mutex in the same place, which the first release may still wake. */
struct address_reused : scenario {
    lw_mutex mutex = LW_MUTEX_INIT;
    _Atomic(bool) remade = {};
    cue ready;
    int total = 0;

    explicit address_reused(const entry &)
    {
        lw_mutex_lock(&mutex);
    }

    ~address_reused() override
    {
        CHECK(total == 3);
    }

    void run(int thread) override
    {
        if (thread == 1) {
            lw_mutex_lock(&mutex);
            lw_mutex_unlock(&mutex);
            mutex = LW_MUTEX_INIT;
            lw_mutex_lock(&mutex);
            atomic_store_explicit(&remade, true, memory_order_release);
            ready.give();
        } else if (thread == 2) {
            while (!atomic_load_explicit(&remade, memory_order_acquire))
                ready.await();
            lw_mutex_lock(&mutex);
        }
        total++;
        lw_mutex_unlock(&mutex);
    }
};

struct readers_and_writer : guarded {
    using guarded::guarded;

    void run(int thread) override
    {
        if (thread == 0)
            write(thread);
        else
            read();
        if (thread == 1)
            read();
    }
};

struct reader_and_writers : guarded {
    using guarded::guarded;

    void run(int thread) override
    {
        if (thread == 0)
            read();
        else
            write(thread);
    }
};

/* A writer that gives up must not leave the others shut out. */
struct impatient_writer : guarded {
    using guarded::guarded;

    void run(int thread) override
    {
        if (thread == 0) {
            read();
        } else if (thread == 1) {
            write_until(thread, soon());
            read();
        } else {
            try_to_write(thread);
        }
    }
};

/* Thread 0 is held up on its way to a seat, while two writes go by. Thread 2 is of its group. */
struct late_for_a_seat : guarded {
    cue written;

    explicit late_for_a_seat(const entry &plan) : guarded(plan)
    {
        read();
    }

    void run(int thread) override
    {
        if (thread == 1) {
            write(thread);
            read();
            lwi_yield();
            write(thread);
            written.give();
            return;
        }
        if (thread == 2)
            written.await();
        read();
    }
};

/* The others begin with seats allowed, in the same group or in different ones. */
template <int writer> struct spread_at_first : guarded {
    explicit spread_at_first(const entry &plan) : guarded(plan)
    {
        read();
    }

    void run(int thread) override
    {
        if (thread == writer) {
            try_to_write(thread);
            write(thread);
        } else {
            read();
        }
    }
};

/* Thread 0 keeps taking the lock back, until a reader is handed the gate and lets the other in.
 * That one may be giving up just then, or be about to take the gate as one who was first. */
template <int8_t second_rank, bool timed> struct let_in_together : scenario {
    lw_rwlock lock = LW_RWLOCK_INIT;
    int total = 0;

    explicit let_in_together(const entry &)
    {
        set_trait(CLOCK_LEAPS, true);
        set_trait(GRANTS_MEMBARRIER, true);
        set_trait(SPINS, false);
        set_rank(1, second_rank ? LWI_REAL_TIME + 1 : 0);
        set_rank(2, second_rank);
        lw_rwlock_lock(&lock);
    }

    ~let_in_together() override
    {
        CHECK(lw_rwlock_try_lock(&lock));
    }

    void run(int thread) override
    {
        if (thread == 0) {
            for (int round = 0; round < 2; round++) {
                lwi_yield();
                total++;
                lw_rwlock_unlock(&lock);
                lw_rwlock_lock(&lock);
            }
            total++;
            lw_rwlock_unlock(&lock);
            return;
        }
        const uint64_t deadline = timed ? lw_now() + 12 * LWI_MILLISECOND : LW_FOREVER;
        if (lw_rwlock_lock_shared_until(&lock, deadline) != 0)
            return;
        CHECK(total > 0);
        lw_rwlock_unlock_shared(&lock);
    }
};

/* Deadlocks unless two readers can be inside at once, also after a writer. */
struct readers_overlap : guarded {
    cue inside[2];

    explicit readers_overlap(const entry &plan) : guarded(plan)
    {
        write(0);
    }

    void run(int thread) override
    {
        lw_lock_acquire_shared(lock);
        inside[thread].give();
        inside[1 - thread].await();
        lw_lock_release_shared(lock);
    }
};

/* The writer frees the lock, while readers may still be inside their release. */
struct writer_frees : guarded {
    const int readers;
    cue inside[MOST_THREADS];

    explicit writer_frees(const entry &plan) : guarded(plan), readers(plan.threads - 1)
    {
        read();
    }

    void run(int thread) override
    {
        if (thread == 0) {
            for (int reader = 1; reader <= readers; reader++)
                inside[reader].await();
            write(thread);
            lw_lock_destroy(lock);
            lock = nullptr;
        } else {
            lw_lock *const held = lock;
            lw_lock_acquire_shared(held);
            inside[thread].give();
            CHECK(total == 0);
            lw_lock_release_shared(held);
        }
    }
};

/* The plain value's own calls. No writer comes between a write and the read that it turns into. */
struct plain_rwlock : scenario {
    lw_rwlock lock = LW_RWLOCK_INIT;
    int total = 0;

    explicit plain_rwlock(const entry &)
    {
    }

    ~plain_rwlock() override
    {
        CHECK(lw_rwlock_try_lock_shared(&lock) && lw_rwlock_try_lock_shared(&lock));
        lw_rwlock_unlock_shared(&lock);
        lw_rwlock_unlock_shared(&lock);
        CHECK(lw_rwlock_try_lock(&lock));
    }

    void run(int thread) override
    {
        if (thread == 1) {
            if (!lw_rwlock_try_lock_shared(&lock) &&
                lw_rwlock_lock_shared_until(&lock, soon()) != 0)
                return;
            CHECK(total >= 0);
        } else {
            lw_rwlock_lock(&lock);
            const int written = ++total;
            lw_rwlock_downgrade(&lock);
            CHECK(total == written);
        }
        lw_rwlock_unlock_shared(&lock);
    }
};

void add_for(const lw_lock_type *type, int threads, unsigned bound)
{
    add<exclusion>("lock/exclusion", type, threads, bound);
    add<trying>("lock/try", type, threads, bound);
    add<timeout>("lock/timeout", type, threads, bound);
    add<gives_up>("lock/gives-up", type, threads, 1);
    add<last_frees>("lock/last-frees", type, threads, bound);
    if (type == lw_lock_type_default()) {
        add<overtaking<false>>("lock/overtaking", type, threads, 2);
        add<overtaking<true>>("lock/overtaking-timed", type, threads, 2);
        add<ranked<0, LWI_REAL_TIME + 1, false>>("lock/real-time", type, threads, 2);
        add<ranked<LWI_REAL_TIME + 1, LWI_REAL_TIME + 2, true>>("lock/real-time-timed", type,
                                                                threads, 2);
        add<ranked<-19, 0, true>>("lock/nice", type, threads, 2);
    }
    if (type->acquire_shared) {
        add<readers_and_writer>("shared/readers-and-writer", type, threads, bound);
        add<reader_and_writers>("shared/reader-and-writers", type, threads, bound);
        add<impatient_writer>("shared/impatient-writer", type, threads, bound);
        add<writer_frees>("shared/writer-frees", type, threads, bound);
    }
}

} // namespace

void add_lock_models()
{
    const lw_lock_type *type;
    for (size_t index = 0; (type = lw_lock_type_at(index)); index++) {
        if (strcmp(type->name, "pthread") == 0 || strcmp(type->name, "rw-spread") == 0)
            continue;
        const bool sleeps = type->flags & LW_LOCK_SLEEPS; /* and so takes many more steps */
        add_for(type, 2, sleeps ? 3 : 5);
        add_for(type, 3, sleeps ? 2 : 3);
        add<two_locks>("lock/two-locks", type, 3, sleeps ? 1 : 3);
        if (type->acquire_shared)
            add<readers_overlap>("shared/readers-overlap", type, 2, 2);
    }

    add<stranger_between>("lock/sockets", lw_lock_type_find("numa"), 3, 2);
    add<plain_rwlock>("shared/plain-value", nullptr, 2, 3);
    add<plain_rwlock>("shared/plain-value", nullptr, 3, 2);
    type = lw_lock_type_find("rw");
    add<late_for_a_seat>("shared/late-for-a-seat", type, 3, 2);
    add<spread_at_first<1>>("shared/one-group", type, 3, 2);
    add<spread_at_first<2>>("shared/two-groups", type, 3, 2);
    add<let_in_together<0, false>>("shared/together", nullptr, 3, 2);
    add<let_in_together<0, true>>("shared/together-timed", nullptr, 3, 2);
    add<let_in_together<LWI_REAL_TIME + 2, false>>("shared/together-real-time", nullptr, 3, 2);
    add<address_reused>("lock/mutex-address-reused", nullptr, 3, 2);
    type = lw_lock_type_default();
    add<going_to_sleep<true>>("membarrier/granted", type, 2, 4);
    add<going_to_sleep<true>>("membarrier/granted", type, 3, 2);
    add<going_to_sleep<false>>("membarrier/refused", type, 2, 4);
    add<going_to_sleep<false>>("membarrier/refused", type, 3, 2);
}

} // namespace model
