# These run on both builds below.
STRUCTURE_TESTS = \
	tests/structures/batches.c \
	tests/structures/cache.c \
	tests/structures/cache_loads.c \
	tests/structures/cached.c \
	tests/structures/cached.h \
	tests/structures/callbacks.c \
	tests/structures/capacity.c \
	tests/structures/concurrent.c \
	tests/structures/index.c \
	tests/structures/keys.c \
	tests/structures/many.c \
	tests/structures/order.c \
	tests/structures/queues.c \
	tests/structures/readers.c \
	tests/structures/select.c \
	tests/structures/sequential.c \
	tests/structures/spy_lock.c \
	tests/structures/spy_lock.h \
	tests/structures/subject.c \
	tests/structures/subject.h

check_PROGRAMS += tests/structures/suite
TESTS += tests/structures/suite
tests_structures_suite_LDADD = $(SUITE_LIBS)
tests_structures_suite_LDFLAGS = $(SUITE_FLAGS) $(WRAP_FLAGS)
tests_structures_suite_SOURCES = $(STRUCTURE_TESTS) \
	tests/structures/cache_costs.c \
	tests/structures/channel.c \
	tests/structures/counter.c \
	tests/structures/crowd.c \
	tests/structures/dict.c \
	tests/structures/footprint.c \
	tests/structures/guard.c \
	tests/structures/lock_types.c \
	tests/structures/locking.c \
	tests/structures/per_cpu.c \
	tests/structures/teardown.c \
	tests/structures/threads.c \
	tests/structures/visibility.c \
	tests/structures/walks.c

# The same sources, built so that the rare is constant: tiny nodes, two map
# segments, strings that collide, and versions about to wrap.
check_LTLIBRARIES += tests/structures/libsmall.la
tests_structures_libsmall_la_LIBTOOLFLAGS = --tag=disable-shared
tests_structures_libsmall_la_SOURCES = $(structures_libstructures_la_SOURCES)
tests_structures_libsmall_la_CPPFLAGS = $(AM_CPPFLAGS) -DLWI_BTREE_FANOUT=4 \
	-DLWI_BYTES_AT_ONCE=64 \
	-DLWI_QUEUE_ROW_ITEMS=2 -DLWI_QUEUE_SMALL_ROWS=1 -DLWI_QUEUE_MOST_SMALL_NODES=8 \
	-DLWI_QUEUE_LARGE_ROWS=63 -DLWI_MAP_SEGMENT_BITS=1 -DLWI_LAST_SMALL_LEVEL=2 \
	-DLWI_LEAST_DISCARDED=4096 -DLWI_DICT_HASH_MASK=0x8000000000000401ull \
	-DLWI_CACHE_HASH_MASK=0xf000000000000701ull -DLWI_LAST_WHOLE_LEVEL=2 \
	-DLWI_MOST_KEYS=4 -DLWI_USUAL_CLASS=0 \
	-DLWI_FIRST_VERSION=0xfffffffffffffffaull

check_PROGRAMS += tests/structures/small
TESTS += tests/structures/small
tests_structures_small_LDADD = tests/structures/libsmall.la $(SUITE_LIBS)
tests_structures_small_LDFLAGS = $(tests_structures_suite_LDFLAGS)
tests_structures_small_SOURCES = $(STRUCTURE_TESTS)
