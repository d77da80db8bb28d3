TESTS += tests/compare/check/check.sh tests/compare/check/plugins.sh
tests_compare_suite_SOURCES += tests/compare/check/blame.c
EXTRA_DIST += tests/compare/check/check.sh tests/compare/check/suspects.c \
	tests/compare/check/unruly_lock.c tests/compare/check/students.c tests/compare/check/plugins.sh
check_DATA += tests/compare/check/unruly_lock.so tests/compare/check/students.so
CLEANFILES += tests/compare/check/unruly_lock.so tests/compare/check/students.so

tests/compare/check/unruly_lock.so: tests/compare/check/unruly_lock.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/check/unruly_lock.c
tests/compare/check/students.so: tests/compare/check/students.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/check/students.c
