#!/bin/sh
# Copies of the library inside other programs' modules, built with no flag for its sake.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"
here=$top_srcdir/tests/lifecycle

# shellcheck disable=SC2086 # lists of flags
compile() { $CC $USER_FLAGS -O0 -pthread "$@"; }

# hosts_two_copies ARGUMENT...: those that give a module its copy.
hosts_two_copies() {
    compile -fPIC -shared "$here/plugin.c" "$@" -o "$scratch/plugin.so" &&
        compile -fPIC -shared -DENTRY=linked_work "$here/plugin.c" "$@" -o "$scratch/liblinked.so" &&
        compile "$here/host.c" "$scratch/liblinked.so" -ldl -o "$scratch/host" &&
        "$scratch/host" "$scratch/plugin.so" &&
        ! nm -D --defined-only "$scratch/plugin.so" | grep lwi_
}

# lets_exceptions_through ARGUMENT...
lets_exceptions_through() {
    # shellcheck disable=SC2086 # lists of flags
    $CXX $USER_FLAGS -O0 -pthread -I"$top_srcdir/include" "$here/throws.cc" "$@" \
        -o "$scratch/throws" && "$scratch/throws"
}

check hosts_two_copies -I"$top_srcdir/include" .libs/liblockwork.a
check lets_exceptions_through .libs/liblockwork.a
check compile -fPIC -c amalgamation/lockwork.c -o "$scratch/copy.o"
check hosts_two_copies -DAMALGAMATED -Iamalgamation "$scratch/copy.o"
check lets_exceptions_through "$scratch/copy.o"
