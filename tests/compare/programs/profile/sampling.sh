#!/bin/sh
# What lockwork profile sees from outside a program, whether it started that or attached to it.
# SCENE_FLAGS may give other flags for the compiler.
# shellcheck source=tests/compare/programs/profile/profiling.sh
. "${top_srcdir:?}/tests/compare/programs/profile/profiling.sh"

scenes=$scratch/scenes
# shellcheck disable=SC2086 # a list of flags
$CC -D_GNU_SOURCE -g ${SCENE_FLAGS-} -pthread "$source/scenes.c" -o "$scenes"
$CC -g -shared -fPIC -pthread "$source/plugin.c" -o "$scratch/plugin.so"
report=$scratch/report
cd "$scratch" || exit

# blames SCENE PATTERN: and in the control, without the code that is blamed, no wait is left.
blames() {
    comes_to_say "$2" -- "$scenes" "$1" && "$scenes" "$1" control
}
refused() {
    pattern=$1
    shift
    exits_with 2 "$@" && printed "$pattern"
}
at="the holder was blocked at $frames"

check refused 'not both' "$lockwork" profile --pid $$ -- true
check refused 'do not go with --pid' "$lockwork" profile --pid $$ --lock-order
check refused 'goes with --pid' "$lockwork" profile --duration 1s -- true
check refused 'no process 2147483647' "$lockwork" profile --pid 2147483647

if ! sees_stacks; then
    check comes_to_say 'Not seen: what holders do.* would not show' -- "$scenes" dispatch
    check refused 'cannot look at process [0-9]*: ' "$lockwork" profile --pid $$
    exit
fi

check blames dispatch "for table, held from serve .*${at}stay [^ ]* handle_save [^ ]* serve "
check blames convoy "for table, whose holder waited for journal, held from slow_flush .*${at}slow_flush "
check blames readers "for shelf, held from slow_scan .*${at}slow_scan "
check blames relock "for table, held from post_then_log .*${at}post_then_log "
check says 'waited [0-9.]*[mu]*s [^,]*at await_commit ' "$report"
check blames robust "for mutex made in make_shared_lock, held from serve .*${at}handle_save "
check blames processes "for mutex made in make_shared_lock, held from commit .*${at}commit "
check blames workers '1\. mutex made in run_workers, in process [0-9]* and 2 more; threads still waiting: 3'
check exits_with 1 grep '^2 ' "$report"
check blames semaphore "for the futex in tokens, at ${frames}take_token "
check blames plugin ' wait_in_plugin [^ ]* call_plugin '
check comes_to_say ';take_token;' --format folded --blame futex -- "$scenes" semaphore
check comes_to_say ';serve;handle_save;stay' --format folded --blame cause -- "$scenes" dispatch

# A holder that runs is seen only where perf_event_open is allowed. On a busy machine most samples
# miss it, and the table leaves out a small cause, but in JSON one sample is enough.
running='"running_ns": [1-9].*"function": "handle_sum",[^]]*"function": "serve"'
check comes_to_say "$running\|Not seen: where holders were while they ran, as .*perf_event" \
    --format json -- "$scenes" busy
check "$scenes" busy control

# Hangs are told of while they last, and are still in the report after the program's death.
deadlock="to join thread [0-9]* at ${frames}stop_workers .* for table at ${frames}victim "
check blames join "^Deadlock .*$deadlock"
check says "is deadlocked.*$deadlock" "$scratch/told"
check says "^Deadlock .*$deadlock.*ended by a signal" "$report"
check grep -q '^1 stuck  *table .* [1-9][0-9.]*m\?s$\|^1  *table .* [1-9][0-9.]*m\?s$' "$report"
"$lockwork" profile --every 100ms --output "$scratch/idle" -- "$scenes" server &
server=$!
check blames lost '^Hang in .* for posted at await_commit '
check says 'may be stuck.* for posted at await_commit ' "$scratch/told"
check says '^Hang in .* await_commit .*ended by a signal' "$report"
check eventually says 'had not ended.* for posted at await_commit ' "$scratch/idle"
kill $server
wait $server
check says '^No thread .*ended by a signal.*had not ended.* await_commit ' "$scratch/idle"

# No call fails for being looked at, and the program outlives a tool that is killed.
"$lockwork" profile --every 100ms --output "$scratch/events" -- "$scenes" events >"$scratch/said" &
check eventually says 'samples: [0-9]\{3\}.* handle_events ' "$scratch/events"
kill -KILL $!
wait $!
touch finish
check await undisturbed "$scratch/said"
rm finish

# attached SCENE PATTERN: the process is still there afterwards.
attached() {
    "$scenes" "$1" &
    process=$!
    await staged /proc/$process/comm && comes_to_say "$2" --pid $process
    said=$?
    kill $process && exits_with 143 wait $process && [ $said -eq 0 ]
}
"$scenes" semaphore &
process=$!
await staged /proc/$process/comm
if [ "$(id -u)" -eq 0 ] && setpriv --reuid 65534 --regid 65534 --clear-groups true; then
    cp "$lockwork" "$scratch/lockwork" && chmod a+rx "$scratch" "$scratch/lockwork"
    check refused "cannot look at process $process: .* as root" \
        setpriv --reuid 65534 --regid 65534 --clear-groups "$scratch/lockwork" profile --pid $process
fi
if ! "$lockwork" profile --pid $process --duration 10ms --format json >"$scratch/brief" 2>&1; then
    check grep 'cannot look at process [0-9]*: .*\(ptrace_scope\|PTRACE\|forbids\)' "$scratch/brief"
    kill $process
    exit
fi
check grep -q "\"attached_to\": $process," "$scratch/brief"
# It ends with the process.
"$lockwork" profile --pid $process --duration 1h --output "$report" 2>"$scratch/began" &
check await 'looking at' "$scratch/began"
kill $process
wait $process
check wait $!
check grep -q 'which has ended' "$report"

check attached convoy "for table, whose holder waited for journal\. .*${at}slow_flush "
check says 'Not seen, as the program was not started under lockwork' "$report"
check attached writer "for shelf\. .*${at}slow_write "
check attached relock "for table\. .*${at}post_then_log "
check attached robust "for mutex awaited in victim\. .*${at}handle_save .*, at 0x"
check attached join "^Deadlock .*$deadlock.* which thread [0-9]* holds"
check attached server 'condition mostly in waits time posted await_commit '
check attached semaphore "for the futex in tokens, at ${frames}take_token "

"$scenes" events >"$scratch/said" &
process=$!
await staged /proc/$process/comm
"$lockwork" profile --pid $process --every 100ms --output "$scratch/later" &
check eventually says 'samples: [0-9]\{3\}.* handle_events ' "$scratch/later"
kill -KILL $!
touch finish
check wait $process
check grep -q undisturbed "$scratch/said"
