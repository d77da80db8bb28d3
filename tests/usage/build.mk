TESTS += tests/usage/compile.sh tests/usage/examples.sh
EXTRA_DIST += tests/usage/compile.sh tests/usage/examples.sh tests/usage/sanitized.c
