# The layer that `run`, `profile` and `compare -- PROGRAM` load into a program.
if BUILD_PRELOAD
pkglib_LTLIBRARIES += compare/programs/preload/lockwork-preload.la
endif
compare_programs_preload_lockwork_preload_la_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden
compare_programs_preload_lockwork_preload_la_LIBADD = locks/liblocks.la
compare_programs_preload_lockwork_preload_la_LIBTOOLFLAGS = --tag=disable-static
compare_programs_preload_lockwork_preload_la_LDFLAGS = $(AM_LDFLAGS) -module -avoid-version -shared \
	-Wc,-static-libgcc -Wl,--wrap=_Unwind_Find_FDE -Wl,-z,now \
	-Wl,--version-script=$(srcdir)/compare/programs/preload/exports.map
EXTRA_DIST += compare/programs/preload/exports.map
compare_programs_preload_lockwork_preload_la_SOURCES = \
	compare/programs/preload/backing.c \
	compare/programs/preload/backing.h \
	compare/programs/preload/cond.c \
	compare/programs/preload/glibc.c \
	compare/programs/preload/glibc.h \
	compare/programs/preload/layer.c \
	compare/programs/preload/layer.h \
	compare/programs/preload/library.c \
	compare/programs/preload/mutex.c \
	compare/programs/preload/mutex.h \
	compare/programs/preload/overlay.h \
	compare/programs/preload/own_cond.c \
	compare/programs/preload/own_cond.h \
	compare/programs/preload/own_rwlock.c \
	compare/programs/preload/own_rwlock.h \
	compare/programs/preload/patience.c \
	compare/programs/preload/patience.h \
	compare/programs/preload/protocol.h \
	compare/programs/preload/recorder/attach.c \
	compare/programs/preload/recorder/attach.h \
	compare/programs/preload/recorder/index.c \
	compare/programs/preload/recorder/index.h \
	compare/programs/preload/recorder/ledger.c \
	compare/programs/preload/recorder/ledger.h \
	compare/programs/preload/recorder/modules.c \
	compare/programs/preload/recorder/modules.h \
	compare/programs/preload/recorder/recorder.c \
	compare/programs/preload/recorder/recorder.h \
	compare/programs/preload/recorder/stacks.c \
	compare/programs/preload/recorder/stacks.h \
	compare/programs/preload/recorder/threads.c \
	compare/programs/preload/recorder/threads.h \
	compare/programs/preload/rwlock.c \
	compare/programs/preload/sandbox.c \
	compare/programs/preload/side.c \
	compare/programs/preload/side.h \
	compare/programs/preload/slabs.c \
	compare/programs/preload/slabs.h \
	compare/programs/preload/spinlock.c
