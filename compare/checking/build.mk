# The lock checks. `lockwork check` and the tests share them, and either can be built alone.
noinst_LTLIBRARIES += compare/checking/libchecking.la
compare_checking_libchecking_la_SOURCES = \
	compare/checking/actors.c \
	compare/checking/actors.h
