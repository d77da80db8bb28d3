compare_libcompare_la_SOURCES += \
	compare/measuring/plan.h
