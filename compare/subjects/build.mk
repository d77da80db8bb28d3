compare_libcompare_la_SOURCES += \
	compare/subjects/counters.c \
	compare/subjects/lists.c \
	compare/subjects/locks.c \
	compare/subjects/locks.h \
	compare/subjects/maps.c \
	compare/subjects/queues.c \
	compare/subjects/subject.h \
	compare/subjects/subjects.c \
	compare/subjects/subjects.h \
	compare/subjects/text_key.h \
	compare/subjects/urcu.c
