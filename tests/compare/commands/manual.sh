#!/bin/bash
# The man page, the docs and the completion keep up with the commands.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"
# shellcheck source=compare/commands/completion/lockwork
. "$top_srcdir/compare/commands/completion/lockwork"

# offers WORD TYPED...: whether completing the last typed word offers WORD.
offers() {
    local wanted=$1
    COMP_WORDS=(./lockwork "${@:2}")
    COMP_CWORD=$(($# - 1))
    _lockwork ./lockwork "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    [[ " ${COMPREPLY[*]} " == *" $wanted "* ]]
}

documents_options() {
    local section option
    section=$(sed -n "s/\\\\-/-/g; /^.SS $1\$/,/^.S[SH]/p" "$top_srcdir/docs/man/lockwork.1")
    [[ $section ]] || return
    [[ $section != *WORKLOADS* ]] ||
        section+=$(sed -n 's/\\-/-/g; /^.SH WORKLOADS/,/^.SH EXIT/p' "$top_srcdir/docs/man/lockwork.1")
    for option in $(./lockwork "$1" --help | _lockwork_section '^Options'); do
        [[ $option == --help || $option == --plugin || $option == --source || $section == *"$option"* ]] || return
    done
}

documents_fields() {
    local field
    for field in $(./lockwork compare --structure lock --lock tas --threads 1 --duration 1ms \
        --repeat 1 --format csv | sed -n '1{s/workload_//g; s/seconds_m../seconds/g; s/,/ /g; p}'); do
        grep -q "\`$field\`" "$top_srcdir/docs/tool.md" || return
    done
    [[ ${field-} ]]
}

for name in $(./lockwork --help | _lockwork_section '^Commands'); do
    check exits_with 0 ./lockwork "$name" --help
    check printed "^  lockwork $name"
    check documents_options "$name"
    check offers "$name" "${name:0:2}"
    check offers --help "$name" --
done
check documents_fields
check offers tas,two-phase compare --lock tas,tw
check offers ticket compare --lock = ti
check offers urcu-hash compare --structure ur
check offers bounded-cache compare --structure bo
check offers index-id compare --structure index-
check offers index bench in
check offers --message-batch compare --message-b
check offers messages bench me
check offers counting compare --workload c
check offers --working-set simulate --wor
check offers bounded-cache bench bo
check offers csv compare --format ''
check offers folded profile --format f
check offers rw-spread run --rwlock rw-
check offers waiter profile --blame ''
check offers cause profile --blame c
check offers ycsb-f compare --workload y
check offers --source run --so
check offers --summary compare --su
check offers --seed compare --pin --s
check offers mutex bench m
check offers timers experiment t
check offers sleep compare -- slee
check offers '' compare --output ''
