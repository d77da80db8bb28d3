/* What every lock type must do, as checks that `lockwork check` and the test suite both run. */
#ifndef COMPARE_CHECK_CHECKS_H
#define COMPARE_CHECK_CHECKS_H

#include <lockwork/lock.h>

/* What a check was doing, for when it hangs or crashes. */
typedef struct {
    bool is_stressing; /* its threads run at random, and so may meet any of the lock's faults */
    size_t crowd;      /* so many threads came to wait at once; else 0 */
} trial_stage;

typedef struct {
    const lw_lock_type *type; /* may lack try_acquire */
    uint64_t stress_ns;       /* how long a check that relies on chance keeps trying */
    /* NULL for a quick trial. A thorough one calls it between its many steps, as it has not hung.
     */
    void (*show_life)(void);
    trial_stage *stage; /* likewise; a thorough one keeps it up to date */
} lock_trial;

typedef struct {
    const char *name;
    /* NULL, or why the check does not concern a type: it returns NULL if it does. */
    const char *(*exemption)(const lw_lock_type *type);
    /* Returns if the type passes, else calls fail_check. Needs a process of its own, which a broken
     * lock may also hang or crash. */
    void (*run)(const lock_trial *trial);
    bool seeks_stalls, seeks_overlaps; /* so that such a fault, found here, is this check's own */
} lock_check;

enum {
    CHECK_WAKE_UP,
    CHECK_EXCLUSION,
    CHECK_TRY,
    CHECK_DEADLINES,
    CHECK_SHARED,
    CHECK_NESTING,
    CHECK_PROGRESS,
    CHECK_FIFO,
    CHECK_SLEEP,
    CHECK_SIGNALS,
    CHECK_ERRNO,
    CHECK_RELEASE,
    LOCK_CHECK_COUNT
};
extern const lock_check lock_checks[LOCK_CHECK_COUNT];

/* Why `check` does not concern `type`, or NULL if it does. */
const char *lock_check_exemption(const lock_check *check, const lw_lock_type *type);

#endif
