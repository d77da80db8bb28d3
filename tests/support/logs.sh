#!/bin/sh
# A log starts with what failed.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

# script STATUS LINES
script() { exits_with "$1" sh -c ". '$top_srcdir/tests/support/script.sh'; $2"; }
# starts_with PATTERN...: one for each line.
starts_with() {
    cat "$scratch/output"
    number=0
    for pattern; do
        number=$((number + 1))
        sed -n "${number}p" "$scratch/output" | grep -qx -e "$pattern" || return
    done
}

check script 1 'echo stray; check echo noise; check ls /absent; check exits_with 0 echo clue
    check printed absent; check exits_with 1 echo other; check echo noise'
check starts_with 'FAILED: ls /absent' '    ls: .*' \
    'FAILED: printed absent' '  in the output of: echo clue' '    clue' \
    'FAILED: exits_with 1 echo other' '    It exited with 0, not 1.' '    other' \
    'Other output:' '    stray' '3 passed, 3 failed'

# shellcheck disable=SC2016 # for the inner shell
check script 1 'echo clue >"$scratch/file"; check grep -q absent "$scratch/file"'
check starts_with 'FAILED: grep -q absent .*' '  file holds:' '    clue'

check script 1 'check exits_with 1 seq 5000; check false'
check test "$(grep -n '^FAILED: false' "$scratch/output" | cut -d: -f1)" -lt 100
check printed '^    2500$'

check script 1 'check echo noise; echo clue; exit 3'
check starts_with 'FAILED: the script ended with status 3' 'Other output:' '    clue'
check script 1 'leave() { echo clue; exit 0; }; check true; check leave'
check starts_with 'FAILED: leave' '    clue' '1 passed, 1 failed'
check script 0 'echo stray; check echo noise'
check starts_with '1 passed, 0 failed'

check exits_with 1 env -i tests/support/failing
check starts_with '50%: Checks: 4, Failures: 2, Errors: 0' '.*:fails:1: .*' '.*:fails:2: .*' \
    "Output of .*failing.c:.*'_i' is 1, not 0" '    clue 1' \
    "Output of .*failing.c:.*'_i' is 2, not 0" '    clue 2' \
    'Output of a test that passed:' '    noise'
