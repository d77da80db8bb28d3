# One non-recursive build. Each folder lists its own files in a fragment included below.

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wundef -Wformat=2 -Wvla -Wcast-qual
AM_CPPFLAGS = -D_GNU_SOURCE -I$(top_srcdir)/include -I$(top_srcdir)
AM_CFLAGS = -std=c11 -pthread $(WARNINGS) -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings
AM_CXXFLAGS = -std=c++17 -pthread $(WARNINGS)
AM_LDFLAGS = -pthread

bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
noinst_LTLIBRARIES =
check_LTLIBRARIES =
pkglib_LTLIBRARIES =
dist_man_MANS = docs/man/lockwork.3
TESTS =
BUILT_SOURCES =
CLEANFILES =
DISTCLEANFILES = configure.gen.lineno
EXTRA_DIST = LICENSE README.md configure.gen build-aux/install-deps build-aux/lockwork.map \
	build-aux/lockwork.abi build-aux/quick-libtool docs

pkginclude_HEADERS = \
	include/lockwork/base.h \
	include/lockwork/btree.h \
	include/lockwork/cache.h \
	include/lockwork/callbacks.h \
	include/lockwork/channel.h \
	include/lockwork/clock.h \
	include/lockwork/cond.h \
	include/lockwork/containers.hpp \
	include/lockwork/containers_detail.hpp \
	include/lockwork/counter.h \
	include/lockwork/dict.h \
	include/lockwork/guard.h \
	include/lockwork/index.h \
	include/lockwork/list.h \
	include/lockwork/lock.h \
	include/lockwork/lockwork.h \
	include/lockwork/lockwork.hpp \
	include/lockwork/map.h \
	include/lockwork/mutex.h \
	include/lockwork/queue.h \
	include/lockwork/rwlock.h \
	include/lockwork/sandbox.h \
	include/lockwork/strmap.h \
	include/lockwork/table.h \
	include/lockwork/version.h

pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = lockwork.pc

# Written here and not by configure, which leaves the folders' names unexpanded.
cmakedir = $(libdir)/cmake/lockwork
cmake_DATA = lockwork-config.cmake lockwork-config-version.cmake
CLEANFILES += $(cmake_DATA)
EXTRA_DIST += build-aux/lockwork-config.cmake.in build-aux/lockwork-config-version.cmake.in
EXTRA_DIST += CMakeLists.txt
lockwork-%.cmake: build-aux/lockwork-%.cmake.in Makefile
	$(AM_V_GEN)sed -e 's|@libdir[@]|$(libdir)|' -e 's|@includedir[@]|$(includedir)|' \
		-e 's|@VERSION[@]|$(VERSION)|' -e 's|@POINTER_SIZE[@]|$(POINTER_SIZE)|' $< >$@

# The static library too may go into a shared object.
LIBRARY_CFLAGS = $(AM_CFLAGS) -fPIC -fvisibility=hidden -fno-semantic-interposition \
	-include $(top_srcdir)/locks/runtime/linkage.h
if PIC_IS_SHARED
LIBRARY_CFLAGS += -DLWI_PIC_IS_SHARED
endif
if FOR_VALGRIND
LIBRARY_CFLAGS += -DLWI_VALGRIND
endif
include locks/build.mk
include structures/build.mk

# current:revision:age. A release that adds calls raises current and age together.
# It is made of objects, not of the two archives, so that libtool gives the static one its own.
lib_LTLIBRARIES = liblockwork.la
liblockwork_la_SOURCES =
liblockwork_la_LIBADD = $(locks_liblocks_la_OBJECTS) $(structures_libstructures_la_OBJECTS)
liblockwork_la_LDFLAGS = $(AM_LDFLAGS) -version-info 3:0:2 -no-undefined \
	-Wl,--version-script=$(srcdir)/build-aux/lockwork.map -Wl,-z,nodelete -Wl,-Bsymbolic-functions
liblockwork_la_DEPENDENCIES = $(liblockwork_la_LIBADD) build-aux/lockwork.map

# Writes amalgamation/lockwork.c and lockwork.h, and the C++ headers to go with them. Each header
# in amalgamation/lockwork/ leads to one of those, so that <lockwork/NAME> resolves too.
EXTRA_DIST += build-aux/amalgamate.awk
AMALGAMATE = cd $(srcdir) && $(AWK) -f build-aux/amalgamate.awk
always:
amalgamation: always
	$(AM_V_GEN)$(MKDIR_P) $@/lockwork
	$(AM_V_at)($(AMALGAMATE) -v part=header include/lockwork/lockwork.h) >$@/lockwork.h
	$(AM_V_at)($(AMALGAMATE) -v part=source \
		$(filter %.c, $(locks_liblocks_la_SOURCES) $(structures_libstructures_la_SOURCES))) >$@/lockwork.c
	$(AM_V_at)for name in $(notdir $(filter %.h, $(pkginclude_HEADERS))); do \
		echo '#include "../lockwork.h"' >$@/lockwork/$$name || exit; done
	$(AM_V_at)for name in $(notdir $(filter %.hpp, $(pkginclude_HEADERS))); do \
		sed 's|^#include <lockwork/\(.*\)>|#include "\1"|' $(srcdir)/include/lockwork/$$name >$@/$$name && \
		echo "#include \"../$$name\"" >$@/lockwork/$$name || exit; done
CLEANFILES += amalgamation/*.c amalgamation/*.h amalgamation/*.hpp amalgamation/lockwork/*

if BUILD_TOOL
include compare/build.mk
endif
if BUILD_TESTS
include tests/build.mk
endif
include tests/model/build.mk
