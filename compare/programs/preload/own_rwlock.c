/* POSIX lets a reader take the lock again while a writer waits, which these locks do not. So each
 * thread counts its own read holds, and takes the lock only for the first. */
#include "compare/programs/preload/own_rwlock.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "compare/programs/preload/layer.h"
#include "locks/rw.h"

struct __attribute__((may_alias)) rw_overlay {
    lw_rwlock lock;
    uint32_t unused[2];
    _Atomic(int32_t) writer; /* where glibc keeps the thread's id */
};

_Static_assert(offsetof(struct rw_overlay, writer) ==
                   offsetof(pthread_rwlock_t, __data.__cur_writer),
               "the overlay follows glibc's 64-bit layout");

struct read_hold {
    const void *lock;
    uint64_t count;
};

enum { FEW_HOLDS = 16 };

static THREAD_LOCAL struct {
    struct read_hold few[FEW_HOLDS], *many; /* the second once the first is too small */
    size_t count, room;
} reading;

static struct read_hold *holds(void)
{
    return reading.many ? reading.many : reading.few;
}

static struct read_hold *find_hold(const void *lock)
{
    for (size_t i = reading.count; i > 0; i--)
        if (holds()[i - 1].lock == lock)
            return &holds()[i - 1];
    return NULL;
}

static void move_holds(struct read_hold *many, size_t room)
{
    if (many)
        memcpy(many, holds(), reading.count * sizeof *many);
    if (reading.many)
        munmap(reading.many, reading.room * sizeof *many);
    reading.many = many;
    reading.room = room;
}

static void add_hold(const void *lock)
{
    if (reading.count == (reading.many ? reading.room : FEW_HOLDS))
        move_holds(layer_map(16 * reading.count * sizeof(struct read_hold)), 16 * reading.count);
    holds()[reading.count++] = (struct read_hold){lock, 1};
}

static void end_hold(struct read_hold *hold, void *rwlock)
{
    *hold = holds()[--reading.count];
    if (!reading.count && reading.many)
        move_holds(NULL, 0);
    lwi_rw_release_shared(rwlock);
}

static bool is_writer(struct rw_overlay *overlay)
{
    return atomic_load_explicit(&overlay->writer, memory_order_relaxed) == layer_thread_id();
}

static int take(void *rwlock, int (*acquire_until)(void *state, uint64_t deadline),
                const struct patience *patience)
{
    if (acquire_until(rwlock, patience->kind == WAIT_FOREVER ? LW_FOREVER : 0) == 0)
        return 0;
    return patience->kind == WAIT_NEVER ? EBUSY : patience_spend(patience, acquire_until, rwlock);
}

int own_rwlock_read(void *rwlock, const struct patience *patience)
{
    struct read_hold *hold = find_hold(rwlock);
    if (hold) {
        hold->count++;
        return 0;
    }
    if (is_writer(rwlock))
        return patience->kind == WAIT_NEVER ? EBUSY : EDEADLK;
    const int error = take(rwlock, lwi_rw_share_until, patience);
    if (!error)
        add_hold(rwlock);
    return error;
}

int own_rwlock_write(void *rwlock, const struct patience *patience)
{
    struct rw_overlay *overlay = rwlock;
    if (is_writer(overlay))
        return patience->kind == WAIT_NEVER ? EBUSY : EDEADLK;
    const int error = take(rwlock, lwi_rw_acquire_until, patience);
    if (!error)
        atomic_store_explicit(&overlay->writer, layer_thread_id(), memory_order_relaxed);
    return error;
}

int own_rwlock_unlock(void *rwlock)
{
    struct rw_overlay *overlay = rwlock;
    struct read_hold *hold = find_hold(rwlock);
    if (hold) {
        if (--hold->count == 0)
            end_hold(hold, overlay);
        return 0;
    }
    if (!atomic_load_explicit(&overlay->writer, memory_order_relaxed))
        return EPERM;
    atomic_store_explicit(&overlay->writer, 0, memory_order_relaxed);
    lwi_rw_release(rwlock);
    return 0;
}

void own_rwlock_forget(void *rwlock)
{
    struct read_hold *hold = find_hold(rwlock);
    if (hold)
        end_hold(hold, rwlock);
}
