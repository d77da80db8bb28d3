# shellcheck shell=sh
# Sourced by test scripts, which run in the build directory. Gives them a $scratch directory, and
# `check`, and ends the log with the totals.
set -u
: "${top_srcdir:?is set by make check}"
scratch=$(mktemp -d)
passed=0
failed=0

finish() {
    status=$?
    rm -rf "$scratch"
    echo "$passed passed, $failed failed"
    [ "$status" -eq 0 ] && [ "$passed" -gt 0 ] && [ "$failed" -eq 0 ] || exit 1
}
trap finish EXIT

# check COMMAND...: one test, which passes if the command succeeds.
check() {
    if "$@"; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        echo "FAILED: $*"
    fi
}

# exits_with STATUS COMMAND...: keeps what it prints, for `printed`.
exits_with() {
    expected=$1
    shift
    "$@" >"$scratch/output" 2>&1
    actual=$?
    cat "$scratch/output"
    [ "$actual" -eq "$expected" ]
}

# printed PATTERN: whether that command printed a line which matches.
printed() {
    grep -q -e "$1" "$scratch/output"
}
