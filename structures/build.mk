noinst_LTLIBRARIES += structures/libstructures.la
structures_libstructures_la_CFLAGS = $(LIBRARY_CFLAGS)
structures_libstructures_la_SOURCES =
