TESTS += tests/usage/compile.sh tests/usage/examples.sh
EXTRA_DIST += tests/usage/compile.sh tests/usage/examples.sh tests/usage/sanitized.c
EXTRA_DIST += tests/usage/classes.cc tests/usage/watched.c
EXTRA_DIST += tests/usage/cxx
TESTS += tests/usage/recipes.sh
EXTRA_DIST += tests/usage/recipes.sh tests/usage/recipes
