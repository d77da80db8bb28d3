/* lockwork check: runs each lock check in a child process, and words the verdicts. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "compare/check/blame.h"
#include "compare/check/crowd.h"
#include "compare/commands/commands.h"
#include "compare/commands/plugins.h"
#include "compare/measure/subjects/locks.h"
#include "compare/simulate/search.h"
#include "compare/simulate/simulation.h"
#include "compare/simulate/source.h"
#include "compare/support/child.h"
#include "compare/support/message.h"
#include "compare/support/text.h"
#include "compare/support/without_try.h"

#define LIMIT_ONCE_BROKEN (3 * SECOND) /* as one fault can hang many checks */
#define STRESS_NS (100 * MILLISECOND)

struct attempt {
    const lock_check *check;
    lw_lock_type type;
    uint64_t time_limit;
    check_outcome outcome;
};

static struct attempt *current;

/* The first thread to fail tells why, and ends the child. */
static void record_failure(fault_kind kind, const char *reason)
{
    static atomic_flag recorded = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set_explicit(&recorded, memory_order_relaxed))
        pause();
    current->outcome.kind = kind;
    text_set(current->outcome.problem, sizeof current->outcome.problem, "%s", reason);
    _exit(EXIT_FAILURE);
}

static void show_life(void)
{
    child_extend(current->time_limit);
}

static void run_in_child(void *data)
{
    current = data;
    on_check_failure(record_failure);
    current->check->run(
        &(lock_trial){&current->type, STRESS_NS, show_life, &current->outcome.stage});
}

static check_outcome make_attempt(struct attempt attempt)
{
    const struct child_outcome child =
        child_run(run_in_child, &attempt, sizeof attempt, attempt.time_limit);
    check_outcome outcome = attempt.outcome;
    char *problem = outcome.problem;
    const size_t size = sizeof outcome.problem;
    if (child.end != CHILD_RETURNED && !outcome.kind) {
        outcome.kind = child.end == CHILD_HUNG ? FAULT_STALL : FAULT_CRASH;
        if (child.end == CHILD_CRASHED)
            text_set(problem, size, "it crashed (%s)", strsignal(child.code));
        else if (child.end == CHILD_EXITED)
            text_set(problem, size, "it ended the process, with status %d", child.code);
        else
            text_set(problem, size, "it hung: a thread was still waiting after %s",
                     format_duration((double)attempt.time_limit).text);
    }
    if (outcome.stage.crowd)
        text_append(problem, size, ", with %zu threads at the lock", outcome.stage.crowd);
    return outcome;
}

/* Without the optional calls that have yet to pass their checks, whose faults would end others. */
static lw_lock_type as_tested_by(size_t check, lw_lock_type type, const check_outcome *earlier)
{
    if (check < CHECK_TRY || earlier[CHECK_TRY].kind)
        type.try_acquire = NULL;
    if (check < CHECK_DEADLINES || earlier[CHECK_DEADLINES].kind)
        type.acquire_until = NULL;
    if (check < CHECK_SHARED || earlier[CHECK_SHARED].kind)
        type.acquire_shared = type.release_shared = NULL;
    return type;
}

static void run_checks(const lw_lock_type *type, uint64_t time_limit,
                       check_outcome outcomes[LOCK_CHECK_COUNT])
{
    for (size_t index = 0; index < LOCK_CHECK_COUNT; index++) {
        const lock_check *check = &lock_checks[index];
        const struct attempt attempt = {check, as_tested_by(index, *type, outcomes),
                                        .time_limit = time_limit};
        if (!lock_check_exemption(check, &attempt.type))
            outcomes[index] = make_attempt(attempt);
        if (outcomes[index].kind)
            time_limit = lesser(time_limit, LIMIT_ONCE_BROKEN);
    }
    assign_blame(outcomes);
    /* Without acquire_until a timed wait polls try_acquire, so it was left out with that. */
    if (!type->acquire_until && outcomes[CHECK_TRY].kind)
        outcomes[CHECK_DEADLINES] = outcomes[CHECK_TRY];
}

struct verdict {
    char failed[160], fault[256], unchecked[384];
};

static void note_failure(struct verdict *verdict, const char *check, const char *problem)
{
    printf("  %-10s FAILED: %s\n", check, problem);
    text_append_item(verdict->failed, sizeof verdict->failed, check);
    if (!*verdict->fault)
        text_set(verdict->fault, sizeof verdict->fault, "%s", problem);
}

static void note_unchecked(struct verdict *verdict, const char *what)
{
    text_append(verdict->unchecked, sizeof verdict->unchecked, "%s%s",
                *verdict->unchecked ? "; " : "", what);
}

static void write_outcomes(const lw_lock_type *type, const check_outcome *outcomes,
                           struct verdict *verdict)
{
    for (size_t index = 0; index < LOCK_CHECK_COUNT; index++) {
        const lock_check *check = &lock_checks[index], *owner = outcomes[index].owner;
        const char *exemption = lock_check_exemption(check, type);
        if (exemption)
            printf("  %-10s skipped: %s\n", check->name, exemption);
        else if (!owner)
            printf("  %-10s passed\n", check->name);
        else if (owner != check)
            printf("  %-10s undecided until %s passes\n", check->name, owner->name);
        else
            note_failure(verdict, check->name, outcomes[index].problem);
    }
}

/* The real crowd can hold waiters only at writes to the lock's own state, so it may miss a fault in
 * an array that init allocated. Here all of them run at once. */
