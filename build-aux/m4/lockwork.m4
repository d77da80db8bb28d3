# LW_SWITCH(name, help): a --disable-name switch that is on by default.
AC_DEFUN([LW_SWITCH],
    [AC_ARG_ENABLE([$1], [AS_HELP_STRING([--disable-$1], [$2])], [], [enable_$1=yes])])

# LW_MISSING(what, Debian package, [switch that does without it])
AC_DEFUN([LW_MISSING],
    [AC_MSG_ERROR([$1 is missing: run build-aux/install-deps, or install the package $2]m4_ifval([$3], [[, or pass $3]]))])

# LW_FIND(PREFIX, pkg-config modules, if found, if not): sets PREFIX_CFLAGS and PREFIX_LIBS.
# pkg.m4 is avoided so that the library alone builds on a machine without pkg-config.
AC_DEFUN([LW_FIND], [
    AC_ARG_VAR([$1_CFLAGS], [compiler flags for $2, overriding pkg-config])
    AC_ARG_VAR([$1_LIBS], [linker flags for $2, overriding pkg-config])
    AC_MSG_CHECKING([for $2])
    AS_IF([test -n "$$1_LIBS" || { $1_CFLAGS=`$PKG_CONFIG --cflags $2 2>&AS_MESSAGE_LOG_FD` && $1_LIBS=`$PKG_CONFIG --libs $2`; }],
          [AC_MSG_RESULT([yes])
           $3],
          [AC_MSG_RESULT([no])
           $4])
])

# LW_REQUIRE(PREFIX, pkg-config modules, Debian package, switch that does without it)
AC_DEFUN([LW_REQUIRE], [
    AS_IF([test "$PKG_CONFIG" = false && test -z "$$1_LIBS"], [LW_MISSING([pkg-config], [pkg-config], [$4])])
    LW_FIND([$1], [$2], [], [LW_MISSING([$2], [$3], [$4])])
])
