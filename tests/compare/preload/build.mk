if BUILD_PRELOAD
check_PROGRAMS += tests/compare/preload/posix tests/compare/preload/patient
check_DATA += tests/compare/preload/roomy_lock.so tests/compare/preload/meddler.so
TESTS += tests/compare/preload/preload.sh
endif
EXTRA_DIST += tests/compare/preload/preload.sh tests/compare/preload/early.c \
	tests/compare/preload/meddler.c tests/compare/preload/opener.c \
	tests/compare/preload/roomy_lock.c
CLEANFILES += tests/compare/preload/early.so tests/compare/preload/meddler.so \
	tests/compare/preload/roomy_lock.so

tests_compare_preload_posix_SOURCES = \
	tests/compare/preload/conds.c \
	tests/compare/preload/mutexes.c \
	tests/compare/preload/posix.h
tests_compare_preload_posix_LDADD = $(SUITE_LIBS) tests/compare/preload/early.so
tests_compare_preload_posix_LDFLAGS = $(SUITE_FLAGS)
tests_compare_preload_patient_CFLAGS = $(AM_CFLAGS) -g

tests/compare/preload/early.so: tests/compare/preload/early.c
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/preload/early.c
tests/compare/preload/meddler.so: tests/compare/preload/meddler.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/preload/meddler.c
tests/compare/preload/roomy_lock.so: tests/compare/preload/roomy_lock.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/preload/roomy_lock.c
