noinst_LTLIBRARIES += locks/liblocks.la
locks_liblocks_la_CFLAGS = $(LIBRARY_CFLAGS)
locks_liblocks_la_SOURCES = locks/version.c
