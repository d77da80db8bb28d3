/* Running the shared lock checks from a test. */
#ifndef TESTS_LOCKS_TRIALS_H
#define TESTS_LOCKS_TRIALS_H

#include <string.h>

#include "compare/check/checks.h"
#include "compare/check/room.h"
#include "tests/support/suite.h"

static inline void run_check(const lock_check *check, const lw_lock_type *type)
{
    const lock_trial trial = {type, stress_ns(), NULL, NULL};
    check->run(&trial);
}

static inline void run_check_named(const char *name, const lw_lock_type *type)
{
    const lock_check *check = lock_checks;
    while (strcmp(check->name, name) != 0)
        require(++check < lock_checks + LOCK_CHECK_COUNT);
    run_check(check, type);
}

/* Adds `test` once for each check that concerns `type`, with the check's index as `_i`. */
static inline void add_for_each_check(TCase *tests, const TTest *test, const lw_lock_type *type)
{
    for (int index = 0; index < LOCK_CHECK_COUNT; index++)
        if (!lock_check_exemption(&lock_checks[index], type))
            tcase_add_loop_test(tests, test, index, index + 1);
}

/* A room of the tested lock, with the caller inside. */
static inline void open_and_enter(room *target, way_in way)
{
    room_open(target, tested_lock());
    require(room_enter(target, way, 0));
}

/* Starts a visitor, and returns once it has its place in line. */
static inline void queue_up(visitor *self, room *target, way_in way, uint64_t deadline)
{
    visitor_start(self, target, way, deadline);
    actor_await_standstill(&self->actor);
}

#endif
