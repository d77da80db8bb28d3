compare_libcompare_la_SOURCES += \
	compare/workloads/chooser.c \
	compare/workloads/chooser.h \
	compare/workloads/properties.c \
	compare/workloads/properties.h \
	compare/workloads/ycsb.c \
	compare/workloads/ycsb.h
