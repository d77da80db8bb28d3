if BUILD_PRELOAD
check_PROGRAMS += tests/compare/programs/preload/posix tests/compare/programs/preload/patient
check_DATA += tests/compare/programs/preload/roomy_lock.so tests/compare/programs/preload/meddler.so
TESTS += tests/compare/programs/preload/preload.sh tests/compare/programs/profile/profile.sh \
	tests/compare/programs/profile/sampling.sh tests/compare/programs/profile/own_locks.sh
endif
tests_compare_suite_SOURCES += tests/compare/programs/profile/analysis.c
EXTRA_DIST += tests/compare/programs/profile/profile.sh tests/compare/programs/profile/culprits.c \
	tests/compare/programs/profile/guarded.cc tests/compare/programs/profile/inlined.c \
	tests/compare/programs/profile/own_locks.c tests/compare/programs/profile/own_locks.sh \
	tests/compare/programs/profile/profiling.sh tests/compare/programs/profile/sampling.sh \
	tests/compare/programs/profile/scenes.c tests/compare/programs/profile/staging.h
EXTRA_DIST += tests/compare/programs/preload/confined.c
EXTRA_DIST += tests/compare/programs/profile/plugin.c tests/compare/programs/profile/reads_memory.c
EXTRA_DIST += tests/compare/programs/preload/preload.sh tests/compare/programs/preload/early.c \
	tests/compare/programs/preload/meddler.c tests/compare/programs/preload/opener.c \
	tests/compare/programs/preload/oldest_dlsym.c tests/compare/programs/preload/roomy_lock.c
CLEANFILES += tests/compare/programs/preload/early.so tests/compare/programs/preload/meddler.so \
	tests/compare/programs/preload/roomy_lock.so

tests_compare_programs_preload_posix_SOURCES = \
	tests/compare/programs/preload/conds.c \
	tests/compare/programs/preload/mutexes.c \
	tests/compare/programs/preload/posix.h \
	tests/compare/programs/preload/rwlocks.c
tests_compare_programs_preload_posix_LDADD = $(SUITE_LIBS) tests/compare/programs/preload/early.so
tests_compare_programs_preload_posix_LDFLAGS = $(SUITE_FLAGS)
tests_compare_programs_preload_patient_CFLAGS = $(AM_CFLAGS) -g

tests/compare/programs/preload/early.so: tests/compare/programs/preload/early.c
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/programs/preload/early.c
tests/compare/programs/preload/meddler.so: tests/compare/programs/preload/meddler.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/programs/preload/meddler.c
tests/compare/programs/preload/roomy_lock.so: tests/compare/programs/preload/roomy_lock.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/programs/preload/roomy_lock.c
