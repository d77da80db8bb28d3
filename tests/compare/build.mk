# The tool's tests. Its Check suites share one program, to which a folder may add its files.
check_PROGRAMS += tests/compare/suite
TESTS += tests/compare/suite tests/compare/commands/compare.sh tests/compare/commands/manual.sh
tests_compare_suite_CPPFLAGS = $(AM_CPPFLAGS) $(JANSSON_CFLAGS)
tests_compare_suite_LDADD = compare/libcompare.la $(SUITE_LIBS)
tests_compare_suite_LDFLAGS = $(SUITE_FLAGS)
tests_compare_suite_SOURCES = \
	tests/compare/measure/runs/method.c \
	tests/compare/measure/runs/validation.c \
	tests/compare/measure/workloads/ycsb.c \
	tests/compare/results/releases.c \
	tests/compare/results/writing.c \
	tests/compare/support/values.c
EXTRA_DIST += tests/releases

TESTS += tests/compare/present/report/report.sh tests/compare/present/report/summary.sh
EXTRA_DIST += tests/compare/present/report/report.sh tests/compare/present/report/format-1.json \
	tests/compare/present/report/summary.sh tests/compare/measure/workloads/fuzz.c

check_DATA += tests/compare/commands/odd_lock.so
CLEANFILES += tests/compare/commands/odd_lock.so
EXTRA_DIST += tests/compare/commands/compare.sh tests/compare/commands/odd_lock.c \
	tests/compare/commands/manual.sh tests/compare/results/cgroups
tests/compare/commands/odd_lock.so: tests/compare/commands/odd_lock.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/commands/odd_lock.c

if BUILD_SIMULATOR
TESTS += tests/compare/simulate/simulate.sh
endif
EXTRA_DIST += tests/compare/simulate/simulate.sh tests/compare/simulate/own_lock.c

include tests/compare/check/build.mk
include tests/compare/programs/preload/build.mk
