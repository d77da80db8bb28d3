noinst_LTLIBRARIES += locks/liblocks.la
locks_liblocks_la_CFLAGS = $(LIBRARY_CFLAGS)
locks_liblocks_la_SOURCES = \
	locks/cas.c \
	locks/cond.c \
	locks/cond.h \
	locks/lock.c \
	locks/lock.h \
	locks/lock_state.c \
	locks/lock_state.h \
	locks/mcs.c \
	locks/memory.c \
	locks/memory.h \
	locks/park.c \
	locks/parking.c \
	locks/parking.h \
	locks/platform.c \
	locks/platform.h \
	locks/pthread.c \
	locks/registry.c \
	locks/registry.h \
	locks/rw.c \
	locks/sanitizer.h \
	locks/streak.c \
	locks/streak.h \
	locks/tas.c \
	locks/ticket.c \
	locks/ttas.c \
	locks/two_phase.c \
	locks/version.c \
	locks/waiter.c \
	locks/waiter.h \
	locks/yield.c
