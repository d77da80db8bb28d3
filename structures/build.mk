noinst_LTLIBRARIES += structures/libstructures.la
structures_libstructures_la_CFLAGS = $(LIBRARY_CFLAGS)
structures_libstructures_la_SOURCES = \
	structures/btree.c \
	structures/btree_node.c \
	structures/btree_node.h \
	structures/btree_path.h \
	structures/btree_pool.c \
	structures/btree_pool.h \
	structures/btree_shape.c \
	structures/chain.c \
	structures/chain.h \
	structures/channel.c \
	structures/counter.c \
	structures/coupled.c \
	structures/coupled.h \
	structures/cursor.c \
	structures/cursor.h \
	structures/frame.c \
	structures/frame.h \
	structures/groups.c \
	structures/groups.h \
	structures/hash.h \
	structures/list.c \
	structures/map.c \
	structures/queue.c \
	structures/segments.c \
	structures/segments.h \
	structures/table.c \
	structures/version.h
if BUILD_STRMAP
structures_libstructures_la_SOURCES += structures/strmap.c
endif
