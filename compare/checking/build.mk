# The lock checks. `lockwork check` and the tests share them, and either can be built alone.
noinst_LTLIBRARIES += compare/checking/libchecking.la
compare_checking_libchecking_la_LIBTOOLFLAGS = --tag=disable-shared
compare_checking_libchecking_la_SOURCES = \
	compare/checking/actors.c \
	compare/checking/actors.h \
	compare/checking/ambush.c \
	compare/checking/ambush.h \
	compare/checking/checks.c \
	compare/checking/checks.h \
	compare/checking/room.c \
	compare/checking/room.h
