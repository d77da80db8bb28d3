# shellcheck shell=sh
# Sourced by the scripts that test lockwork profile.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"

# shellcheck disable=SC2034 # for those scripts
source=$top_srcdir/tests/compare/programs/profile
lockwork=$PWD/lockwork

profile() { exits_with 0 "$lockwork" profile "$@"; }
not_printed() { ! printed "$@"; }
# eventually COMMAND...: for a state that is certain to come, and then stays. Only a hang takes this
# long.
eventually() {
    for _ in $(seq 1200); do
        "$@" && return
        sleep 0.05
    done
    false
}
# await PATTERN FILE
await() { eventually grep -qs -e "$1" "$2"; }
# says PATTERN FILE: wherever its lines were wrapped.
says() { [ -f "$2" ] && tr -s '\n ' '  ' <"$2" | grep -q -e "$1"; }
# Whether a process may see its child's system call, which kernel.yama.ptrace_scope can forbid.
sees_calls() {
    sh -c 'sleep 60 & read -r _ </proc/$!/syscall; seen=$?; kill -KILL $!; exit $seen'
}
# And its memory too, which a seccomp filter can forbid by itself.
sees_stacks() {
    sees_calls || return
    $CC -D_GNU_SOURCE "$source/reads_memory.c" -o "$scratch/reads_memory" || exit
    "$scratch/reads_memory"
}

# comes_to_say [--telling MESSAGE] PATTERN ARGUMENT...: profiles a program that stays as it is until
# a report has the pattern, and the tool has given the message, and then ends that. The last report
# is in $scratch/report.
comes_to_say() {
    message=
    [ "$1" != --telling ] || { message=$2 && shift 2; }
    pattern=$1
    shift
    rm -f "$scratch/report" "$scratch/told"
    "$lockwork" profile --every 100ms --output "$scratch/report" "$@" 2>"$scratch/told" &
    tool=$!
    eventually says "$pattern" "$scratch/report" &&
        { [ -z "$message" ] || eventually says "$message" "$scratch/told"; }
    said=$?
    kill $tool
    wait $tool
    cat "$scratch/told" "$scratch/report"
    return $said
}
# The frames of a stack, and no other sentence, may lie between two parts of a pattern. It ends with
# a space unless it is empty.
# shellcheck disable=SC2034 # for those scripts
frames='\([^,%]* \)\?'
