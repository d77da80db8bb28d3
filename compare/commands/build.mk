compare_libcompare_la_SOURCES += \
	compare/commands/bench.c \
	compare/commands/check.c \
	compare/commands/commands.h \
	compare/commands/compare.c \
	compare/commands/delivery.c \
	compare/commands/delivery.h \
	compare/commands/experiment.c \
	compare/commands/list.c \
	compare/commands/options.c \
	compare/commands/options.h \
	compare/commands/plugins.c \
	compare/commands/plugins.h \
	compare/commands/report.c \
	compare/commands/run.c \
	compare/commands/selection.c \
	compare/commands/selection.h \
	compare/commands/simulate.c \
	compare/commands/workload_options.c \
	compare/commands/workload_options.h
