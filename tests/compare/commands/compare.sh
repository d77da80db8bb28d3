#!/bin/sh
# lockwork list, compare and bench, as a user calls them.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

plugin=tests/compare/commands/odd_lock.so
quick() { ./lockwork compare --duration 1ms --repeat 1 "$@"; }
one_run() { quick --structure lock --lock tas --threads 1 "$@"; }
# odd NAME OPTIONS...: that lock of the plugin, between two sound ones.
odd() {
    name=$1
    shift
    # A shell starts background commands with SIGINT ignored, and the tool would respect that.
    ODD_LOCK=$name env --default-signal=INT ./lockwork compare --duration 1ms --repeat 1 \
        --plugin $plugin --structure lock --lock "pthread,$name,park" --threads 2 "$@"
}
refused() {
    pattern=$1
    shift
    exits_with 2 "$@" && printed "$pattern" && ! printed '^run 1 of'
}
holds() { grep -q -e "$2" "$1"; }

# Help, names and the manual.
check exits_with 0 ./lockwork --version
check exits_with 0 ./lockwork list
check printed '^  two-phase  *sleeps'
check printed '^  btree-single '
check printed '^  urcu-hash '
check refused 'the commands are list, compare' ./lockwork compear
check refused 'Usage' ./lockwork
check exits_with 0 ./lockwork help compare
check printed '^Usage: lockwork compare'

# Every structure, through each kind of workload.
check exits_with 0 quick --lock two-phase --threads 3 --format csv
check lines 21 ',true,'
check printed '^urcu-queue,none,3,'
check printed '^counter-per-cpu,none,3,'
check exits_with 0 quick --lock rw --threads 3 --structure queue,channel,urcu-queue --split-roles --pin
check exits_with 0 quick --lock rw --threads 2 --workload ycsb-d --keys 100 --format csv
check lines 12 ',true,.*,ycsb-d,ycsb,100,0.95,,0.05,,,,latest,'
check exits_with 0 quick --lock rw --threads 2 --workload ycsb-e --structure map,btree,index,index-id
check printed 'skipping map for ycsb-e: it cannot scan'
check printed '^btree  *2 '
check lines 2 '^index\(-id\)\?  *2 '
check refused 'none of these structures' quick --workload ycsb-e --structure map
check exits_with 0 quick --structure map --lock tas --threads 1 --keys 128Ki --format json
check printed '"recordcount": 65536'
check printed '"prefill_seconds": '

check exits_with 0 quick --lock rw --threads 3 --structure lock-tree,lock-lru,map --updates 50 \
    --distribution zipfian --outside 9 --burst 2 --jitter --format csv
check lines 3 ',true,.*,zipfian,.*,2,true,'
for lines in 0 4; do
    check exits_with 0 quick --structure lock --lock rw,park --threads 3 --lines $lines --shared 80 --format json
    check printed '"shared": 80'
done
check printed '"lines": 4'
for workload in stream:2 request-reply:2 barrier:1 batches:6 counting:6; do
    check exits_with 0 quick --lock two-phase --threads 3 --workload "${workload%:*}" --format csv
    check lines "${workload#*:}" ",true,.*,${workload%:*},"
done
check exits_with 0 quick --lock rw --threads 2 --workload counting --keys 99 --distribution zipfian \
    --structure dict,dict-set --format csv
check printed '^dict,.*,true,.*,counting,99,.*,zipfian,'
check printed 'skipping dict-set for counting'
check exits_with 0 quick --lock rw --threads 2 --structure dict-set,dict-text --updates 50
check exits_with 0 quick --lock rw --threads 2 --structure bounded-cache --keys 99 --working-set 50 \
    --distribution zipfian --output "$scratch/cache.json"
check printed '^  hit ratio '
check lines 0 'has no effect'
for field in '"recordcount": 99' '"working_set": 50' '"zipfian"'; do
    check holds "$scratch/cache.json" "$field"
done
check exits_with 0 ./lockwork report "$scratch/cache.json" --output "$scratch/cache.html"
check holds "$scratch/cache.html" 'Hit ratio with 2 threads'
check exits_with 0 quick --lock park --threads 2 --workload small-maps --keys 300 --structure map,btree
check exits_with 0 quick --threads 5 --workload stream --senders 4 --capacity 1 --rate 5k --structure pthread-cond
check exits_with 0 quick --lock two-phase --threads 5 --workload stream --capacity 3 --message-size 24 \
    --message-batch 7 --structure channel,cond --output "$scratch/messages.json"
