compare_libcompare_la_SOURCES += \
	compare/figures/chart.c \
	compare/figures/chart.h \
	compare/figures/markup.c \
	compare/figures/markup.h \
	compare/figures/palette.c \
	compare/figures/palette.h \
	compare/figures/script.c \
	compare/figures/script.h \
	compare/figures/svg.c \
	compare/figures/svg.h
