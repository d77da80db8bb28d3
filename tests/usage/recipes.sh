#!/bin/sh
# Runs each recipe in docs/. The code under the heading "A thread pool" is followed by its driver,
# recipes/a-thread-pool.h (.hh for C++), whose main checks it with expect(CLAIM).
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"
export LC_ALL=C
drivers=$top_srcdir/tests/usage/recipes

mkdir "$scratch/recipes"
awk -v to="$scratch/recipes/" '
    /^```/ {
        inside = !inside
        file = $0 == "```c" ? name ".h" : $0 ~ /^```(cpp|c\+\+)$/ ? name ".hh" : ""
        if (file)
            printf "#line %d \"%s\"\n", FNR + 1, FILENAME >(to file)
        next
    }
    file { print >(to file) }
    !inside && /^#/ {
        name = tolower($0)
        gsub(/[^a-z0-9]+/, "-", name)
        gsub(/^-|-$/, "", name)
    }' "$top_srcdir"/docs/*.md

# The recipe comes first, so it has to include what it needs.
cat >"$scratch/expect.h" <<'END'
#include <stdio.h>
#include <stdlib.h>
#define expect(claim) \
    ((claim) ? (void)0 : (fprintf(stderr, "%s:%d: untrue: %s\n", __FILE__, __LINE__, #claim), _Exit(1)))
END

passes_its_driver() {
    grep -q 'expect(' "$drivers/$1" || {
        echo "tests/usage/recipes/$1 must run this recipe, and expect something of it."
        return 1
    }
    case $1 in
    *.h) compile="$CC -x c -std=c11" ;;
    *) compile="$CXX -x c++ -std=c++11" ;;
    esac
    ! grep -q containers.hpp "$scratch/recipes/$1" || compile="$compile -std=c++17"
    printf '#include "%s"\n' "$scratch/recipes/$1" "$scratch/expect.h" "$drivers/$1" >"$scratch/whole"
    # shellcheck disable=SC2086 # lists of flags
    $compile -Wall -Wextra -Wpedantic -Werror -I"$top_srcdir/include" - -x none $USER_FLAGS -O0 \
        .libs/liblockwork.a -pthread -o "$scratch/program" <"$scratch/whole" &&
        timeout 120 "$scratch/program"
}

for recipe in "$scratch"/recipes/*; do
    check passes_its_driver "${recipe##*/}"
done
for driver in "$drivers"/*; do
    check test -f "$scratch/recipes/${driver##*/}"
done
