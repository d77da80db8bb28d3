check_PROGRAMS += tests/linearizability/suite
TESTS += tests/linearizability/suite
tests_linearizability_suite_LDADD = $(SUITE_LIBS)
tests_linearizability_suite_LDFLAGS = $(SUITE_FLAGS)
tests_linearizability_suite_SOURCES = \
	tests/linearizability/batches.c \
	tests/linearizability/calls.c \
	tests/linearizability/calls.h \
	tests/linearizability/history.c \
	tests/linearizability/history.h \
	tests/linearizability/recorder.c \
	tests/linearizability/recorder.h \
	tests/linearizability/verdicts.c \
	tests/structures/subject.c

# The same over the structures with tiny nodes, for .ci/model.
EXTRA_PROGRAMS += tests/linearizability/small
CLEANFILES += tests/linearizability/small
tests_linearizability_small_LDADD = tests/structures/libsmall.la $(SUITE_LIBS)
tests_linearizability_small_LDFLAGS = $(SUITE_FLAGS)
tests_linearizability_small_SOURCES = $(tests_linearizability_suite_SOURCES)
