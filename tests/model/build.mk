# The model checks. Only `make check-model` and `make check-mutants` build them; they need g++ and
# Relacy. The library's sources come from its own lists, so a new lock needs no line here.

model_engine = \
	tests/model/engine/atomics.cc \
	tests/model/engine/heap.cc \
	tests/model/engine/platform.cc \
	tests/model/engine/search.cc \
	tests/model/engine/shadow.cc \
	tests/model/engine/site.cc \
	tests/model/engine/threads.cc \
	tests/model/main.cc
model_models = \
	tests/model/models/cache.cc \
	tests/model/models/channel.cc \
	tests/model/models/cond.cc \
	tests/model/models/engine.cc \
	tests/model/models/guard.cc \
	tests/model/models/keyed.cc \
	tests/model/models/locks.cc \
	tests/model/models/queues.cc
model_headers = \
	tests/model/engine/atomics.h \
	tests/model/engine/heap.h \
	tests/model/engine/platform.h \
	tests/model/engine/relacy.h \
	tests/model/engine/search.h \
	tests/model/engine/shadow.h \
	tests/model/engine/site.h \
	tests/model/engine/threads.h \
	tests/model/model.h \
	tests/model/models/adapters.h \
	tests/model/models/delivery.h \
	tests/model/models/support.h \
	tests/model/shim/keywords.h \
	tests/model/shim/locks/runtime/platform.h \
	tests/model/shim/locks/runtime/spin.h \
	tests/model/shim/locks/runtime/waiter.h \
	tests/model/shim/stdatomic.h
EXTRA_DIST += $(model_engine) $(model_models) $(model_headers) tests/model/mutate

# The engine stands in for the files that talk to the system, and the two that only decide how
# long to spin.
model_library = $(filter-out locks/runtime/platform.c locks/runtime/memory.c \
	locks/runtime/descriptor.c locks/runtime/life_cycle.c \
	locks/runtime/spin.c locks/runtime/turns.c, \
	$(filter %.c, $(locks_liblocks_la_SOURCES) $(structures_libstructures_la_SOURCES)))
model_objects = $(patsubst %, tests/model/objects/%.o, \
	$(model_engine) $(model_models) $(model_library))

# Small enough that a few calls fill a node, or share a bucket or a row.
MODEL_SIZES = -DLWI_BTREE_FANOUT=4 -DLWI_QUEUE_ROW_ITEMS=2 -DLWI_QUEUE_SMALL_ROWS=1 -DLWI_QUEUE_MOST_SMALL_NODES=1 \
	-DLWI_QUEUE_LARGE_ROWS=2 -DLWI_CASES_ON_STACK=2 -DLWI_MAP_SEGMENT_BITS=1 \
	-DLWI_BYTES_AT_ONCE=32 \
	-DLWI_SLOT_BITS=1 -DLWI_LAST_SMALL_LEVEL=2 -DLWI_LEAST_DISCARDED=1 -DLWI_LARGE_CHUNK_BYTES=512 \
	-DLWI_CHUNKS_PER_SLAB=2 -DLWI_MOST_READS=2 -DLWI_DICT_HASH_MASK=1 \
	-DLWI_MOST_KEYS=4 -DLWI_USUAL_CLASS=0 \
	-DLWI_SLOT_STEP=0x4000000000000000ull -DLWI_BATCH_VALUES=2 -DLWI_MOST_UNCOLLECTED=2 \
	-DLWI_PARKING_BITS=1 -DLWI_SEAT_ROWS=3 -DLWI_SEAT_GROUPS=2 -DLWI_FULL_CREDIT=0 \
	-DLWI_CACHE_HASH_MASK=1 -DLWI_LAST_WHOLE_LEVEL=1

MODEL_SETTINGS = -std=c++17 -I$(srcdir)/tests/model/shim $(AM_CPPFLAGS) $(MODEL_SIZES) \
	-include $(srcdir)/tests/model/shim/keywords.h -DLWI_NO_ANNOUNCEMENTS -DLWI_NO_RESTARTS

# Clang has no -fpermissive. Fixed addresses make every run the same, and fortified longjmp refuses
# Relacy's fibers.
MODEL_CXX = g++
MODEL_COMPILE = $(MKDIR_P) $(@D) && $(MODEL_CXX) -c -o $@ -MD -MP -g1 -fno-pie -U_FORTIFY_SOURCE \
	$(MODEL_SETTINGS)
MODEL_WATCHED = -O1 -fsanitize=thread -fno-exceptions -fno-inline-functions-called-once

tests/model/objects/%.c.o: %.c tests/model/build.mk
	$(AM_V_CXX)$(MODEL_COMPILE) $(MODEL_WATCHED) -fpermissive -w \
		$(if $(filter locks/runtime/waiter, $*), -DMODEL_IN_WAITER_C) -x c++ $<

tests/model/objects/%.cc.o: %.cc tests/model/build.mk
	$(AM_V_CXX)$(MODEL_COMPILE) $(WARNINGS) \
		$(if $(filter tests/model/models/%, $*), $(MODEL_WATCHED), -O2) $<

tests/model/run: $(model_objects)
	$(AM_V_CXXLD)$(MODEL_CXX) -no-pie -o $@ $(model_objects)

-include $(model_objects:.o=.d)

check-model: tests/model/run
	tests/model/run

check-mutants: tests/model/run
	$(srcdir)/tests/model/mutate tests/model/run

# These files only parse with the shim.
tidy-model:
	printf '$(srcdir)/%s\n' $(model_engine) $(model_models) | \
		xargs -P "$$(nproc)" -I @ clang-tidy --quiet @ -- $(MODEL_SETTINGS)

CLEANFILES += tests/model/run $(model_objects) $(model_objects:.o=.d)
