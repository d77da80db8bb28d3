#!/bin/sh
# lockwork run, profile and compare -- PROGRAM, as a user calls them.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

here=tests/compare/programs/preload
posix() { "$@" $here/posix >"$scratch/posix" 2>&1 || { cat "$scratch/posix" && false; }; }
refused() {
    pattern=$1
    shift
    exits_with 2 ./lockwork "$@" && printed "$pattern"
}
# shellcheck disable=SC3045 # every Linux shell has it
ulimit -c 0

# POSIX's promises, untouched and under each lock.
check posix env
for lock in $(./lockwork list | sed -n '/^Locks/,/^$/s/^  \([^ ]*\).*/\1/p'); do
    check posix ./lockwork run --lock "$lock" --
done
check posix ./lockwork run --plugin examples/spin_lock.so --
check posix ./lockwork run --plugin $here/roomy_lock.so --
check posix ./lockwork profile --
check posix ./lockwork profile --lock park --rwlock rw --
check posix ./lockwork run --lock pthread --rwlock rw --
check posix ./lockwork run --rwlock rw-spread --
$CC -D_GNU_SOURCE -shared -fPIC "$top_srcdir/$here/oldest_dlsym.c" -o "$scratch/oldest.so"
for lock in two-phase pthread; do
    check posix ./lockwork run --lock $lock -- \
        sh -c "LD_PRELOAD=\$LD_PRELOAD:$scratch/oldest.so exec \$0"
done

# Code that takes a mutex where the layer calls out.
check exits_with 0 env LD_PRELOAD="$PWD/$here/meddler.so" ./lockwork profile -- $here/patient contend
check printed hot_mutex
$CC "$top_srcdir/$here/patient.c" -o "$scratch/linked" -Wl,--no-as-needed "$PWD/$here/meddler.so"
check exits_with 0 ./lockwork profile -- "$scratch/linked" contend
check exits_with 134 ./lockwork run --plugin $here/meddler.so -- $here/patient
check printed 'init needs the very mutex'

# The first mutex of all is taken while another thread is inside dlopen.
opener=$top_srcdir/$here/opener.c
$CC -shared -fPIC "$opener" -o "$scratch/opened.so"
$CC -shared -fPIC "$opener" -o "$scratch/opener.so" -DOPENED="\"$scratch/opened.so\""
$CC "$top_srcdir/$here/patient.c" -o "$scratch/opens" -Wl,--no-as-needed "$scratch/opener.so"
check timeout 60 ./lockwork run -- "$scratch/opens"

# A sandbox that kills is noticed if it is set up through prctl, and otherwise needs the switch.
$CC -D_GNU_SOURCE -pthread "$top_srcdir/$here/confined.c" -o "$scratch/confined"
check ./lockwork run -- "$scratch/confined"
check exits_with 0 ./lockwork profile --lock two-phase -- "$scratch/confined"
check exits_with 159 ./lockwork run -- "$scratch/confined" unseen
check ./lockwork run --limit-system-calls -- "$scratch/confined" unseen

# What passes through.
check exits_with 7 ./lockwork run -- sh -c 'exit 7'
check exits_with 143 ./lockwork run -- sh -c 'kill $$'
echo input >"$scratch/input"
# shellcheck disable=SC2016 # for the inner shell
check exits_with 0 env LD_PRELOAD=libm.so.6 ./lockwork run -- \
    sh -c 'cat; echo "$LD_PRELOAD" "$@"' sh --lock 'a  b' <"$scratch/input"
check printed '^input$'
check printed '^libm.so.6:/.*preload.so --lock a  b$'

# What cannot be swapped.
echo 'int main(void) { return 0; }' >"$scratch/static.c"
$CC -static "$scratch/static.c" -o "$scratch/static"
printf '#!%s\n' "$scratch/static" >"$scratch/script"
cp $here/patient "$scratch/setuid"
chmod u+x,u+s "$scratch/script" "$scratch/setuid"
for command in run profile compare; do
    check refused 'statically linked' $command -- "$scratch/static"
