TESTS += tests/support/logs.sh
EXTRA_DIST += tests/support/logs.sh
check_PROGRAMS += tests/support/failing
tests_support_failing_LDADD = $(SUITE_LIBS)
tests_support_failing_LDFLAGS = $(SUITE_FLAGS)

TESTS += tests/support/quick_libtool.sh
EXTRA_DIST += tests/support/quick_libtool.sh

# For .ci/sanitizers.
EXTRA_PROGRAMS += tests/support/leaking
CLEANFILES += tests/support/leaking
tests_support_leaking_LDADD = $(SUITE_LIBS)
tests_support_leaking_LDFLAGS = $(SUITE_FLAGS)
