check_PROGRAMS += tests/linearizability/suite
TESTS += tests/linearizability/suite
tests_linearizability_suite_LDADD = $(SUITE_LIBS)
tests_linearizability_suite_LDFLAGS = $(SUITE_FLAGS)
tests_linearizability_suite_SOURCES = \
	tests/linearizability/history.c \
	tests/linearizability/history.h \
	tests/linearizability/recorder.c \
	tests/linearizability/recorder.h \
	tests/linearizability/subjects.c \
	tests/linearizability/subjects.h \
	tests/linearizability/verdicts.c
