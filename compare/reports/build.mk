compare_libcompare_la_SOURCES += \
	compare/reports/answer.c \
	compare/reports/changes.c \
	compare/reports/collection.c \
	compare/reports/collection.h \
	compare/reports/findings.c \
	compare/reports/matrix.c \
	compare/reports/matrix.h \
	compare/reports/method.c \
	compare/reports/page.c \
	compare/reports/page.h \
	compare/reports/programs.c \
	compare/reports/sections.h \
	compare/reports/settings.c \
	compare/reports/settings.h \
	compare/reports/views.c

.PHONY: report
report: lockwork$(EXEEXT)
	$(MKDIR_P) report
	./lockwork experiment all --output report/experiments.json
	./lockwork compare --format json --output report/matrix.json
	./lockwork report report/matrix.json report/experiments.json --output report/index.html \
		--figures report/figures
