/* Runs every enrolled suite, each test in a process of its own. A test case is named after its
 * lock, and Check does not tell a test its case, so the cases are run one name at a time. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/suite.h"

/* Only a hang takes this long, even on a busy machine. */
#define TIMEOUT_SECONDS 60

/* The case of the tests that run once. */
#define ONCE "once"

static SRunner *runner;
static const char *current_case;

const lw_lock_type *tested_lock(void)
{
    return strcmp(current_case, ONCE) == 0 ? lw_lock_type_default()
                                           : lw_lock_type_find(current_case);
}

static void add_case(Suite *suite, const char *name, void (*fill)(TCase *tests))
{
    TCase *tests = tcase_create(name);
    tcase_set_timeout(tests, TIMEOUT_SECONDS);
    current_case = name;
    fill(tests);
    suite_add_tcase(suite, tests);
}

void enrol_suite(const char *name, bool for_each_lock, void (*fill)(TCase *tests))
{
    Suite *suite = suite_create(name);
    if (for_each_lock) {
        for (size_t index = 0; lw_lock_type_at(index); index++)
            add_case(suite, lw_lock_type_at(index)->name, fill);
    } else {
        add_case(suite, ONCE, fill);
    }
    if (!runner)
        runner = srunner_create(NULL);
    srunner_add_suite(runner, suite);
}

static bool is_listed(const char *name, const char *list)
{
    for (size_t length; *list; list += length + (list[length] == ',')) {
        length = strcspn(list, ",");
        if (length == strlen(name) && strncmp(list, name, length) == 0)
            return true;
    }
    return false;
}

static void run_case(const char *name)
{
    const char *chosen = getenv("CK_RUN_CASE");
    current_case = name;
    if (!chosen || !*chosen || is_listed(name, chosen))
        srunner_run(runner, NULL, name, CK_SILENT);
}

static void fail_test(const char *reason)
{
    fail_at(__FILE__, __LINE__, reason);
}

int main(void)
{
    on_check_failure(fail_test);
    run_case(ONCE);
    for (size_t index = 0; lw_lock_type_at(index); index++)
        run_case(lw_lock_type_at(index)->name);
    srunner_print(runner, CK_ENV);
    const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
