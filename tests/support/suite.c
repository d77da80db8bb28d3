#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>

#define DEFAULT_STRESS_MS 10

void fail_at(const char *file, int line, const char *reason)
{
    _ck_assert_failed(file, line, reason, NULL);
    abort();
}

void require_equal_at(const char *file, int line, const char *what, int64_t actual,
                      int64_t expected)
{
    if (actual == expected)
        return;
    char reason[256];
    snprintf(reason, sizeof reason, "'%s' is %" PRId64 ", not %" PRId64, what, actual, expected);
    fail_at(file, line, reason);
}

uint64_t stress_ns(void)
{
    const char *setting = getenv("TEST_STRESS_MS");
    return (setting ? strtoull(setting, NULL, 10) : DEFAULT_STRESS_MS) * MILLISECOND;
}

bool is_emulated(void)
{
    return getenv("TEST_EMULATED") != NULL;
}
