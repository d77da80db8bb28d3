compare_libcompare_la_CPPFLAGS += $(PEERS_FOUND)
compare_libcompare_la_SOURCES += \
	compare/measure/subjects/bounded_cache.c \
	compare/measure/subjects/buffer.h \
	compare/measure/subjects/caches.c \
	compare/measure/subjects/caches.h \
	compare/measure/subjects/counters.c \
	compare/measure/subjects/dicts.c \
	compare/measure/subjects/indexes.c \
	compare/measure/subjects/lists.c \
	compare/measure/subjects/locks.c \
	compare/measure/subjects/locks.h \
	compare/measure/subjects/maps.c \
	compare/measure/subjects/monitors.c \
	compare/measure/subjects/ordered_key.h \
	compare/measure/subjects/peer_module.c \
	compare/measure/subjects/peer_module.h \
	compare/measure/subjects/queues.c \
	compare/measure/subjects/record.h \
	compare/measure/subjects/sections.c \
	compare/measure/subjects/subject.h \
	compare/measure/subjects/subjects.c \
	compare/measure/subjects/subjects.h \
	compare/measure/subjects/system.c \
	compare/measure/subjects/text_key.h \
	compare/measure/subjects/urcu.c \
	compare/measure/subjects/urcu_cache.c
