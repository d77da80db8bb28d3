check_PROGRAMS += tests/locks/suite
TESTS += tests/locks/suite
tests_locks_suite_LDADD = $(SUITE_LIBS)
tests_locks_suite_LDFLAGS = $(SUITE_FLAGS) $(WRAP_FLAGS)
tests_locks_suite_SOURCES = \
	examples/flag_lock.c \
	tests/locks/algorithms.c \
	tests/locks/broken.c \
	tests/locks/cond.c \
	tests/locks/conformance.c \
	tests/locks/priorities.c \
	tests/locks/readers.c \
	tests/locks/registry.c \
	tests/locks/runtime/events.c \
	tests/locks/runtime/process.c \
	tests/locks/runtime/seccomp.c \
	tests/locks/runtime/spin.c \
	tests/locks/runtime/turns.c \
	tests/locks/rwlock.c \
	tests/locks/teardown.c \
	tests/locks/trials.h \
	tests/locks/waiting.c
