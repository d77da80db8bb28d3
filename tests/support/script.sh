# shellcheck shell=sh
# Sourced by test scripts, which run in the build directory. Gives them a $scratch directory, and
# `check`. The log starts with the failed checks, and ends with the totals.
set -u
: "${top_srcdir:?is set by make check}"
scratch=$(mktemp -d)
passed=0
failed=0

# The log is descriptor 9. What is printed outside any check is held back until the end.
held=$scratch/.held
mkdir "$held"
exec 9>&1 >>"$held/rest" 2>&1
kept_command=
current_check=

# Indented, so that totals.awk counts none of it.
indent() {
    awk '{ print "    " $0 }' "$1"
}

# show FILE: a long one only by its ends, lest it bury the next failure.
show() {
    awk -v count="$(wc -l <"$1")" 'NR <= 40 || NR > count - 40 { print "    " $0; next }
        NR == 41 { print "    [" count - 80 " more lines: see below]" }' "$1"
    [ "$(wc -l <"$1")" -le 80 ] || { echo "In full, for $2:" && cat "$1"; } >>"$held/rest"
}

finish() {
    status=$?
    exec >&9 2>&9
    [ -z "$current_check" ] || { failed=$((failed + 1)) && explain "$current_check"; }
    [ "$status" -eq 0 ] || echo "FAILED: the script ended with status $status"
    [ $((passed + failed)) -gt 0 ] || echo "FAILED: the script made no check"
    [ "$passed" -gt 0 ] && [ "$failed" -eq 0 ] || status=1
    if [ "$status" -ne 0 ] && [ -s "$held/rest" ]; then
        echo "Other output:"
        indent "$held/rest"
    fi
    rm -rf "$scratch"
    echo "$passed passed, $failed failed"
    [ "$status" -eq 0 ] || exit 1
}
trap finish EXIT

# A failure shows what the check printed, and the text files in $scratch that it read.
explain() {
    echo "FAILED: $*"
    show "$held/check" "$*"
    if [ "$output_use" = searched ]; then
        echo "  in the output of: $kept_command"
        show "$scratch/output" "$kept_command"
    fi
    for argument; do
        case $argument in "$scratch"/*)
            if [ -f "$argument" ] && grep -qI . "$argument"; then
                echo "  ${argument#"$scratch"/} holds:"
                show "$argument" "$argument"
            fi
            ;;
        esac
    done
}

# check COMMAND...: one test, which passes if the command succeeds.
check() {
    current_check=$*
    output_use=
    : >"$held/check"
    if "$@" >>"$held/check" 2>&1; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        explain "$@" >&9
    fi
    current_check=
}

# exits_with STATUS COMMAND...: keeps what it prints, for `printed`.
exits_with() {
    expected=$1
    shift
    kept_command=$*
    "$@" >"$scratch/output" 2>&1
    actual=$?
    output_use=shown
    [ "$actual" -eq "$expected" ] || echo "It exited with $actual, not $expected."
    cat "$scratch/output"
    [ "$actual" -eq "$expected" ]
}

# printed PATTERN: whether that command printed a line which matches.
printed() {
    output_use=${output_use:-searched}
    grep -q -e "$1" "$scratch/output"
}

# lines COUNT PATTERN: whether it printed just so many.
lines() {
    output_use=${output_use:-searched}
    [ "$(grep -c -e "$2" "$scratch/output")" -eq "$1" ]
}

# on_cpus COUNT COMMAND...: on at most so many, for a command whose work grows with their number.
on_cpus() {
    first_cpus=$(awk -F'[:,]' -v most="$1" '/^Cpus_allowed_list/ {
        for (i = 2; i <= NF; i++) {
            ends = split($i, range, "-")
            for (cpu = range[1] + 0; cpu <= range[ends] + 0 && found < most; cpu++)
                printf "%s%d", found++ ? "," : "", cpu
        } }' /proc/self/status)
    shift
    taskset -c "$first_cpus" "$@"
}
