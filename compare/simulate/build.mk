compare_libcompare_la_CPPFLAGS += -DHAVE_SIMULATOR=$(HAVE_SIMULATOR)
compare_libcompare_la_SOURCES += \
	compare/simulate/assembly.c \
	compare/simulate/assembly.h \
	compare/simulate/calibrate.c \
	compare/simulate/calibrate.h \
	compare/simulate/compiler.c \
	compare/simulate/compiler.h \
	compare/simulate/prediction.c \
	compare/simulate/prediction.h \
	compare/simulate/search.c \
	compare/simulate/search.h \
	compare/simulate/simulation.c \
	compare/simulate/simulation.h \
	compare/simulate/source.c \
	compare/simulate/source.h

# The machine. It is linked whole, as only simulated code calls some of it.
machine_sources = \
	compare/simulate/machine/cores.c \
	compare/simulate/machine/cores.h \
	compare/simulate/machine/heap.c \
	compare/simulate/machine/heap.h \
	compare/simulate/machine/hooks.c \
	compare/simulate/machine/kernel.c \
	compare/simulate/machine/kernel.h \
	compare/simulate/machine/lines.c \
	compare/simulate/machine/lines.h \
	compare/simulate/machine/order.c \
	compare/simulate/machine/order.h \
	compare/simulate/machine/pipeline.c \
	compare/simulate/machine/pipeline.h \
	compare/simulate/machine/scenes.c \
	compare/simulate/machine/scenes.h \
	compare/simulate/machine/stand_in.h \
	compare/simulate/machine/thread_data.c \
	compare/simulate/machine/trace.h \
	compare/simulate/machine/weak.c \
	compare/simulate/machine/weak.h \
	compare/simulate/machine/window.c \
	compare/simulate/machine/window.h

if BUILD_SIMULATOR
lockwork_SOURCES += $(machine_sources)
pkglib_LTLIBRARIES += compare/simulate/lockwork-simulated.la
endif

# What runs on it: the shipped sources once more, with a call to the machine before each access.
compare_simulate_lockwork_simulated_la_SOURCES = \
	$(locks_liblocks_la_SOURCES) \
	$(structures_libstructures_la_SOURCES) \
	compare/measure/runs/drive_barrier.c \
	compare/measure/runs/drive_bounded.c \
	compare/measure/runs/drive_channel.c \
	compare/measure/runs/drive_counter.c \
	compare/measure/runs/drive_counting.c \
	compare/measure/runs/drive_fill.c \
	compare/measure/runs/drive_lock.c \
	compare/measure/runs/drive_mixed.c \
	compare/measure/runs/drive_queue.c \
	compare/measure/runs/drive_ycsb.c \
	compare/measure/runs/histogram.c \
	compare/measure/runs/keyed.c \
	compare/measure/runs/steps.c \
	compare/measure/subjects/bounded_cache.c \
	compare/measure/subjects/caches.c \
	compare/measure/subjects/counters.c \
	compare/measure/subjects/dicts.c \
	compare/measure/subjects/indexes.c \
	compare/measure/subjects/lists.c \
	compare/measure/subjects/maps.c \
	compare/measure/subjects/monitors.c \
	compare/measure/subjects/queues.c \
	compare/measure/subjects/sections.c \
	compare/measure/workloads/chooser.c \
	compare/measure/workloads/pace.c \
	compare/simulate/inside/module.c \
	compare/simulate/inside/module.h \
	compare/simulate/inside/prelude.h \
	compare/simulate/inside/prelude_calls.h \
	compare/support/memory.c \
	compare/support/message.c \
	compare/support/statistics.c \
	compare/support/text.c
compare_simulate_lockwork_simulated_la_CPPFLAGS = $(AM_CPPFLAGS) -U_FORTIFY_SOURCE \
	-include $(top_srcdir)/compare/simulate/inside/prelude.h
compare_simulate_lockwork_simulated_la_CFLAGS = $(LIBRARY_CFLAGS) -fno-plt -fsanitize=thread
compare_simulate_lockwork_simulated_la_LIBTOOLFLAGS = --tag=disable-static
compare_simulate_lockwork_simulated_la_LIBADD = -lm
compare_simulate_lockwork_simulated_la_LDFLAGS = $(AM_LDFLAGS) -module -avoid-version -shared \
	-Wl,-Bsymbolic -Wl,--wrap=__libc_single_threaded $(stand_in_flags)
# Without the sanitizer's flag, which would bring in its own runtime.
compare_simulate_lockwork_simulated_la_LINK = $(LIBTOOL) $(AM_V_lt) --tag=CC --mode=link $(CCLD) \
	$(CFLAGS) $(compare_simulate_lockwork_simulated_la_LDFLAGS) $(LDFLAGS) -o $@
EXTRA_compare_simulate_lockwork_simulated_la_DEPENDENCIES = $(machine_sources)
stand_in_flags = $(shell cd $(srcdir) && \
	sed -n 's/^STAND_IN.\([a-z_]*\),.*/-Wl,--wrap=\1/p' $(machine_sources))
# The calls are put in as each file is compiled, not when they are linked.
compare/simulate/%-simulated.la: CFLAGS += -fno-lto
