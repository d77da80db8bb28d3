compare_libcompare_la_SOURCES += \
	compare/bench/bench.h \
	compare/bench/contest.c \
	compare/bench/contest.h \
	compare/bench/fairness.c \
	compare/bench/sections.c \
	compare/bench/targets.c
