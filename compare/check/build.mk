# The lock checks. `lockwork check` and the tests share them, and either can be built alone.
noinst_LTLIBRARIES += compare/check/libchecking.la
compare_check_libchecking_la_LIBTOOLFLAGS = --tag=disable-shared
compare_check_libchecking_la_SOURCES = \
	compare/check/actors.c \
	compare/check/actors.h \
	compare/check/ambush.c \
	compare/check/ambush.h \
	compare/check/blame.c \
	compare/check/blame.h \
	compare/check/checks.c \
	compare/check/checks.h \
	compare/check/crowd.c \
	compare/check/crowd.h \
	compare/check/pages.c \
	compare/check/pages.h \
	compare/check/release.c \
	compare/check/release.h \
	compare/check/room.c \
	compare/check/room.h \
	compare/check/slow_motion.c \
	compare/check/slow_motion.h
