#include "compare/check/room.h"

#include <errno.h>

#include "compare/support/without_try.h"

/* In `occupants`, each reader counts as 1. */
#define WRITER (UINT32_C(1) << 16)

#define UNLIKELY_ERROR EDOM

bool offers_way(const lw_lock_type *type, way_in way)
{
    if (way == BY_TRY)
        return type->try_acquire != NULL;
    if (way == BY_DEADLINE)
        return type->acquire_until || type->try_acquire;
    return way == BY_ACQUIRE || type->acquire_shared;
}

void room_open(room *self, const lw_lock_type *type)
{
    *self = (room){.type = type, .completed = with_failing_try(type)};
    self->lock = lw_lock_create(type->try_acquire ? type : &self->completed);
    if (!self->lock)
        fail_check("the lock cannot be created: its type is incomplete, or its init failed");
}

void room_close(room *self)
{
    const way_in way = offers_way(self->type, BY_TRY) ? BY_TRY : BY_ACQUIRE;
    if (!room_enter(self, way, 0))
        fail_check("try_acquire failed although nobody held the lock");
    room_leave(self, way);
    lw_lock_destroy(self->lock);
}

static bool take(lw_lock *lock, way_in way, uint64_t deadline)
{
    if (way == BY_TRY)
        return lw_lock_try_acquire(lock);
    if (way != BY_DEADLINE) {
        (way == BY_SHARED ? lw_lock_acquire_shared : lw_lock_acquire)(lock);
        return true;
    }
    const int error = lw_lock_acquire_until(lock, deadline);
    if (error && error != ETIMEDOUT)
        fail_check("acquire_until returned neither 0 nor ETIMEDOUT");
    if (error && lw_now() < deadline)
        fail_check("acquire_until gave up before its deadline");
    return !error;
}

static uint32_t weight_of(way_in way)
{
    return way == BY_SHARED ? 1 : WRITER;
}

/* The room's own atomics are relaxed, so that only the lock orders `guarded_visits`. */
bool room_enter(room *self, way_in way, uint64_t deadline)
{
    if (self->minds_errno)
        errno = UNLIKELY_ERROR;
    const bool is_in = take(self->lock, way, deadline);
    if (self->minds_errno && errno != UNLIKELY_ERROR)
        fail_check("taking the lock changed errno");
    if (!is_in)
        return false;

    const uint32_t others =
        atomic_fetch_add_explicit(&self->occupants, weight_of(way), memory_order_relaxed);
    if (others >= WRITER && way != BY_SHARED)
        fail_check_as(FAULT_OVERLAP, "two threads held the lock at the same time");
    if (others >= WRITER || (others != 0 && way != BY_SHARED))
        fail_check_as(FAULT_OVERLAP, "a reader and a writer held the lock at the same time");
    if (self->guarded_visits != atomic_load_explicit(&self->visits, memory_order_relaxed))
        fail_check_as(FAULT_OVERLAP,
                      "an update made under the lock was lost, or not seen by the next holder");
    return true;
}

void room_vacate(room *self, way_in way)
{
    if (way != BY_SHARED) {
        self->guarded_visits++;
        atomic_fetch_add_explicit(&self->visits, 1, memory_order_relaxed);
    }
    atomic_fetch_sub_explicit(&self->occupants, weight_of(way), memory_order_relaxed);
}

void room_leave(room *self, way_in way)
{
    const bool minds_errno = self->minds_errno; /* the room may be gone after the release */
    room_vacate(self, way);
    if (minds_errno)
        errno = UNLIKELY_ERROR;
    (way == BY_SHARED ? lw_lock_release_shared : lw_lock_release)(self->lock);
    if (minds_errno && errno != UNLIKELY_ERROR)
        fail_check("a release changed errno");
}

static void visit(void *context)
{
    visitor *self = context;
    self->entered = room_enter(self->room, self->way, self->deadline);
    if (!self->entered)
        return;
    self->rank = self->room->guarded_visits;
    cue_await(&self->may_leave);
    room_leave(self->room, self->way);
}

void visitor_start(visitor *self, room *target, way_in way, uint64_t deadline)
{
    *self = (visitor){.room = target, .way = way, .deadline = deadline, .may_leave = true};
    actor_start(&self->actor, visit, self);
}

void visitor_settle(visitor *self, room *target, way_in way)
{
    *self = (visitor){.room = target, .way = way, .deadline = LW_FOREVER};
    actor_start(&self->actor, visit, self);
    actor_await_standstill(&self->actor);
}

bool room_is_open_to_others(room *self)
{
    visitor other;
    visitor_start(&other, self, BY_TRY, 0);
    actor_join_or_fail(&other.actor, "try_acquire waited instead of returning false");
    return other.entered;
}