check printed 'skipping cond for stream: it carries only pointers'
for field in '"message_size": 24' '"message_batch": 7'; do
    check holds "$scratch/messages.json" "$field"
done
check exits_with 0 quick --lock two-phase --threads 4 --workload request-reply --message-size 4096 --format csv
check lines 1 '^channel,.*,true,.*,4096,'
check refused 'only a stream has batches' quick --workload request-reply --structure channel --message-batch 2
check refused 'a multiple of 8' quick --workload stream --message-size 12
check refused 'more threads than senders' quick --threads 2 --workload stream --senders 2
check refused 'the names are mixed, batches' quick --workload steam

# What the table says of itself.
check exits_with 0 one_run
check printed '^Flat out'
check exits_with 0 quick --paced --structure lock,counter --lock tas,pthread --threads 2
check test "$(grep -o 'workload: .*' "$scratch/output" | xargs)" = 'workload: paced workload: mixed'
check printed '^On paced work, '
check exits_with 0 quick --summary --structure lock,queue,urcu-queue --lock two-phase,pthread --threads 2 \
    --output "$scratch/summary.html"
check printed '^queue  *\(two-phase\|pthread\) .* [0-9.<]*[0-9]$'
check printed '^The whole matrix and its charts: .*/summary.html$'
check holds "$scratch/summary.html" 'random gaps of 25 '
check exits_with 0 one_run --buckets 7 --jitter --updates 5 --inside 1
check lines 3 '^lockwork: --\(buckets\|updates\|jitter\) has no effect'
check lines 0 'inside has no effect'

# Busy processes on its one CPU are noticed.
mkfifo "$scratch/hog"
on_cpus 1 timeout 600 sh -c 'echo $$; while :; do :; done' >"$scratch/hog" &
read -r hog <"$scratch/hog"
check exits_with 0 on_cpus 1 ./lockwork compare --structure lock --lock tas --threads 1 \
    --duration 400ms --repeat 1 --output "$scratch/busy.json"
kill "$hog"
check printed '^lock  *1  *[0-9.]*!$'
check holds "$scratch/busy.json" '"disturbed": true'

# A bad lock is marked, and the others still run.
check exits_with 1 odd forgetful --lines 0
check printed 'forgetful, threads 2: invalid: threads were inside the lock together'
check exits_with 1 odd crashing --format csv
check printed '^lock,crashing,2,.*,false,crashed: Aborted'
check printed '^lock,park,2,.*,true,'
check exits_with 1 odd stuck --timeout 300ms
check printed 'stuck, threads 2: hung'
check exits_with 1 odd refusing
check printed 'could not be created: Operation not permitted'

# Ctrl-C keeps what is finished, and with nothing finished leaves the old file.
check exits_with 130 odd interrupting --format csv --output "$scratch/kept"
check printed 'interrupted with 1 of 3 results'
check holds "$scratch/kept" '^lock,pthread,2,.*,true,'
check exits_with 130 env --default-signal=INT ODD_LOCK=interrupting ./lockwork compare \
    --plugin $plugin --lock interrupting --output "$scratch/kept"
check holds "$scratch/kept" '^lock,pthread,2,'

# Plugins.
check exits_with 0 odd '=cmd|"<é>"' --format csv
check printed "^lock,\"'=cmd|\"\"<é>\"\"\",2,"
check refused 'its lock has no release$' odd incomplete
check refused 'already a lock named' odd tas
check refused 'cannot be named' odd none
check refused 'cannot be named' odd untouched
head -c 3000 $plugin >"$scratch/cut.so"
check refused 'is the file complete' ./lockwork list --plugin "$scratch/cut.so"
check refused 'printable' odd "$(printf 'a\033b')"
check refused 'returned NULL' ./lockwork list --plugin $plugin
check refused 'cannot use the plugin' ./lockwork list --plugin Makefile

# Wrong calls name the limit or the valid choices, before anything is measured.
check refused "unknown lock 'spin'; the locks are tas, cas" quick --lock spin --structure urcu-hash
check refused 'the structures are lock, .*counter' quick --structure map,tree
check refused 'one of table, csv, json' quick --format xml
for threads in 0 -1 1025 99999999999999999999 2x 1.5; do
    check refused 'from 1 to 1024' quick --threads "1,$threads"
