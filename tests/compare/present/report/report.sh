#!/bin/sh
# lockwork report and experiment, as a user calls them.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

# Saved by release 1.0.0. It must open in every later one, so it is never edited.
saved=$top_srcdir/tests/compare/present/report/format-1.json
page=$scratch/page.html
tool=$PWD/lockwork
report() { "$tool" report "$@" --output "$page"; }
tables_only() { env PATH=/nowhere "$tool" report "$@" --output "$page"; }
shows() { grep -q -e "$1" "$page"; }
lacks() { ! shows "$1"; }
refused() { exits_with 2 report "$scratch/bad.json" && printed "$1"; }

check exits_with 0 report "$saved" --figures "$scratch/figures"
for name in two-phase pthread urcu-hash untouched '<svg' 'is the fastest' 'Are two locks better'; do
    check shows "$name"
done
check lacks '<script\|<link\|src="\|href="[^#]'
check grep -q '</svg>' "$scratch/figures/scaling-map.svg"

mkdir -p "$scratch/blocked/ranking.svg"
check exits_with 1 report "$saved" --figures "$scratch/blocked"

check exits_with 0 tables_only "$saved"
check shows gnuplot-nox
check shows '<table'
check lacks '<svg'

# Saved again by an editor, or by a later release with more fields.
mkdir "$scratch/again"
cp "$page" "$scratch/clean.html"
reads_the_same() {
    "$@" <"$saved" >"$scratch/again/format-1.json" &&
        tables_only "$scratch/again/format-1.json" && cmp "$page" "$scratch/clean.html"
}
check reads_the_same iconv -t UTF-16
check reads_the_same sed '1s/^/\xef\xbb\xbf/; s/$/\r/'
check reads_the_same tr -d '\n'
check reads_the_same sed 's/"threads": \([0-9]*\)/"later": [], "threads": \1.0/'

head -c 3000 "$saved" >"$scratch/bad.json"
check refused truncated
sed 's/"format": 1/"format": 2/' "$saved" >"$scratch/bad.json"
check refused 'format 2.*newer'
sed '/"fairness"/d' "$saved" >"$scratch/bad.json"
check refused 'result 1: "fairness" is missing'
truncate -s 1G "$scratch/bad.json"
check refused '16 MiB'
check cmp "$page" "$scratch/clean.html"

# A name stays text, in the page and in gnuplot.
name="<b>\&'\`touch $scratch/ran\`"
sed "s|\"pthread\"|\"$name\"|" "$saved" >"$scratch/named.json"
check exits_with 0 report "$scratch/named.json"
check shows '&#60;b&#62;&#38;'
check lacks '<b>&'
check test ! -e "$scratch/ran"

# rates FILE EXPERIMENT CPUS STRUCTURE:THREADS:RATE...
rates() {
    file=$scratch/$1 experiment=$2 separator=
    echo "{\"format\": 1, \"machine\": {\"usable_cpus\": $3}, \"results\": [" >"$file"
    shift 3
    for result; do
        rate=${result##*:} threads=${result#*:}
        cat >>"$file" <<END
$separator{"structure": "${result%%:*}", "lock": "tas", "threads": ${threads%:*}, "workload": {},
"ops_per_sec": $rate, "ops_per_sec_min": $((rate - 10)), "ops_per_sec_max": $((rate + 10)),
"fairness": 1, "cpus_used": 2, "p50_ns": 1, "p99_ns": 1, "p999_ns": 1, "max_ns": 1, "valid": true,
"repeats": 3, "experiment": "$experiment"}
END
        separator=,
    done
    echo ']}' >>"$file"
}

rates old.json '' 2 map:1:1000 list:1:1000 queue:1:1000
rates new.json '' 2 map:1:2000 list:1:1015 queue:1:250
check exits_with 0 tables_only "$scratch/old.json" "$scratch/new.json"
check shows '2 of 3 measurements changed beyond the noise: 1 slower, 1 faster'
check shows '4.00&times; slower'

check exits_with 2 "$tool" report --output "$scratch/old.json" "$scratch/new.json"
check printed 'looks like a results file'
cp "$saved" "$scratch/saved"
check exits_with 2 "$tool" report "$scratch/saved" --output "$scratch/saved"
check printed 'would replace'

# A key that has many locks names them all.
# shellcheck disable=SC2046 # a list of results
rates many.json '' 2 $(seq -f 'map:1:10%02g' 40) map:2:1000
awk '{ sub(/"tas"/, "\"own-" ++n "-\"") } !/own-/ { n-- } 1' "$scratch/many.json" >"$scratch/own.json"
check exits_with 0 report "$scratch/own.json" --figures "$scratch/figures"
check test "$(grep -c '>own-[0-9]*-<' "$scratch/figures/scaling-map.svg")" -eq 41

# An axis turns logarithmic where it would flatten a curve, and a lone chart is drawn for each width.
axis_with() {
    rates axis.json '' 2 map:1:100000 map:2:100000 "map:1:$1" "map:2:$1"
    awk '/"tas"/ && ++n > 2 { sub(/"tas"/, "\"mcs\"") } 1' "$scratch/axis.json" >"$scratch/two.json"
    report "$scratch/two.json" --figures "$scratch/figures"
}
check axis_with 50000
check test "$(grep -c 'log scale' "$scratch/figures/scaling-map.svg")" -eq 0
check axis_with 1000
check grep -q 'log scale' "$scratch/figures/scaling-map.svg"
for width in 396 560 1120; do
    check shows "width=\"$width\"[^>]*Throughput of map"
done

# finds CPUS RATE PATTERN: with that rate for two locks against 1000 for one.
finds() {
    rates queues.json queues "$1" queue-single:1:900 queue:1:900 urcu-queue:1:900 \
        queue-single:2:1000 "queue:2:$2" urcu-queue:2:900
    tables_only "$scratch/queues.json" && shows "$3"
}
check finds 2 2000 'second lock pays'
check lacks '[Dd]isagrees'
check finds 2 500 'second lock does harm'
check shows '[Dd]isagrees'
check finds 2 1005 'gains nothing beyond the noise'
check finds 1 2000 'no test of the book'
sed 's/"tas"/"mcs"/' "$scratch/queues.json" >"$scratch/later.json"
check exits_with 0 tables_only "$scratch/queues.json" "$scratch/later.json"
check shows 'queues.json has an experiment that a later file ran'
check shows 'The lock was mcs'

check exits_with 0 on_cpus 4 "$tool" experiment all --duration 1ms --repeat 1 --output "$scratch/all.json"
check lines 8 '^Finding: '
check lines 0 'No conclusion'
on_cpus 4 "$tool" experiment queues btree --plugin examples/spin_lock.so --duration 1ms --repeat 1 \
    --output "$scratch/unread.json" | true
check grep -q '"lock": "my-spin"' "$scratch/unread.json"
check exits_with 0 env PATH=/nowhere "$tool" experiment timers --duration 1ms --repeat 1 --output "$page"
check shows '^<!DOCTYPE html>'
check shows 'id="experiment-timers"'
check exits_with 2 "$tool" experiment counter
check printed 'the experiments are timers, locks'

printf 'recordcount=10\nreadproportion=0,5\n' >"$scratch/comma"
check exits_with 2 "$tool" compare --workload "$scratch/comma"
check printed 'comma:2: readproportion takes a decimal point'
