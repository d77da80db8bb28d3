# shellcheck shell=sh
# Sourced by the scripts that build with other flags. They leave the current tree's build alone.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM
sources=$scratch/sources

# A sleeping, a shared and a spinning lock, for builds in which a test costs many times as much.
# Set it to "" for all of them.
: "${FEW_LOCKS=two-phase,rw,mcs}"

# quietly COMMAND...: shows what it printed only if it fails.
quietly() {
    "$@" >"$scratch/log" 2>&1 && return
    cat "$scratch/log"
    echo "failed: $*"
    exit 1
}

# enter_build NAME OPTION...: configures a new build directory, and goes there.
enter_build() {
    echo "== $1"
    mkdir "$scratch/$1"
    cd "$scratch/$1"
    shift
    # libtool starts once for each file, and sh starts it faster than bash does.
    quietly env CONFIG_SHELL=/bin/sh "$sources/configure" --disable-dependency-tracking \
        --disable-peers "$@"
}

build() {
    quietly make -j"$(nproc)" "$@"
}

LIBRARY_SUITES="tests/structures/suite tests/locks/suite tests/structures/small
    tests/linearizability/suite"

# run_suites LOCKS [VARIABLE=VALUE...] [COMMAND...]: builds the library's Check programs, and runs
# each as an argument of the command. The structures are tested over LOCKS, or over all if it is "".
run_suites() {
    cases=${1:+once,$1}
    shift
    # shellcheck disable=SC2086 # a list of names
    build $LIBRARY_SUITES
    for suite in $LIBRARY_SUITES; do
        case $suite in
        tests/structures/*) echo "CK_RUN_CASE=$cases" ;;
        *) echo CK_RUN_CASE= ;;
        esac
        printf '%s\n' "$@" "$suite"
    done | xargs -d '\n' -n $(($# + 2)) -P"$(nproc)" env
}

# run_steps STEP...: each is a function of the calling script.
run_steps() {
    quietly make distdir distdir="$sources"
    for step; do
        ("$step")
    done
}
