#!/bin/sh
# lockwork profile, on programs whose right profile is known.
# shellcheck source=tests/compare/programs/profile/profiling.sh
. "${top_srcdir:?}/tests/compare/programs/profile/profiling.sh"

culprits=$scratch/culprits
$CC -D_GNU_SOURCE -g -pthread "$source/culprits.c" -o "$culprits"
$CC -D_GNU_SOURCE -g -pthread -shared -fPIC "$source/culprits.c" -o "$scratch/culprits.so"

# blames WHOM PATTERN STEP...: the folded line with the most waiting matches.
blames() {
    whom=$1 pattern=$2
    shift 2
    profile --format folded --blame "$whom" -- "$culprits" "$@" &&
        awk '{ print $NF, $0 }' "$scratch/output" | sort -nr | head -n 1 >"$scratch/most" &&
        cat "$scratch/most" && grep -q -e "$pattern [0-9]\{8,\}\$" "$scratch/most"
}

check blames holder ';main;holder;culprit;take_first' holder
check blames waiter ';run_waiter;victim;take_first' holder
check blames holder ' other;descend;.*;holder;culprit;take_first' sites
check blames holder ';slow_reader' rw
check blames waiter ';table_writer' rw
check blames holder ';spin_holder' spin
check blames holder ';c11_holder' c11
check blames holder ';try_holder' try
check blames waiter ';retrier' try

check profile -- "$culprits" holder idle
check printed 'was for first, held from'
check printed '^1  *first  *1002 '
check printed '^never_signalled  *idler  *1 '
check not_printed '^[0-9].*never_signalled'
check profile --lock two-phase --format folded -- "$culprits" holder idle
check printed 'culprit;take_first [0-9]\{8,\}$'
check not_printed idler

# With more stacks than are listed, the holders', waiters' and causes' parts each add up to the whole.
check profile --format json --top 1 -- "$culprits" sites
check printed '"other": true'
# shellcheck disable=SC2016 # for awk to expand
check awk '/"holders":/ { part = 1 } /"sites":/ { part = 2 } /"mutexes":/ { part = 3 }
    /"causes":/ { part = 4 } /"conditions":/ { part = 5 }
    /"wait_ns":/ { sums[part] += $2 }
    END { exit !(sums[3] > 0 && sums[1] == sums[3] && sums[2] == sums[3] && sums[4] == sums[3]) }' "$scratch/output"

check profile -- "$culprits" class
check printed '^1  *200 mutexes made in serve_requests  *400 '

check profile --lock-order -- "$culprits" ordered
check printed 'No lock-order inversion'
check profile --lock-order --format json -- "$culprits" ordered ring
check printed '"held": "third"'
check printed '"function": "close_the_ring"'
check lines 3 '"wanted":'

# A deadlock is told of while it lasts, and outranks longer waits.
"$lockwork" profile --top 2 --output "$scratch/stuck" -- "$culprits" holder deadlock 2>"$scratch/told" &
check await 'backwards' "$scratch/told"
kill $!
check exits_with 143 wait $!
check exits_with 0 cat "$scratch/stuck"
check [ "$(head -c 8 "$scratch/stuck")" = Deadlock ]
check printed ' forwards  culprits.c:'
check printed '^2 stuck  *\(second\|third\) '

"$lockwork" profile --output "$scratch/stuck" -- "$culprits" relock 2>"$scratch/relocked" &
check await 'wait_holding_second' "$scratch/relocked"
! sees_calls || check await 'is deadlocked' "$scratch/relocked"
kill $!
wait

# A wait ends with its process, however briefly that lived, or with an exec.
# both_have_ended FILE: two reports have both waits, and the later has no more waiting.
both_have_ended() {
    [ -f "$1" ] && cp "$1" "$scratch/latest" || return
    grep -q '"still_waiting": 2' "$scratch/latest" || return
    earlier_time=${time-} earlier_waiting=${waiting-}
    time=$(grep '"duration_ns"' "$scratch/latest")
    waiting=$(grep -m 1 '"wait_ns"' "$scratch/latest" | tr -cd 0-9)
    [ "$time" != "$earlier_time" ] && [ "$waiting" = "$earlier_waiting" ]
}
# Only a machine that stood still for a second makes them long enough to be called stuck.
neither_is_stuck() { ! grep '"stuck": true' "$1" || [ "$waiting" -ge 1000000000 ]; }
"$lockwork" profile --every 100ms --output "$scratch/ended.json" -- \
    sh -c "'$culprits' waiter; exec '$culprits' waiter exec" &
