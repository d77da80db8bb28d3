TESTS += tests/compare/checking/check.sh
EXTRA_DIST += tests/compare/checking/check.sh tests/compare/checking/unruly_lock.c
check_DATA += tests/compare/checking/unruly_lock.so
CLEANFILES += tests/compare/checking/unruly_lock.so

tests/compare/checking/unruly_lock.so: tests/compare/checking/unruly_lock.c include/lockwork/lock.h
	$(BUILD_PLUGIN) $(srcdir)/tests/compare/checking/unruly_lock.c
