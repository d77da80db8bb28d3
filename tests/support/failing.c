/* A Check program that fails, for logs.sh. */
#include <stdio.h>

#include "tests/support/suite.h"

START_TEST(passes)
{
    fputs("noise\n", stderr);
}
END_TEST

START_TEST(fails)
{
    printf("clue %d\n", _i);
    require_equal(_i, 0);
}
END_TEST

SUITE("failing")
{
    tcase_add_test(tests, passes);
    tcase_add_loop_test(tests, fails, 1, 3);
    tcase_add_test(tests, passes);
}
