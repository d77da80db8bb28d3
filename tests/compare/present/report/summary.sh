#!/bin/sh
# The answer on one screen, from results that are made up.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

# Reads lines of STRUCTURE LOCK THREADS MILLIONS SPREAD [MORE JSON]. A rate of 0 is a failed run.
summarise() {
    awk 'BEGIN { print "{\"format\": 1, \"machine\": {\"usable_cpus\": 2}, \"results\": [" }
        { printf "%s{\"structure\": \"%s\", \"lock\": \"%s\", \"threads\": %d, \"valid\": %s,\n",
            (NR > 1 ? "," : ""), $1, $2, $3, ($4 ? "true" : "false")
          printf "\"ops_per_sec\": %f, \"ops_per_sec_min\": %f, \"ops_per_sec_max\": %f, %s\n",
            $4 * 1e6, $4 * 1e6 / (1 + $5), $4 * 1e6 * (1 + $5), $6
          print "\"workload\": {\"name\": \"mixed\", \"outside\": 25}, \"repeats\": 3, \"fairness\": 1,"
          print "\"cpus_used\": 2, \"p50_ns\": 1, \"p99_ns\": 1, \"p999_ns\": 1, \"max_ns\": 1}" }
        END { print "]}" }' >"$scratch/results.json"
    exits_with 0 ./lockwork report --summary "$scratch/results.json"
}
row() { printed "^$(echo "$*" | sed 's/ /  */g')\$"; }
fits() { [ "$(LC_ALL=C.UTF-8 wc -L <"$scratch/output")" -le 80 ]; }

check summarise <<END
lock tas 1 90 0.01
lock tas 2 30 0.01
lock two-phase 2 20 0.01
lock pthread 2 10 0.01
lock park 2 0.2 0.01
lock two-phase 8 20 0.01
lock ticket 8 0.01 0.01
lock pthread 8 2.5 0.01
queue tas 2 30 0.3
queue two-phase 2 25 0.3
queue pthread 2 10 0.01
queue two-phase 8 20 0.01
queue ticket 8 0.01 0.01
map tas 2 51 0.01
map two-phase 2 50 0.01
map pthread 2 49 0.01
list two-phase 2 9 0.01
list tas 2 8.9 0.01
list ttas 2 8.8 0.01
list pthread 2 3 0.01
urcu-list tas 2 14 0.01
urcu-list pthread 2 12 0.01
urcu-hash none 2 33 0.01
counter-per-cpu none 2 70 0.01
END
check row lock tas none 30.0 20.0 10.0 -
check row queue tas two-phase 30.0 25.0 10.0 -
check row map tas all 51.0 50.0 49.0 33.0
check row list two-phase tas +1 9.00 9.00 3.00 14.0
check row counter-per-cpu takes none - 70.0 - - -
check lines 0 '^urcu'
check printed '^- with 2 threads: park 1 of 1$'
check printed '^- with 8 threads, more than the CPUs: ticket 2 of 2$'
check lines 0 'FAILED\|disturbed'
check fits

# A lock that failed anywhere does not win, and a disturbed one does not win alone.
check summarise <<END
a-structure-with-a-long-name a-lock-with-a-very-long-näme 2 1500 0.01 "disturbed":true,
a-structure-with-a-long-name another-lock-with-a-long-name 2 1000 0.01
a-structure-with-a-long-name tas 2 999 0.01
a-structure-with-a-long-name pthread 2 1 0.01
a-structure-with-a-long-name two-phase 2 0 0 "problem":"hung",
map two-phase 2 90 0.01
map pthread 2 10 0.01
END
check row 'a-struct…ng-name a-loc…näme anoth…name +1 1500 failed 1.00 -'
check row map pthread - 10.0 90.0 10.0 -
check printed '^FAILED: .* with two-phase, 2 threads: hung'
check printed 'disturbed 1 of 7'
check fits

check exits_with 0 ./lockwork report --summary "$top_srcdir/tests/compare/present/report/format-1.json"
check printed 'one thread can hog'
check exits_with 2 ./lockwork report --summary "$scratch/results.json" --output -
