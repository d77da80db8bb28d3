compare_libcompare_la_SOURCES += \
	compare/subjects/locks.c \
	compare/subjects/locks.h
