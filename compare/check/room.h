/* A lock and the room that it guards. Entering fails the check if the lock let in one too many. */
#ifndef COMPARE_CHECK_ROOM_H
#define COMPARE_CHECK_ROOM_H

#include <lockwork/lock.h>

#include "compare/check/actors.h"

typedef struct {
    lw_lock *lock;
    _Atomic(uint32_t) occupants;
    _Atomic(uint32_t) visits; /* exclusive ones */
    uint32_t guarded_visits;  /* the same count, with nothing but the lock to protect it */
    bool minds_errno;
    const lw_lock_type *type;
    lw_lock_type completed; /* what the library gets, if that has no try_acquire */
} room;

typedef enum { BY_ACQUIRE, BY_TRY, BY_DEADLINE, BY_SHARED, WAYS_IN } way_in;

/* Whether a lock of this type can be entered so. */
bool offers_way(const lw_lock_type *type, way_in way);

/* The type may lack try_acquire. The room must not move. */
void room_open(room *self, const lw_lock_type *type);
/* Also checks, by a try if there is one, that the lock was left free. */
void room_close(room *self);

/* False if a try fails or `deadline`, which only BY_DEADLINE uses, passes. */
bool room_enter(room *self, way_in way, uint64_t deadline);
void room_leave(room *self, way_in way);
/* The same, but for the release itself. */
void room_vacate(room *self, way_in way);

/* A thread that enters a room once. */
typedef struct {
    actor actor;
    room *room;
    way_in way;
    uint64_t deadline;
    cue may_leave;
    bool entered;  /* these two are for reading after the join */
    uint32_t rank; /* how many exclusive visits came before its own */
} visitor;

/* Starts one that leaves again at once. */
void visitor_start(visitor *self, room *target, way_in way, uint64_t deadline);
/* Starts one that stays until `may_leave`, and returns when it is inside or waits to be. */
void visitor_settle(visitor *self, room *target, way_in way);

/* Whether a try from another thread gets in. */
bool room_is_open_to_others(room *self);

#endif