done
check refused 'the suffixes are k (1000), M' quick --keys 1K
check refused 'empty item' quick --threads 1,
check refused 'from 1ms to 3600s' quick --duration 200
check refused 'from 2 to 100000000' quick --keys 1000M
check refused 'from 1 to 1000' quick --working-set 0
check refused 'from 0 to 100' quick --updates 101
check refused 'has its own shares' quick --updates 5 --workload ycsb-a
check refused 'needs a value' quick --output --pin
check refused 'takes no value' quick --pin=no
check refused "unknown option '--thread'" quick --thread 2
check refused "goes after '--'" quick sleep
check refused 'with a program' ./lockwork compare --threads 2 -- true
check refused 'the sections are uncontended' ./lockwork bench maps

# Output files.
check refused 'No such file' one_run --output "$scratch/absent/results"
check refused 'Is a directory' one_run --output "$scratch"
echo recordcount=10 >"$scratch/workload"
cp examples/spin_lock.so "$scratch"
check refused 'would replace' one_run --structure map --workload "$scratch/workload" \
    --output "$scratch/./workload"
check refused 'would replace' one_run --plugin "$scratch/spin_lock.so" --output "$scratch/spin_lock.so"
check exits_with 0 one_run --output "$scratch/named.JSON"
check holds "$scratch/named.JSON" '"ops_per_sec": '
check printed '^lock  *1 '
check exits_with 0 one_run --output "$scratch/page.html"
check holds "$scratch/page.html" '^<!DOCTYPE html>'
check exits_with 0 one_run --format csv --output "$scratch/named.JSON"
check holds "$scratch/named.JSON" '^lock,tas,1,'
check exits_with 1 sh -c './lockwork compare --help >/dev/full'
mkdir "$scratch/folder"
echo old >"$scratch/folder/file"
chmod 640 "$scratch/folder/file"
ln -s folder/file "$scratch/link"
check exits_with 0 one_run --format=csv --output "$scratch/link"
check holds "$scratch/folder/file" '^lock,tas,1,'
check test -L "$scratch/link" -a "$(stat -c %a "$scratch/folder/file")" = 640
check test "$(ls -A "$scratch/folder")" = file
echo earlier >"$scratch/log"
one_run --output /dev/stdout >>"$scratch/log"
check holds "$scratch/log" '^earlier'
check holds "$scratch/log" '^lock  *1 '
check exits_with 1 one_run --output /dev/full
check printed 'No space left'
# A write that fails half-way leaves the old file, and the results go to standard output.
echo old >"$scratch/folder/file"
(
    trap '' XFSZ
    ulimit -f 1
    one_run --format json --output "$scratch/folder/file" 2>&1
) | cat >"$scratch/log"
check holds "$scratch/folder/file" '^old$'
check holds "$scratch/log" '"ops_per_sec": '

# The benchmark has these peers whatever was installed.
check exits_with 0 ./lockwork bench --duration 1ms --repeat 1 uncontended counter
check printed '^| two-phase  *| pthread '
check printed '^| counter-sloppy, 2 threads, against atomic  *| at least 2.5x | [0-9.]*x'
check printed '^| counter-per-cpu, against counter-sloppy  *| at least 4x  *| [0-9.]*x'

# The peers are loaded only when one is named or listed.
libraries_of() { on_cpus 4 env LD_DEBUG=libs "$@" 2>&1 | grep 'calling init'; }
check exits_with 0 libraries_of ./lockwork compare --structure lock --lock tas --duration 1ms
check lines 0 'lockwork-peers\|libstdc++'
cp lockwork "$scratch/alone"
if ./lockwork list | grep -q '^  tbb-mutex '; then
    check exits_with 0 quick --structure lock,tbb-hash --lock tbb-mutex --threads 2
    if ! "$scratch/alone" list 2>/dev/null | grep -q '^  tbb-mutex '; then # none is installed
        check refused 'cannot load the peers: .*lockwork-peers.so' "$scratch/alone" compare --lock tbb-mutex
    fi
else
    check refused "without 'tbb-mutex': install oneTBB (on Debian: libtbb-dev)" quick --lock tbb-mutex
    check refused "without 'tbb-hash': install oneTBB" quick --structure tbb-hash
fi