static void simulate_crowd(const lw_lock_type *declared, struct search *search)
{
    const lw_lock_type type = declared->try_acquire ? *declared : with_failing_try(declared);
    struct workload workload = workload_default();
    workload.inside = 200;
    workload.duration = 200 * MICROSECOND;
    workload.placement = PLACEMENT_PINNED;
    struct plan plan = {0};
    plan_add(&plan, "lock", &type, MOST_CORES, &workload);
    const struct simulator simulator = simulator_default();
    struct result result;
    if (simulate_job(plan.jobs, &simulator, &result) && !result.valid &&
        !strstr(result.problem, "cannot be simulated")) {
        *search = (struct search){.end = SEARCH_FAILED};
        text_set(search->problem, sizeof search->problem, "on %d simulated cores, %s", MOST_CORES,
                 result.problem);
    }
    free(plan.jobs);
}

/* False if the search could not be made. */
static bool run_search(const char *source, uint64_t seed, struct verdict *verdict)
{
    fflush(stdout);
    const lw_lock_type *type = simulator_load(false) ? lock_load_source(source) : NULL;
    struct search search =
        type ? search_schedules(type, seed)
             : (struct search){SEARCH_IMPOSSIBLE, .problem = "it cannot be simulated"};
    if (type && search.end == SEARCH_PASSED && !*verdict->failed)
        simulate_crowd(type, &search);
    if (search.end == SEARCH_PASSED) {
        printf("  %-10s passed: %" PRIu64 " simulated executions\n", "schedules",
               search.executions);
    } else if (search.end == SEARCH_IMPOSSIBLE) {
        printf("  %-10s skipped: %s\n", "schedules", search.problem);
    } else {
        note_failure(verdict, "schedules", search.problem);
        write_trace(stdout, &search.trace);
    }
    return search.end != SEARCH_IMPOSSIBLE;
}

static void list_unchecked(const struct known_lock *lock, bool has_searched,
                           struct verdict *verdict)
{
    note_unchecked(
        verdict,
        has_searched ? "schedules beyond those drawn, of up to 4 threads; loads that a CPU reorders"
        : lock->source_path
            ? "memory orders, and races that need a store to be delayed"
            : "memory orders, and races that need a store to be delayed (--source checks those)");
    if (lock_check_exemption(&lock_checks[CHECK_RELEASE], lock->declared))
        note_unchecked(verdict, "each step of a release");
    text_append(verdict->unchecked, sizeof verdict->unchecked, "; more than %d threads at once",
                LARGEST_CROWD);
    if (!has_searched)
        text_append(verdict->unchecked, sizeof verdict->unchecked,
                    ", or races among many in memory outside the lock's state");
    if (!lock->declared->try_acquire)
        note_unchecked(verdict, "try_acquire, which it lacks, and needs before the library or "
                                "'lockwork run' will take it");
}

static bool passes_all_checks(const struct known_lock *lock, uint64_t seed, uint64_t time_limit)
{
    const lw_lock_type *type = lock->declared;
    printf("%s\n", type->name);
    check_outcome outcomes[LOCK_CHECK_COUNT] = {0};
    struct verdict verdict = {"", "", ""};
    run_checks(type, time_limit, outcomes);
    write_outcomes(type, outcomes, &verdict);
    list_unchecked(lock, lock->source_path && run_search(lock->source_path, seed, &verdict),
                   &verdict);
    if (*verdict.failed)
        printf("%s is broken: it failed %s. The fault: %s.\n", type->name, verdict.failed,
               verdict.fault);
    else
        printf("%s passed every check that ran.\nNot checked: %s.\n", type->name,
               verdict.unchecked);
    return !*verdict.failed;
}

static bool is_chosen(const struct known_lock *lock, const struct text_list *names,
                      enum lock_origin by_default)
{
    for (size_t index = 0; index < names->count; index++)
        if (lock_require(names->items[index]) == lock)
            return true;
    return names->count == 0 && lock->origin == by_default;
}

int command_check(int argc, char **argv)
{
    struct text_list names = {0};
    struct text_list plugins = {0};
    uint64_t time_limit = 10 * SECOND, seed = 1;
    const struct command_option options[] = {
        {"lock", "A,B", "locks to check (default: the plugins, or else the built-in locks)",
         .names = &names},
        plugin_option(&plugins),
        source_option(&plugins),
        {"seed", "N", "of the search of schedules (default: 1)", .number = &seed,
         .most = UINT64_MAX},
        {"timeout", "TIME", "how long one check may take before it is a hang (default: 10s)",
         .duration = &time_limit, .least = SECOND, .most = 3600 * SECOND},
        {0},
    };
    parse_options(
        &(struct usage){
            .synopsis = "[OPTIONS]",
            .description =
                "Tests locks for lost wake-ups, mutual exclusion among up to 260 threads, try,\n"
                "deadlines, shared mode, holding several at once, progress, signals, errno, what\n"
                "may happen at each instruction of a release, and the FIFO order and sleeping\n"
                "that they claim. Given a source, it also checks the memory orders under many\n"
                "simulated schedules. Exits with 1 if any lock fails. A pass is evidence and not\n"
                "proof: the verdict says what was not checked.",
            .example = "lockwork check --source my-lock.c",
            .options = options},
        argc, argv);
    load_plugins(&plugins, TO_INSPECT);
    for (size_t index = 0; index < names.count; index++)
        lock_require(names.items[index]); /* before any check takes time */

    int status = EXIT_SUCCESS;
    const char *separator = "";
    for (size_t index = 0; lock_at(index); index++) {
        if (!is_chosen(lock_at(index), &names, plugins.count ? LOCK_PLUGIN : LOCK_BUILT_IN))
            continue;
        fputs(separator, stdout);
        separator = "\n";
        if (!passes_all_checks(lock_at(index), seed, time_limit))
            status = EXIT_FAILURE;
    }
    return status;
}
