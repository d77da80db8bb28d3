compare_libcompare_la_SOURCES += \
	compare/present/report/answer.c \
	compare/present/report/changes.c \
	compare/present/report/collection.c \
	compare/present/report/collection.h \
	compare/present/report/findings.c \
	compare/present/report/matrix.c \
	compare/present/report/matrix.h \
	compare/present/report/method.c \
	compare/present/report/page.c \
	compare/present/report/page.h \
	compare/present/report/programs.c \
	compare/present/report/report.c \
	compare/present/report/report.h \
	compare/present/report/sections.h \
	compare/present/report/simulated.c \
	compare/present/report/summary.c \
	compare/present/report/summary.h \
	compare/present/report/views.c

simulated_work = --outside 200 --jitter
if BUILD_SIMULATOR
simulated_files = report/simulated-locks.json report/simulated-structures.json
endif

.PHONY: report
report:
	@$(MAKE) -s $(all_cores) all
	$(MKDIR_P) report
	./lockwork experiment all --output report/experiments.json
	./lockwork compare --paced --output report/matrix.json
if BUILD_SIMULATOR
	./lockwork simulate --cores 1,4,16,64 $(simulated_work) --inside 20 --lines 2 \
		--output report/simulated-locks.json
	./lockwork simulate --cores 1,4,16,64 $(simulated_work) --lock two-phase,futex,mcs \
		--structure map,strmap,btree,queue,channel --output report/simulated-structures.json
endif
	./lockwork report report/matrix.json report/experiments.json $(simulated_files) \
		--output report/index.html --figures report/figures
