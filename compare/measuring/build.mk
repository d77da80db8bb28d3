compare_libcompare_la_SOURCES += \
	compare/measuring/drive_counter.c \
	compare/measuring/drive_keyed.c \
	compare/measuring/drive_lock.c \
	compare/measuring/drive_queue.c \
	compare/measuring/driver.h \
	compare/measuring/histogram.c \
	compare/measuring/histogram.h \
	compare/measuring/job.c \
	compare/measuring/job.h \
	compare/measuring/plan.c \
	compare/measuring/plan.h \
	compare/measuring/threads.c \
	compare/measuring/threads.h \
	compare/measuring/window.c
