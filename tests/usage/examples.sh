#!/bin/sh
# The example programs. tests/compare/check has the example plugins.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"
export LC_ALL=C

counts_as_the_shell_does() {
    for file; do cat "$file" && echo; done | tr -s '[:space:]' '\n' | grep -a . | sort | uniq -c |
        sed 's/^ *//' | sort >"$scratch/expected"
    examples/word_count "$@" >"$scratch/counted" &&
        sort "$scratch/counted" | cmp - "$scratch/expected"
}

: >"$scratch/empty"
printf 'one\r\ntwo\tone  \303\251t\303\251 a\0b\n\nno-newline' >"$scratch/odd one"
awk 'BEGIN { while (n++ < 100000) printf "x" }' >"$scratch/long"

check counts_as_the_shell_does "$top_srcdir"/include/lockwork/*.h "$top_srcdir"/locks/*.c
check counts_as_the_shell_does "$scratch/odd one" "$scratch/empty" "$scratch/long" "$scratch/odd one"
check counts_as_the_shell_does "$scratch/empty"
check exits_with 1 examples/word_count "$scratch/empty" "$scratch/absent"
check printed "absent: No such file"
check exits_with 1 examples/word_count "$scratch"
check exits_with 2 examples/word_count

check exits_with 0 examples/swap_lock two-phase pthread rw
check printed '^two-phase: 40000 keys'
check printed '^rw: 40000 keys'
check exits_with 2 examples/swap_lock two_phase
check printed '^locks: .* two-phase '

counts_factors() {
    examples/pool | sort -n | cmp - "$scratch/factors"
}
counts_factors_from_a_pipe() {
    seq 2 3000 | counts_factors
}
seq 2 3000 | tee "$scratch/numbers" | factor | awk '{ print $1 + 0, "has", NF - 1 }' >"$scratch/factors"
check counts_factors <"$scratch/numbers"
check counts_factors_from_a_pipe
check exits_with 1 sh -c 'yes 12 | examples/pool >/dev/full'
check printed 'cannot write'

check exits_with 0 examples/cache
check printed '^100 profiles cached, [0-9]* hits in 200000 requests$'

check exits_with 0 examples/guards
check printed '^100 profiles cached$'

check exits_with 0 examples/flows
check printed '^expired: 900 flows, 36000 packets, 3600000 bytes$'
check printed '^active: 100 flows, 8000 packets, 800000 bytes$'

# finds INPUT EXPECTED PREFIX...: both with printf's escapes.
finds() {
    printf %b "$1" >"$scratch/paths" && printf %b "$2" >"$scratch/expected" && shift 2 &&
        examples/prefix_search "$@" <"$scratch/paths" >"$scratch/found" &&
        cmp "$scratch/found" "$scratch/expected"
}
mark='\0357\0273\0277'
longest=$(head -c 4096 "$scratch/long")
check finds 'a/c\nb\n\na/b\nab\na/c\na\n' '4:a/b\n1:a/c\n2:b\n' a/ c b
check finds "${mark}a/c\r\nb\r\n\r\na/b" '4:a/b\n1:a/c\n2:b\n' ''
check finds '' '' a
check finds "$mark$longest\r\n" "1:$longest\n" x
printf 'a\n%s\n' "${longest}x" >"$scratch/paths"
check exits_with 1 examples/prefix_search a <"$scratch/paths"
check printed 'line 2 is longer than 4096 bytes'
printf %b "$mark$longest\rx" >"$scratch/paths"
check exits_with 1 examples/prefix_search a <"$scratch/paths"
check exits_with 1 examples/prefix_search a <"$scratch/long"
check printed 'line 1 is longer'
check exits_with 1 examples/prefix_search a <"$scratch"
check exits_with 2 examples/prefix_search

check [ "$(examples/timers 1 01 001 0001 | xargs)" = "1 01 001 0001" ]
check [ "$(examples/timers 30 10 20 10 0 | xargs)" = "0 10 10 20 30" ]
check exits_with 1 examples/timers 10 soon
check printed "cannot wait 'soon'"
