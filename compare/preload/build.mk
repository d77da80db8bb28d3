# The layer that `run`, `profile` and `compare -- PROGRAM` load into a program.
if BUILD_PRELOAD
pkglib_LTLIBRARIES += compare/preload/lockwork-preload.la
endif
compare_preload_lockwork_preload_la_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden
compare_preload_lockwork_preload_la_LIBADD = locks/liblocks.la
compare_preload_lockwork_preload_la_LIBTOOLFLAGS = --tag=disable-static
compare_preload_lockwork_preload_la_LDFLAGS = $(AM_LDFLAGS) -module -avoid-version -shared \
	-Wc,-static-libgcc -Wl,-z,now -Wl,--version-script=$(srcdir)/compare/preload/exports.map
EXTRA_DIST += compare/preload/exports.map
compare_preload_lockwork_preload_la_SOURCES = \
	compare/preload/backing.c \
	compare/preload/backing.h \
	compare/preload/cond.c \
	compare/preload/frames.c \
	compare/preload/frames.h \
	compare/preload/gates.c \
	compare/preload/gates.h \
	compare/preload/layer.c \
	compare/preload/layer.h \
	compare/preload/mutex.c \
	compare/preload/mutex.h \
	compare/preload/overlay.h \
	compare/preload/protocol.h \
	compare/preload/recorder.c \
	compare/preload/recorder.h \
	compare/preload/side.c \
	compare/preload/side.h \
	compare/preload/slabs.c \
	compare/preload/slabs.h
