# The tool: main, and a convenience library that the tests link too. Each folder adds its files in
# a fragment of its own.

noinst_LTLIBRARIES += compare/libcompare.la
compare_libcompare_la_SOURCES =
compare_libcompare_la_CPPFLAGS = $(AM_CPPFLAGS) $(URCU_CFLAGS) $(JANSSON_CFLAGS) $(LIBDW_CFLAGS)
compare_libcompare_la_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden
compare_libcompare_la_LIBADD = $(URCU_LIBS) $(JANSSON_LIBS) $(LIBDW_LIBS) -ldl -lm
compare_libcompare_la_LIBADD += compare/check/libchecking.la
# Only static, so that each file is compiled once.
compare_libcompare_la_LIBTOOLFLAGS = --tag=disable-shared

include compare/check/build.mk
include compare/commands/build.mk
include compare/measure/build.mk
include compare/present/build.mk
include compare/programs/build.mk
include compare/results/build.mk
include compare/support/build.mk

# The library's calls are exported, so that a plugin can use lw_now without linking anything.
bin_PROGRAMS += lockwork
lockwork_SOURCES = compare/commands/main.c
lockwork_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden
lockwork_LDADD = compare/libcompare.la liblockwork.la
lockwork_LDFLAGS = $(AM_LDFLAGS) -static -export-dynamic
include compare/simulate/build.mk

dist_man_MANS += docs/man/lockwork.1
bashcompletiondir = $(datadir)/bash-completion/completions
dist_bashcompletion_DATA = compare/commands/completion/lockwork

# For a make that a recipe starts, unless the user chose a number of jobs.
all_cores = $(if $(filter -j%,$(MAKEFLAGS)),,-j"$$(nproc)")

.PHONY: comparison bench
comparison:
	@$(MAKE) -s $(all_cores) lockwork$(EXEEXT)
	@$(MKDIR_P) report
	./lockwork compare --summary --output report/comparison.html

# For example: make bench BENCH='--repeat 1 map'
bench: all
	./lockwork bench $(BENCH)