check eventually both_have_ended "$scratch/ended.json"
kill $!
wait
check neither_is_stuck "$scratch/ended.json"

# Reports from a program that keeps running, which is blocked where the profile cannot see.
"$lockwork" profile --every 100ms --output "$scratch/now" -- "$culprits" blocked &
some='[1-9][0-9]*%'
shares="$some in these locks, $some on conditions and $some joining. Not explained:"
shares="$shares [5-9][0-9]% in other futexes .* and $some elsewhere"
sees_calls || shares=' 0% in other futexes .* and 100% elsewhere'
check eventually says "$shares" "$scratch/now"
check grep -q 'still running: 1' "$scratch/now"
kill $!
wait
"$lockwork" profile --output "$scratch/asked.json" -- "$culprits" daemon holder ready semaphore \
    >"$scratch/said" 2>&1 &
check await '^ready' "$scratch/said"
kill -s RTMIN $!
check await '"function": "culprit"' "$scratch/asked.json"
kill $!
check exits_with 0 wait $!
check grep -q '"processes_running": 0' "$scratch/asked.json"
check blames holder ';c11_holder' daemon c11
check profile --no-follow -- sh -c "sleep 600 & echo \$! >'$scratch/left'"
check printed 'still running: 1'
kill "$(cat "$scratch/left")"

# Another user's program gets the profile's memory if it descends from the tool, and not otherwise.
if [ "$(id -u)" -eq 0 ] && setpriv --reuid 65534 --regid 65534 --clear-groups true; then
    cp compare/programs/preload/.libs/lockwork-preload.so "$scratch/layer.so"
    chmod a+rx "$scratch" "$culprits" "$scratch/layer.so"
    as_nobody="setpriv --reuid 65534 --regid 65534 --clear-groups env LD_PRELOAD=$scratch/layer.so"
    # shellcheck disable=SC2086 # a list of arguments
    check profile --format folded -- $as_nobody "$culprits" c11
    check printed ';c11_holder [0-9]'
    "$lockwork" profile --output "$scratch/closed" -- \
        sh -c "echo \$LOCKWORK_PROFILE >'$scratch/path'; exec '$culprits' semaphore" &
    check await proc "$scratch/path"
    # shellcheck disable=SC2086
    check $as_nobody LOCKWORK_PROFILE="$(cat "$scratch/path")" "$culprits" c11
    kill $!
    wait
    check grep -q 'locks recorded: 0' "$scratch/closed"
fi

# Symbols.
in_scratch() (cd "$scratch" && "$@")
check in_scratch blames holder ';in_library;c11_holder' library
if command -v g++ >/dev/null && g++ -g -pthread "$source/guarded.cc" -o "$scratch/guarded"; then
    check profile --format folded -- "$scratch/guarded"
    check printed ';main;(anonymous namespace)::Shelf<(char)97>::operator() [0-9]*$'
    check profile --format folded --blame waiter -- "$scratch/guarded"
    check printed ';(anonymous namespace)::start_waiter()::{lambda()#1}::operator() [0-9]*$'
fi

$CC -D_GNU_SOURCE -g -O2 -flto -pthread "$source/inlined.c" -o "$scratch/inlined" ||
    $CC -D_GNU_SOURCE -g -O2 -pthread "$source/inlined.c" -o "$scratch/inlined"
check profile -- "$scratch/inlined"
check says 'made at set_up inlined.c:[0-9]* open_store inlined.c:[0-9]* main ' "$scratch/output"

# The page has the locks' names and the lines.
check profile --output "$scratch/page.html" -- "$culprits" holder
check grep -q '>first</button>.*>culprit culprits.c:[0-9]*</button>' "$scratch/page.html"

# A report that has gone into the program's output is pointed out.
into_file() { "$lockwork" profile "$@" >"$scratch/file"; }
check exits_with 0 into_file -- echo text
check printed 'both been written to one file'
check [ "$(head -n 1 "$scratch/file")" = text ]
check grep -q 'No thread waited' "$scratch/file"
check exits_with 0 into_file --every 100ms -- sleep 0.25
check not_printed .
check exits_with 0 into_file --output "$scratch/apart" -- echo text
check not_printed .

# Names stay text.
objcopy --strip-debug --redefine-sym 'culprit=<img src=x>";x' "$culprits"
check profile --output "$scratch/page.html" -- "$culprits" holder
check grep -q '>&#60;img src=x&#62;&#34;,x</button>' "$scratch/page.html"
check exits_with 1 grep '<img' "$scratch/page.html"
check blames holder ';holder;<img src=x>",x;take_first' holder
