# The examples are built and run by the tests.
check_PROGRAMS += examples/cache examples/flows examples/guards examples/pool examples/swap_lock \
	examples/prefix_search examples/timers examples/word_count
examples_cache_LDADD = liblockwork.la
examples_cache_LDFLAGS = $(SUITE_FLAGS)
examples_flows_LDADD = liblockwork.la
examples_flows_LDFLAGS = $(SUITE_FLAGS)
examples_guards_LDADD = liblockwork.la
examples_guards_LDFLAGS = $(SUITE_FLAGS)
examples_timers_LDADD = liblockwork.la
examples_timers_LDFLAGS = $(SUITE_FLAGS)
examples_pool_LDADD = liblockwork.la
examples_pool_LDFLAGS = $(SUITE_FLAGS)
examples_prefix_search_LDADD = liblockwork.la
examples_prefix_search_LDFLAGS = $(SUITE_FLAGS)
examples_swap_lock_LDADD = liblockwork.la
examples_swap_lock_LDFLAGS = $(SUITE_FLAGS)
examples_word_count_LDADD = liblockwork.la
examples_word_count_LDFLAGS = $(SUITE_FLAGS)

# Plugins are built as a user would build them, without libtool.
BUILD_PLUGIN = $(AM_V_CCLD)$(MKDIR_P) $(@D) && $(COMPILE) -shared -fPIC $(LDFLAGS) -o $@
EXAMPLE_PLUGINS = examples/flag_lock.so examples/spin_lock.so
check_DATA = $(EXAMPLE_PLUGINS)
CLEANFILES += $(EXAMPLE_PLUGINS)
EXTRA_DIST += examples/clh_lock.c examples/flag_lock.c examples/spin_lock.c

examples/flag_lock.so: examples/flag_lock.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/examples/flag_lock.c
examples/spin_lock.so: examples/spin_lock.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/examples/spin_lock.c
