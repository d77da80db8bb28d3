#!/bin/sh
# lockwork simulate. It is deterministic, so its figures can be tested.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"
own=$top_srcdir/tests/compare/simulate/own_lock.c
unset CC CFLAGS CPPFLAGS

# simulate NAME OPTION...: keeps the results under that name.
simulate() {
    name=$1
    shift
    ./lockwork simulate "$@" --format csv >"$scratch/$name"
}

# figure NAME LOCK_OR_STRUCTURE CORES [COLUMN]
figure() {
    awk -F, -v row="$2" -v cores="$3" -v wanted="${4:-ops_per_sec}" '
        NR == 1 { for (i = 1; i <= NF; i++) if ($i == wanted) column = i }
        ($1 == row || $2 == row) && $3 == cores { print $column }' "$scratch/$1"
}

# holds CONDITION, in awk's arithmetic
holds() {
    awk "BEGIN { exit !($1) }"
}

work='--inside 20 --outside 200 --lines 2 --jitter'

# shellcheck disable=SC2086 # a list of options
{
    # The published shapes. Mellor-Crummey and Scott (1991), Boyd-Wickizer et al. (2012): the cost
    # of test-and-set and of the ticket lock grows with the waiters, and that of MCS does not.
    check simulate spin --lock tas,ticket,mcs --cores 8,32,64 $work --duration 500us
    for lock in tas ticket; do
        check holds "$(figure spin $lock 8) > 1.4 * $(figure spin $lock 32)"
        check holds "$(figure spin $lock 32) > 1.4 * $(figure spin $lock 64)"
        check holds "$(figure spin $lock 64 transfers_per_op) > 25"
        check holds "$(figure spin mcs 64) > 2 * $(figure spin $lock 64)"
    done
    check holds "$(figure spin mcs 64) > 0.9 * $(figure spin mcs 8)"
    check holds "$(figure spin mcs 64 transfers_per_op) < 1.1 * $(figure spin mcs 8 transfers_per_op)"

    # David et al. (2013): throughput drops on crossing a socket. numa drops least, and stays fair.
    check simulate near --lock ticket,mcs --cores 16 $work --duration 500us
    check simulate far --lock ticket,mcs,numa --cores 16 --sockets 2 $work --duration 2ms
    for lock in ticket mcs; do
        check holds "$(figure near $lock 16) > 1.5 * $(figure far $lock 16)"
    done
    check holds "$(figure far numa 16) > 1.3 * $(figure far mcs 16)"
    check holds "$(figure far numa 16 fairness) > 0.95 && $(figure far numa 16 max_ns) < 150000"

    # The textbook: the sloppy counter scales, and the precise one does not.
    check simulate counters --structure counter,counter-sloppy,counter-per-cpu --lock futex \
        --cores 1,16 --duration 100us
    check holds "$(figure counters counter-per-cpu 16) > 12 * $(figure counters counter-per-cpu 1)"
    check holds "$(figure counters counter-sloppy 16) > 12 * $(figure counters counter-sloppy 1)"
    check holds "$(figure counters counter 16) < $(figure counters counter 1)"

    # One core's time is the sum of its parts, and sleepers are not busy.
    check simulate alone --lock tas,park --cores 1,16 --outside 1000 --inside 1000 --duration 2ms \
        --machine step_ns=2
    check holds "$(figure alone tas 1) > 247000 && $(figure alone tas 1) < 251000"
    check holds "$(figure alone tas 1 transfers_per_op) == 0 && $(figure alone tas 16 cpus_used) > 15.9"
    check holds "$(figure alone park 16 cpus_used) < 2"

    # The same call gives the same figures, and another seed others.
    again='--structure map,strmap,queue --lock two-phase,numa --cores 5 --sockets 2 --duration 50us'
    check simulate first $again $work
    check simulate second $again $work
    check simulate third $again $work --seed 2
    check cmp "$scratch/first" "$scratch/second"
    check test "$(cut -d, -f4 "$scratch/first")" != "$(cut -d, -f4 "$scratch/third")"
}

# With even keys, a cache hits as often as its share of them is large.
for keys in 100 200; do
    check simulate hits --structure bounded-cache --lock two-phase --cores 2 --keys 500 \
        --working-set $keys --duration 500us
    check holds "($(figure hits bounded-cache 2 hit_ratio) - 100 / $keys) ^ 2 < 0.05 ^ 2"
done

# Every structure and workload is valid.
structures=$(./lockwork list | awk '/^[^ ]/ { inside = /^Structures/ } inside && /^  / { print $1 }' |
    paste -sd,)
for workload in mixed ycsb-d ycsb-e batches counting stream request-reply barrier; do
    check exits_with 0 simulate all --structure "$structures" --lock two-phase --cores 3 \
        --workload $workload --duration 50us
