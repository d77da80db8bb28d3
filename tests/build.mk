# The Check suites. Each folder adds its programs in a fragment of its own.

AM_CPPFLAGS += $(CHECK_CFLAGS)

# A Check program links SUITE_LIBS with SUITE_FLAGS, and gets its main from there.
SUITE_LIBS = tests/support/libsupport.la compare/check/libchecking.la liblockwork.la \
	$(CHECK_LIBS)
SUITE_FLAGS = $(AM_LDFLAGS) -static
# For one that uses tests/support/heap.h and kernel.h.
WRAP_FLAGS = -Wl,--wrap=lwi_allocate,--wrap=lwi_allocate_zeroed,--wrap=lwi_free \
	-Wl,--wrap=mmap,--wrap=munmap,--wrap=syscall,--wrap=sched_getcpu,--wrap=sched_yield \
	-Wl,--wrap=lw_now,--undefined=__wrap_syscall

check_LTLIBRARIES += tests/support/libsupport.la
tests_support_libsupport_la_LIBTOOLFLAGS = --tag=disable-shared
tests_support_libsupport_la_SOURCES = \
	tests/support/fork.h \
	tests/support/heap.c \
	tests/support/heap.h \
	tests/support/kernel.c \
	tests/support/kernel.h \
	tests/support/leaks.h \
	tests/support/main.c \
	tests/support/replay.c \
	tests/support/replay.h \
	tests/support/suite.c \
	tests/support/suite.h

# Scripts run in the build directory.
EXTRA_DIST += tests/support/script.sh
AM_TESTS_ENVIRONMENT = export top_srcdir='$(abs_top_srcdir)' CC='$(CC)' CXX='$(CXX)' \
	USER_FLAGS='$(CFLAGS) $(LDFLAGS)';

# Automake counts programs; this counts the tests in them.
EXTRA_DIST += tests/support/totals.awk
check-local: check-TESTS
	@$(AWK) -f $(srcdir)/tests/support/totals.awk $(TEST_LOGS)

if !BUILD_TOOL
include compare/check/build.mk
endif
include examples/build.mk
include tests/linearizability/build.mk
include tests/locks/build.mk
if BUILD_TOOL
include tests/compare/build.mk
endif
include tests/structures/build.mk
include tests/lifecycle/build.mk
include tests/support/build.mk
include tests/usage/build.mk
