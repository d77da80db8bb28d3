#!/bin/sh
# A user's lock in each command: as a source or a shared object, and with no try_acquire.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"
unset CC CFLAGS CPPFLAGS STUDENT_LOCK
book=tests/compare/check/students.so
book_source=$top_srcdir/tests/compare/check/students.c
spin_source=$top_srcdir/examples/spin_lock.c
mkdir "$scratch/tmp"
export TMPDIR="$scratch/tmp" XDG_CACHE_HOME="$scratch/cache"
refused() {
    pattern=$1
    shift
    exits_with 2 ./lockwork "$@" && printed "$pattern"
}

check exits_with 0 ./lockwork compare --plugin $book --lock book --threads 1 --updates 50 --duration 1ms \
    --repeat 1 --format csv
check printed 'book has no try_acquire'
check printed '^map,book,1,.*,true,'
check printed '^bounded-cache,book,1,.*,true,'
check refused 'no try_acquire, which .*pthread_mutex_trylock' run --plugin $book -- true
check refused 'no try_acquire' compare --plugin $book -- true
check exits_with 2 env STUDENT_LOCK=shapeless ./lockwork list --plugin $book
check printed 'its lock has acquire_shared but no release_shared, no align ([^)]*)$'

# Either option takes either kind of file.
check exits_with 0 ./lockwork list --source $book --plugin "$spin_source"
check lines 2 '^  \(book\|my-spin\) '
check exits_with 0 ./lockwork compare --source "$spin_source" --lock tas --structure lock --threads 1 \
    --duration 1ms --repeat 1 --format csv
check lines 2 '^lock,\(tas\|my-spin\),1,.*,true,'
check refused 'neither a shared object nor the C source' list --plugin "$top_srcdir/LICENSE"
check refused 'not a regular file' list --source "$scratch"
touch "$scratch/lock.cpp"
check refused 'extern "C"' check --source "$scratch/lock.cpp"
cc -c -I"$top_srcdir/include" "$spin_source" -o "$scratch/lock.o"
check refused 'build it with -shared' list --plugin "$scratch/lock.o"
check refused "measure one with 'lockwork compare --source" bench --source "$spin_source"

if ./lockwork simulate --lock tas --cores 1 --duration 10us >/dev/null 2>&1; then
    check refused 'Give it the source' simulate --plugin $book
    check exits_with 0 ./lockwork simulate --plugin "$book_source" --lock book --cores 4 --updates 50 \
        --structure lock,map,dict,bounded-cache --duration 50us --format csv
    check lines 4 ',book,4,.*,true,'
fi

# The build outlasts the tool, for the program's children.
if ./lockwork run -- true 2>/dev/null; then
    check exits_with 0 ./lockwork run --source "$spin_source" -- sh -c 'cat /proc/self/maps; true'
    check printed "/cache/lockwork/lock-[0-9a-f]*.so$"
    XDG_CACHE_HOME=$scratch/lock.o
    check refused 'give the result to --plugin' profile --source "$spin_source" -- true
fi
check test -z "$(ls -A "$scratch/tmp")"
