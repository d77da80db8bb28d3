#!/bin/sh
# lockwork check. tests/locks/broken.c tests the checks themselves.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

check exits_with 0 ./lockwork check --plugin examples/spin_lock.so
check printed '^my-spin passed every check'
check printed '^Not checked: memory orders'
check printed 'fifo  *skipped: it does not claim FIFO order'

check exits_with 1 ./lockwork check --plugin examples/flag_lock.so --lock flag,park
check printed 'exclusion  *FAILED: two threads held the lock at the same time'
check printed '^flag is broken: it failed exclusion.*The fault: two threads held'
check printed 'try  *undecided until exclusion passes'
check printed 'fifo  *passed'
check printed '^park passed every check'

check exits_with 1 ./lockwork check --plugin tests/compare/check/unruly_lock.so --timeout 1s
check printed 'try  *FAILED: it ended the process, with status 0'
check printed 'deadlines  *FAILED: it crashed (Aborted)'
check printed 'shared  *FAILED: it hung'
check printed 'progress  *FAILED: it hung'
check printed 'wake-up  *FAILED: it hung.*with 20 threads'
check printed 'exclusion  *undecided until wake-up passes'
check printed '^unruly is broken: it failed wake-up, try, deadlines, shared, progress\.'

# With acquire and release alone. .ci/check has the sound one, whose spinning takes longer.
check exits_with 1 env STUDENT_LOCK=forgetful ./lockwork check --plugin tests/compare/check/students.so \
    --timeout 1s
check printed 'try  *skipped: it has no try_acquire'
check printed '^forgetful is broken: it failed wake-up\.'

# .ci/check has many more designs and faults.
if ./lockwork simulate --lock tas --cores 1 >/dev/null 2>&1; then
    check exits_with 0 ./lockwork check --source "$top_srcdir/examples/clh_lock.c"
    check printed 'schedules  *passed'
    check exits_with 1 env CFLAGS=-DFAULT=RELAXED_RELEASE \
        ./lockwork check --source "$top_srcdir/tests/compare/check/suspects.c"
    check printed 'schedules  *FAILED: .* an acquire or a release is missing'
    check printed 'thread [12]  changes lock+0 from [12] to 0, relaxed .*(suspects.c:[0-9]*)'
fi
echo 'not C' >"$scratch/prose.c"
check exits_with 2 ./lockwork check --source "$scratch/prose.c"
check printed 'cannot compile'
check exits_with 2 ./lockwork check --lock tas,no-such-lock
check printed 'no-such-lock.*two-phase'
check exits_with 2 ./lockwork check --plugin "$scratch/absent.so"
check exits_with 2 ./lockwork check --timeout 0s