done
check exits_with 0 simulate all --cores 256 --sockets 8 --duration 10us --outside 20000

# It says what it is, everywhere.
check exits_with 0 ./lockwork simulate --lock mcs,tas --cores 2,8 --duration 100us \
    --output "$scratch/saved.json"
check printed '^Simulated, not measured'
check printed 'near_ns=40'
check printed '^tas  *tas_\|^tas  *lockwork-simulated'
check test "$(grep -c '"simulated": true' "$scratch/saved.json")" -eq 4
check exits_with 0 ./lockwork compare --structure lock --lock mcs,tas --threads 2 --duration 5ms \
    --repeat 1 --output "$scratch/measured.json"
check exits_with 0 ./lockwork report "$scratch/measured.json" "$scratch/saved.json" \
    --output "$scratch/both.html"
check grep -q 'Simulated throughput of lock' "$scratch/both.html"
check test "$(grep -c 'What changed\|8 threads' "$scratch/both.html")" -eq 0
check exits_with 0 ./lockwork report "$scratch/saved.json" --output "$scratch/alone.html"
check test "$(grep -c 'Which lock?' "$scratch/alone.html")" -eq 0
check grep -q 'rewards a lock that one thread can hog' "$scratch/alone.html"
check grep -q 'aria-label="Simulated throughput of lock. Workload: flat out\|<figcaption>.*Workload: flat out' \
    "$scratch/alone.html"
sed 's/"fairness": [0-9.e-]*/"fairness": 0.06/' "$scratch/saved.json" >"$scratch/unfair.json"
check exits_with 0 env PATH=/nowhere ./lockwork report "$scratch/unfair.json" --output "$scratch/unfair.html"
check grep -q 'With 8 cores, some locks gave most of the work.* mcs 0.06, tas 0.06' "$scratch/unfair.html"

# refuses PATTERN OPTION...
refuses() {
    pattern=$1
    shift
    exits_with 2 ./lockwork simulate "$@" && printed "$pattern"
}
check refuses 'futex is the same algorithm' --lock pthread
check refuses "another library's" --structure urcu-hash
check refuses 'from 1 to 256' --cores 257
check refuses 'near_ns, far_ns' --machine speed=3
check refuses 'nanoseconds from' --machine near_ns=0
check refuses 'No such file' --source "$scratch/none.c"

# A user's source.
with() {
    CFLAGS=$1 ./lockwork simulate --source "$own" --lock own --cores 4 --outside 50 --duration 100us
}
check simulate own --source "$own" --lock futex --cores 8 --outside 200 --duration 2ms
check holds "$(figure own own 8) > 0.8 * $(figure own futex 8)"
check holds "$(figure own own 8) < 1.25 * $(figure own futex 8)"
check exits_with 0 with -DTHREAD_LOCAL_NODE
check exits_with 0 with -DWRAPS_THE_LIBRARY
check exits_with 0 with '-DWAIT=sched_yield()'
check printed '(own_lock.c:[0-9]*)'
check exits_with 1 with -DNO_WAKE
check printed 'deadlock: .* in acquire (own_lock.c:'
check exits_with 1 with '-DWAIT=usleep(1000) -DNO_RELEASE'
check printed 'livelock: no operation finished'
check exits_with 1 with '-DWAIT=syscall(SYS_getppid)'
check printed 'cannot be simulated: system call [0-9]*, in acquire'
check exits_with 1 with '-DWAIT=abort()'
check printed 'crashed'
check exits_with 2 with '-DWAIT=pthread_mutex_lock(state)'
check printed "uses 'pthread_mutex_lock', which cannot be simulated"
check exits_with 2 with '-DWAIT=('
check printed 'own_lock.c:[0-9]*:.*error'
check printed 'cannot compile'
check exits_with 2 env CC=no-such-compiler ./lockwork simulate --source "$own"
check printed "compiler 'no-such-compiler' could not be run"
check exits_with 1 ./lockwork simulate --source "$top_srcdir/examples/flag_lock.c" --lock flag \
    --cores 4 --duration 100us
check printed 'inside the lock together'

# However a pause is written, it takes the machine's time: with long ones, waiters seldom look.
pauses() {
    CFLAGS="-DWAIT=$1" simulate paused --source "$own" --lock own --cores 4 --duration 100us \
        --inside 100 --machine pause_ns=5000 && holds "$(figure paused own 4 transfers_per_op) < 0.5"
}
if [ "$(uname -m)" = x86_64 ]; then
    check pauses '__builtin_ia32_pause()'
    check pauses '__asm__("pause")'
    check pauses '__asm__("rep;nop":::"memory")'
    check exits_with 1 pauses '__asm__("":::"memory")'
    check exits_with 2 with '-DWAIT=__asm__("cpuid")'
    check printed "the instruction 'cpuid'"
fi
