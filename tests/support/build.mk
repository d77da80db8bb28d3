TESTS += tests/support/logs.sh
EXTRA_DIST += tests/support/logs.sh
check_PROGRAMS += tests/support/failing
tests_support_failing_LDADD = $(SUITE_LIBS)
tests_support_failing_LDFLAGS = $(SUITE_FLAGS)
