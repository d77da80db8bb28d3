# The Check suites. Each folder adds its programs in a fragment of its own.

AM_CPPFLAGS += $(CHECK_CFLAGS)

# A Check program links SUITE_LIBS with SUITE_LDFLAGS, and gets its main from there.
SUITE_LIBS = tests/support/libsupport.la compare/checking/libchecking.la liblockwork.la \
	$(CHECK_LIBS)
SUITE_LDFLAGS = $(AM_LDFLAGS) -static

check_LTLIBRARIES += tests/support/libsupport.la
tests_support_libsupport_la_SOURCES = \
	tests/support/main.c \
	tests/support/suite.c \
	tests/support/suite.h

# Scripts run in the build directory.
AM_TESTS_ENVIRONMENT = export top_srcdir='$(abs_top_srcdir)' CC='$(CC)' CXX='$(CXX)';

# Automake counts programs; this counts the tests in them.
EXTRA_DIST += tests/support/totals.awk
check-local: check-TESTS
	@$(AWK) -f $(srcdir)/tests/support/totals.awk $(TEST_LOGS)

if !BUILD_TOOL
include compare/checking/build.mk
endif
include tests/locks/build.mk
