/* For .ci/sanitizers: leaks.h hides no leak. LeakSanitizer ends such a test with status 1. */
#include <stdlib.h>

#include "tests/support/suite.h"

enum { BLOCKS = 20 }; /* as a stale register may still point to one */

static void *volatile blocks[BLOCKS];

static void replace_blocks(void *unused)
{
    (void)unused;
    for (size_t index = 0; index < BLOCKS; index++) {
        free(blocks[index]);
        blocks[index] = malloc(24);
    }
}

/* In the test's thread or another. Either way it frees as many older blocks as it leaks. */
START_TEST(leaks)
{
    actor leaker;
    if (_i) {
        actor_start(&leaker, replace_blocks, NULL);
        actor_join(&leaker);
    } else {
        replace_blocks(NULL);
    }
    for (size_t index = 0; index < BLOCKS; index++)
        blocks[index] = NULL;
}
END_TEST

SUITE("leaking")
{
    replace_blocks(NULL);
    tcase_add_loop_exit_test(tests, leaks, 1, 0, 2);
}