done
check refused 'statically linked' run -- "$scratch/script"
check refused setuid run -- "$scratch/setuid"
check refused 'no such program' run -- no-such-program
check refused 'the locks are tas' run --lock none -- true
check refused 'name the program' run
check refused 'rw, rw-spread or pthread' run --rwlock mcs -- true
check refused 'is for a program' compare --rwlock rw
check refused cannot profile --output "$scratch/no/file" -- touch "$scratch/ran"
check test ! -e "$scratch/ran"

cp $here/patient "$scratch/own"
check refused 'would replace' profile --output "$scratch/own" -- "$scratch/own"
check refused 'would replace' compare --output "$scratch/own" -- "$scratch/own"

# The profile.
hot='^1  *hot_mutex  *2  *50.0%  *[0-9.]*m*s '
site=$(grep -n 'the site' "$top_srcdir/$here/patient.c" | cut -d: -f1)
check exits_with 0 ./lockwork profile -- $here/patient contend robust
check printed "$hot"
check printed '^2  *busy_mutex  *1000  *0.0% '
check printed "wait_for_hot  patient.c:$site\$"
check printed 'never swapped.*: 1\.'
check exits_with 139 ./lockwork profile -- $here/patient contend crash
check printed "$hot"
check exits_with 143 ./lockwork profile -- $here/patient contend stop-parent
check printed "$hot"
check exits_with 3 ./lockwork profile -- sh -c "$here/patient fork contend; exit 3"
check printed "$hot"
check exits_with 0 ./lockwork profile --format json --top 1 -- $here/patient flood contend
check printed '"name": "hot_mutex"'
check printed '"recorded_mutexes": 1000002,'
check printed '"longest_wait_ns": [0-9]\{8,\},'
check exits_with 0 ./lockwork profile --format json --top 1 -- $here/patient contend
check printed '"hold_ns": [0-9]\{8,\},'

check exits_with 0 ./lockwork profile --output "$scratch/p.json" -- true
check refused 'this is a profile' report "$scratch/p.json" --output "$scratch/p.html"

# A hang-up reaches only the session's leader, which here is the tool.
mkfifo "$scratch/fifo"
script -qc "exec ./lockwork profile --output '$scratch/hung-up' -- \
    sh -c 'trap \"echo hung up >&3; exit\" HUP; echo ready >&3; sleep 60 3>&- & wait' \
    3>'$scratch/fifo'" /dev/null </dev/null >/dev/null &
{ read -r _ && kill -KILL $! && cat; } <"$scratch/fifo" >"$scratch/heard"
check grep -q 'hung up' "$scratch/heard"

# The comparison.
# shellcheck disable=SC2016 # for the inner shell
check exits_with 1 ./lockwork compare --lock tas,cas,park --repeat 2 --timeout 60s -- sh -c '
    read -r word && [ "$word" = input ] || exit 9
    case ${LOCKWORK_LOCK-} in tas) exit 4 ;; cas) kill -SEGV $$ ;; esac' \
    <"$scratch/input"
check printed '^[12].* park '
check printed '^[12].* untouched '
check printed 'Not ranked: tas, invalid: exit status 4'
check printed 'Not ranked: cas, crashed'
# So short a limit may also end the others on a busy machine, but each has its turn.
# shellcheck disable=SC2016 # for the inner shell
check exits_with 1 ./lockwork compare --lock rw,park --repeat 2 --timeout 300ms -- \
    sh -c '[ "${LOCKWORK_LOCK-}" != rw ] || sleep 600'
check printed 'Not ranked: rw, hung'
check printed '^[12].* park \|Not ranked: park, hung'
check exits_with 0 ./lockwork compare --rwlock rw,rw-spread --repeat 1 -- true
check printed ' pthread+rw-spread '
check exits_with 0 ./lockwork compare --lock rw --format json --output "$scratch/r.json" -- true
check exits_with 0 ./lockwork report "$scratch/r.json" --output "$scratch/r.html"
check grep -q 'is the fastest, at\|has the best time, at' "$scratch/r.html"
