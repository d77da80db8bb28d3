check_PROGRAMS += tests/locks/suite
TESTS += tests/locks/suite
tests_locks_suite_LDADD = $(SUITE_LIBS)
tests_locks_suite_LDFLAGS = $(SUITE_LDFLAGS)
tests_locks_suite_SOURCES = \
	tests/locks/registry.c
