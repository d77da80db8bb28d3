compare_libcompare_la_CPPFLAGS += -DMODULE_FOLDER='"$(pkglibdir)"' \
	-DHEADER_FOLDER='"$(includedir)"' -DSOURCE_FOLDER='"$(top_srcdir)"'
compare_libcompare_la_SOURCES += \
	compare/support/buffer.c \
	compare/support/buffer.h \
	compare/support/child.c \
	compare/support/child.h \
	compare/support/grid.c \
	compare/support/grid.h \
	compare/support/image.c \
	compare/support/image.h \
	compare/support/input.c \
	compare/support/input.h \
	compare/support/interrupt.c \
	compare/support/interrupt.h \
	compare/support/load.c \
	compare/support/load.h \
	compare/support/memory.c \
	compare/support/memory.h \
	compare/support/message.c \
	compare/support/message.h \
	compare/support/modules.c \
	compare/support/modules.h \
	compare/support/numbers.c \
	compare/support/numbers.h \
	compare/support/output.c \
	compare/support/output.h \
	compare/support/progress.c \
	compare/support/progress.h \
	compare/support/random.h \
	compare/support/statistics.c \
	compare/support/statistics.h \
	compare/support/text.c \
	compare/support/text.h \
	compare/support/without_try.h
