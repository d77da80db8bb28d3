#!/bin/sh
# What a user compiles: each header alone, and the README's program.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

# strictly COMPILER ARGUMENT...: the compiler may come with arguments of its own.
strictly() {
    compiler=$1
    shift
    $compiler -Wall -Wextra -Wpedantic -Werror -I"$top_srcdir/include" "$@"
}

for header in "$top_srcdir"/include/lockwork/*.h; do
    name=${header##*/}
    printf '#include <lockwork/%s>\n' "$name" "$name" >"$scratch/${name%.h}.c"
    [ "$name" = lockwork.h ] || [ "$name" = base.h ] || [ "$name" = callbacks.h ] ||
        check grep -q "<lockwork/$name>" "$top_srcdir/include/lockwork/lockwork.h"
done
check strictly "$CC" -fsyntax-only -x c -std=c11 "$scratch"/*.c
check strictly "$CXX" -fsyntax-only -x c++ -std=c++11 "$scratch"/*.c
check exits_with 1 grep -r _Atomic "$top_srcdir/include"

cat >"$scratch/values.cc" <<'END'
#include <lockwork/lockwork.h>
static lw_mutex mutex = LW_MUTEX_INIT;
static lw_cond cond = LW_COND_INIT;
int main()
{
    lw_mutex_lock(&mutex);
    lw_cond_signal(&cond);
    lw_mutex_unlock(&mutex);
    return lw_lock_type_default() == nullptr;
}
END

# runs COMPILER ARGUMENT...
runs() {
    # shellcheck disable=SC2086 # a list of flags
    strictly "$@" $USER_FLAGS -O0 .libs/liblockwork.a -pthread -o "$scratch/program" &&
        "$scratch/program"
}
check runs "$CXX" -std=c++11 "$scratch/values.cc"
check strictly "$CXX" -std=c++11 -fsyntax-only "$top_srcdir/tests/usage/classes.cc"
check runs "$CXX" -std=c++17 "$top_srcdir/tests/usage/classes.cc"
check runs "$CXX" -std=c++17 "$top_srcdir/tests/usage/cxx/containers.cc" -Wl,--wrap=lw_retire

awk '/^```/ { inside = $0 == "```c"; next } inside' "$top_srcdir/README.md" >"$scratch/readme.c"
check runs "$CC" -std=c11 "$scratch/readme.c"

# The suites watch memory at locks/runtime/memory.c, so nothing else may allocate.
allocates_in_one_place() {
    nm -A -u .libs/liblockwork.a >"$scratch/imports" &&
        grep -E ' (malloc|calloc|realloc|aligned_alloc|posix_memalign|free)$' \
            "$scratch/imports" >"$scratch/allocators" &&
        ! grep -v 'memory\.o:' "$scratch/allocators"
}
check allocates_in_one_place
