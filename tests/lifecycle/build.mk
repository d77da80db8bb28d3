tests_structures_suite_SOURCES += tests/lifecycle/objects.c tests/lifecycle/guards.c \
	tests/lifecycle/cache.c tests/lifecycle/per_cpu.c

TESTS += tests/lifecycle/plugins.sh
check_DATA += amalgamation
EXTRA_DIST += tests/lifecycle/host.c tests/lifecycle/plugin.c tests/lifecycle/plugins.sh \
	tests/lifecycle/throws.cc
