/* Runs every enrolled suite, each test in a process of its own. A test case is named after its
 * lock, and Check does not tell a test its case, so the cases are run one name at a time. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/leaks.h"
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

/* What the tests print is held back, so that the log can start with the failures. Each test's part
 * comes after a null byte. */
static FILE *held_output;

static void divert_output(void)
{
    fflush(NULL);
    require(dup2(fileno(held_output), STDOUT_FILENO) >= 0 &&
            dup2(fileno(held_output), STDERR_FILENO) >= 0 && write(STDOUT_FILENO, "", 1) == 1);
    setvbuf(stdout, NULL, _IONBF, 0); /* a failure flushes nothing */
}

static void print_indented(const char *text)
{
    for (size_t length; *text; text += length + (text[length] == '\n')) {
        length = strcspn(text, "\n");
        printf("    %.*s\n", (int)length, text);
    }
}

static void print_held_output(bool of_failures)
{
    TestResult **results = srunner_results(runner);
    char *text = NULL;
    size_t size = 0;
    fseek(held_output, 1, SEEK_SET);
    for (int index = 0;
         index < srunner_ntests_run(runner) && getdelim(&text, &size, '\0', held_output) > 0;
         index++) {
        TestResult *result = results[index];
        if (!*text || (tr_rtype(result) != CK_PASS) != of_failures)
            continue;
        if (of_failures)
            printf("Output of %s:%d:%s: %s\n", tr_lfile(result), tr_lno(result), tr_tcname(result),
                   tr_msg(result));
        else
            puts("Output of a test that passed:");
        print_indented(text);
    }
    free(text);
    free((void *)results);
}

static void add_case(Suite *suite, const char *name, void (*fill)(TCase *tests))
{
    TCase *tests = tcase_create(name);
    tcase_set_timeout(tests, TIMEOUT_SECONDS);
    if (srunner_fork_status(runner) == CK_FORK) {
        tcase_add_checked_fixture(tests, divert_output, NULL);
        tcase_add_checked_fixture(tests, count_blocks, NULL);
    }
    current_case = name;
    fill(tests);
    suite_add_tcase(suite, tests);
}

void enrol_suite(const char *name, bool for_each_lock, void (*fill)(TCase *tests))
{
    if (!runner)
        runner = srunner_create(NULL);
    Suite *suite = suite_create(name);
    if (for_each_lock) {
        for (size_t index = 0; lw_lock_type_at(index); index++)
            add_case(suite, lw_lock_type_at(index)->name, fill);
    } else {
        add_case(suite, ONCE, fill);
    }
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

static void fail_test(fault_kind kind, const char *reason)
{
    (void)kind;
    fail_at(__FILE__, __LINE__, reason);
}

int main(void)
{
    held_output = tmpfile();
    if (!held_output) {
        perror("cannot make a temporary file");
        return EXIT_FAILURE;
    }
    on_check_failure(fail_test);
    run_case(ONCE);
    for (size_t index = 0; lw_lock_type_at(index); index++)
        run_case(lw_lock_type_at(index)->name);
    srunner_print(runner, CK_ENV);
    print_held_output(true);
    print_held_output(false);
    fclose(held_output);
    const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
