AC_INIT([lockwork], [1.2.0])
AC_CONFIG_SRCDIR([include/lockwork/lockwork.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([build-aux/m4])
AC_CONFIG_HEADERS([config.h])

# The tracked `configure` only bootstraps, so Automake's rebuild rule must not overwrite it.
# Touching it tells make that the rule has run.
AUTOCONF="autoconf -o configure.gen && touch configure"
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_PROG_CXX
AM_PROG_AR
LT_INIT
AS_IF([test "$pic_mode" = default],
      [LIBTOOL="/bin/sh \$(top_srcdir)/build-aux/quick-libtool $enable_shared $enable_static $LIBTOOL"])
# With --with-pic, libtool makes both libraries from one set of objects.
AM_CONDITIONAL([PIC_IS_SHARED], [test "$pic_mode" != yes])

AC_CHECK_HEADER([sys/syscall.h], [], [LW_MISSING([the C library's header set], [libc6-dev])])
AS_CASE([$host_os], [linux*], [], [AC_MSG_ERROR([lockwork is built on futexes and needs Linux])])

# The CMake package is not for a project with other pointers.
AC_CHECK_SIZEOF([void *])
AC_SUBST([POINTER_SIZE], [$ac_cv_sizeof_void_p])

AC_ARG_ENABLE([valgrind], [AS_HELP_STRING([--enable-valgrind], [annotate the library for Helgrind and DRD])])
AS_IF([test "$enable_valgrind" = yes],
      [AC_CHECK_HEADER([valgrind/helgrind.h], [], [LW_MISSING([valgrind/helgrind.h], [valgrind])])])
AM_CONDITIONAL([FOR_VALGRIND], [test "$enable_valgrind" = yes])

LW_SWITCH([tool], [do not build the lockwork tool])
LW_SWITCH([tests], [do not build the tests])
AM_CONDITIONAL([BUILD_TOOL], [test "$enable_tool" = yes])
AM_CONDITIONAL([BUILD_TESTS], [test "$enable_tests" = yes])

AC_CHECK_TOOL([PKG_CONFIG], [pkg-config], [false])
AS_IF([test "$enable_tests" = yes], [LW_REQUIRE([CHECK], [check], [check], [--disable-tests])])
AS_IF([test "$enable_tool" = yes], [
    LW_REQUIRE([URCU], [liburcu-qsbr liburcu-memb liburcu-cds], [liburcu-dev], [--disable-tool])
    LW_REQUIRE([JANSSON], [jansson], [libjansson-dev], [--disable-tool])
    LW_REQUIRE([LIBDW], [libdw libelf], [libdw-dev], [--disable-tool])
])
LW_PEERS

# The preload layer knows glibc's mutex layout on these CPUs, and needs glibc 2.35.
AS_CASE([$enable_shared:$host_cpu], [yes:x86_64|yes:aarch64], [AC_CHECK_FUNC([_dl_find_object])])
AM_CONDITIONAL([BUILD_PRELOAD], [test "$ac_cv_func__dl_find_object" = yes])

# The simulator answers the calls of -fsanitize=thread itself, so no real sanitizer may be there.
HAVE_SIMULATOR=0
AS_CASE(["$enable_shared:$host_cpu:$host_os $CC $CFLAGS $LDFLAGS"], [*-fsanitize=*], [],
        [yes:x86_64:linux-gnu\ *|yes:aarch64:linux-gnu\ *], [
    AC_MSG_CHECKING([for -fsanitize=thread])
    plain_CFLAGS=$CFLAGS
    CFLAGS="$CFLAGS -fsanitize=thread"
    AC_COMPILE_IFELSE([AC_LANG_PROGRAM([#include <linux/membarrier.h>])],
                      [HAVE_SIMULATOR=1; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
    CFLAGS=$plain_CFLAGS
])
AC_SUBST([HAVE_SIMULATOR])
AM_CONDITIONAL([BUILD_SIMULATOR], [test "$HAVE_SIMULATOR" = 1])

# A header older than its stamp is remade by every make, which then puts off the long test that
# depends on it until all the others have started.
AC_CONFIG_COMMANDS([fresh-header], [touch config.h])
AC_CONFIG_FILES([Makefile lockwork.pc:build-aux/lockwork.pc.in])
AC_OUTPUT
