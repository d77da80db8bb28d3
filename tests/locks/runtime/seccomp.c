/* Tests that have the kernel itself filter system calls, which an emulator cannot pass on. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <linux/seccomp.h>
#include <lockwork/cond.h>
#include <lockwork/sandbox.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "locks/runtime/platform.h"
#include "tests/locks/trials.h"
#include "tests/support/fork.h"
#include "tests/support/kernel.h"

/* For the calling thread and those that it starts. */
static void install_filter(struct sock_filter *steps, unsigned short count)
{
    const struct sock_fprog program = {count, steps};
    require_equal(prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L), 0);
    require_equal(prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &program, 0L, 0L), 0);
}

static void filter_calls(uint32_t number, uint32_t if_that_one, uint32_t otherwise)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, if_that_one),
        BPF_STMT(BPF_RET | BPF_K, otherwise),
    };
    install_filter(steps, COUNT_OF(steps));
}

enum { MADE_NO_CALL = 40, MADE_A_CALL };

static void report_call(int signal_number)
{
    (void)signal_number;
    exit_directly(MADE_A_CALL);
}

static void forbid_calls(void)
{
    signal(SIGSYS, report_call);
    filter_calls(SYS_exit_group, SECCOMP_RET_ALLOW, SECCOMP_RET_TRAP);
}

static void use_alone(room *target)
{
    lw_cond nobody_waits = LW_COND_INIT;
    for (way_in way = BY_ACQUIRE; way < WAYS_IN; way++) {
        require(room_enter(target, way, LW_FOREVER - 1));
        lw_cond_signal(&nobody_waits);
        lw_cond_broadcast(&nobody_waits);
        room_leave(target, way);
    }
}

/* Contention comes first: it must leave nothing behind that slows later calls. */
static void use_with_calls_forbidden(void *unused)
{
    (void)unused;
    room target;
    open_and_enter(&target, BY_ACQUIRE);
    visitor waiter;
    queue_up(&waiter, &target, BY_ACQUIRE, 0);
    room_leave(&target, BY_ACQUIRE);
    actor_join(&waiter.actor);
    use_alone(&target);

    forbid_calls();
    for (int round = 0; round < 10; round++)
        use_alone(&target);
    exit_directly(MADE_NO_CALL);
}

START_TEST(makes_no_system_call_when_uncontended)
{
    require_equal(exit_status_of(fork_to(use_with_calls_forbidden, NULL)), MADE_NO_CALL);
}
END_TEST

/* Only the library's kind of wait: the C library and the sanitizers need their wakes. */
static void refuse_futex_waits(void)
{
    const uint32_t low_half = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 4 : 0;
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_futex, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1]) + low_half),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, FUTEX_WAIT_BITSET_PRIVATE, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    install_filter(steps, COUNT_OF(steps));
}

static void wait_without_futex(void *target)
{
    refuse_futex_waits();
    require(!room_enter(target, BY_DEADLINE, lw_now() + 10 * MILLISECOND));
}

START_TEST(keeps_its_deadline_where_futex_is_refused)
{
    room target;
    open_and_enter(&target, BY_ACQUIRE);
    actor waiter;
    actor_start(&waiter, wait_without_futex, &target);
    actor_join_or_fail(&waiter, "the waiter went on long after its deadline");
    room_leave(&target, BY_ACQUIRE);
    room_close(&target);
}
END_TEST

#define ALLOW(call)                                                                                \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##call, 0, 1),                                         \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

static void wait_in_a_strict_sandbox(void *limited)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(futex),
        ALLOW(sched_yield),
        ALLOW(clock_gettime),
        ALLOW(getcpu),
        ALLOW(exit_group),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP)};
    lw_lock *lock = lw_lock_create(tested_lock());
    lw_cond cond = LW_COND_INIT;
    lw_lock_acquire(lock);
    if (limited)
        lw_limit_system_calls();
    signal(SIGSYS, report_call);
    install_filter(steps, COUNT_OF(steps));
    const bool waited = lw_lock_acquire_until(lock, limited ? lw_after(25 * MILLISECOND)
                                                            : LW_FOREVER - 1) == ETIMEDOUT &&
                        lw_cond_wait(&cond, lock, lw_after(MILLISECOND)) == ETIMEDOUT;
    exit_directly(waited ? MADE_NO_CALL : 1);
}

START_TEST(waits_with_few_system_calls_when_limited)
{
    bool limited = true;
    require_equal(exit_status_of(fork_to(wait_in_a_strict_sandbox, &limited)), MADE_NO_CALL);
    if (tested_lock() == lw_lock_type_default())
        require_equal(exit_status_of(fork_to(wait_in_a_strict_sandbox, NULL)), MADE_A_CALL);
}
END_TEST

SUITE_FOR_EACH_LOCK("seccomp")
{
    tcase_set_tags(tests, "seccomp");
    tcase_add_test(tests, makes_no_system_call_when_uncontended);
    if (strcmp(tested_lock()->name, "pthread") != 0) /* a wait for its own lock is undefined */
        tcase_add_test(tests, waits_with_few_system_calls_when_limited);
    if (strcmp(tested_lock()->name, "pthread") != 0) /* glibc aborts */
        tcase_add_test(tests, keeps_its_deadline_where_futex_is_refused);
}

static void wait_with_calls_forbidden(void *unused)
{
    (void)unused;
    lw_mutex held = LW_MUTEX_INIT;
    lw_mutex_lock(&held);
    forbid_calls();
    lw_mutex_lock_until(&held, LW_FOREVER - 1);
    exit_directly(MADE_NO_CALL);
}

START_TEST(the_filter_sees_a_wait)
{
    require_equal(exit_status_of(fork_to(wait_with_calls_forbidden, NULL)), MADE_A_CALL);
}
END_TEST

/* membarrier(2) does not say that a child inherits the registration. */
static void fence(void *unused)
{
    (void)unused;
    exit_directly(lwi_fence_all_threads());
}

START_TEST(a_forked_child_can_fence_if_the_kernel_offers_it)
{
    const long offered = syscall(SYS_membarrier, MEMBARRIER_CMD_QUERY, 0, 0);
    require_equal(exit_status_of(fork_to(fence, NULL)),
                  offered > 0 && (offered & MEMBARRIER_CMD_PRIVATE_EXPEDITED));
}
END_TEST

static void refuse_membarrier(void)
{
    filter_calls(SYS_membarrier, SECCOMP_RET_ERRNO | EPERM, SECCOMP_RET_ALLOW);
}

START_TEST(two_phase_passes_check_without_membarrier)
{
    refuse_membarrier();
    run_check(&lock_checks[_i], lw_lock_type_default());
}
END_TEST

START_TEST(two_phase_outlasts_a_long_hold_without_membarrier)
{
    refuse_membarrier();
    room target;
    open_and_enter(&target, BY_ACQUIRE);
    visitor waiter;
    visitor_start(&waiter, &target, BY_ACQUIRE, 0);
    while (kernel_refused_fences() < 2)
        doze(MILLISECOND);
    room_leave(&target, BY_ACQUIRE);
    actor_join_or_fail(&waiter.actor, "the waiter slept on");
    room_close(&target);
}
END_TEST

SUITE("seccomp")
{
    tcase_set_tags(tests, "seccomp");
    tcase_add_test(tests, the_filter_sees_a_wait);
    tcase_add_test(tests, a_forked_child_can_fence_if_the_kernel_offers_it);
    add_for_each_check(tests, two_phase_passes_check_without_membarrier, lw_lock_type_default());
    tcase_add_test(tests, two_phase_outlasts_a_long_hold_without_membarrier);
}
