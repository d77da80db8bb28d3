#!/bin/sh
# lockwork profile, on a program that uses the library. LIBRARY may give other arguments with which
# the compiler is to link it.
# shellcheck source=tests/compare/programs/profile/profiling.sh
. "${top_srcdir:?}/tests/compare/programs/profile/profiling.sh"

own=$scratch/own
build() { $CC -D_GNU_SOURCE -g -pthread -I"$top_srcdir/include" "$source/own_locks.c" "$@" -o "$own"; }
# blames SCENE PATTERN: and in the control, without the code that is blamed, no wait is left.
blames() {
    comes_to_say "$2" -- "$own" "$1" && "$own" "$1" control
}

# shellcheck disable=SC2086 # a list of arguments
check build ${LIBRARY:-.libs/liblockwork.a}
check blames mutex 'for ledger, held from hold_mutex .* waited [^ ]* at use_ledger '
check blames rwlock 'for shelf, held from hold_rwlock .* shelf, rwlock '
check blames lock 'for mutex made in hold_lock, held from hold_lock .* waited [^ ]* at share_lock '
map='lw_map made in open_cache'
check blames map "for \($map\|structure made in open_cache\), held from ${frames}hold_map "
! sees_stacks || check comes_to_say "the holder was blocked at ${frames}slow_update " -- "$own" map

check comes_to_say --telling 'has misused .* taken twice' \
    "^Misuse .* ledger was taken twice, at use_ledger .* still held it from take_twice " \
    -- "$own" twice
check comes_to_say "^Misuse .* made in open_cache was called from its own callback, at ${frames}reenter_map " \
    -- "$own" reenter
check profile -- "$own" slips
check says 'ledger was released although it was not held, at slip_up ' "$scratch/output"
check says 'shelf was taken twice, at read_shelf ' "$scratch/output"
check says "3 times: lw_btree made in plant_tree was called from its own callback, at ${frames}reenter_tree " \
    "$scratch/output"

check profile --lock-order --top 200 -- "$own" behave
check not_printed 'Misuse\|Deadlock\|inversion in'
check printed '^posted  *behave  *1 '
check lines 1 '^[0-9]*  *lw_btree made in plant_tree '

if [ -z "${LIBRARY-}" ] && [ -f .libs/liblockwork.so ]; then
    check build .libs/liblockwork.so -Wl,-rpath,"$PWD/.libs"
    check blames mutex 'for ledger, held from hold_mutex '
    check blames map "made in open_cache, held from ${frames}hold_map "
fi
