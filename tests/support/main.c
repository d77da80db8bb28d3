/* Runs every enrolled suite, each test in a process of its own. */
#include <stdlib.h>

#include "tests/support/suite.h"

/* Only a hang takes this long, even on a busy machine. */
#define TIMEOUT_SECONDS 60

static SRunner *runner;

static void add_case(Suite *suite, const char *name, void (*fill)(TCase *tests))
{
    TCase *tests = tcase_create(name);
    tcase_set_timeout(tests, TIMEOUT_SECONDS);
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
        add_case(suite, "all", fill);
    }
    if (!runner)
        runner = srunner_create(NULL);
    srunner_add_suite(runner, suite);
}

static void fail_test(const char *reason)
{
    fail_at(__FILE__, __LINE__, reason);
}

int main(void)
{
    on_check_failure(fail_test);
    srunner_run_all(runner, CK_ENV);
    const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
