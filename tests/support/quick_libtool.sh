#!/bin/sh
# build-aux/quick-libtool makes the objects that libtool makes.
# shellcheck source=tests/support/script.sh
. "${top_srcdir:?}/tests/support/script.sh"
libtool=$PWD/libtool
shell=$(sed -n '1s/^#! *//p' libtool)
shared=$(sed -n 's/^build_libtool_libs=//p' libtool | head -n 1)
static=$(sed -n 's/^build_old_libs=//p' libtool | head -n 1)
printf '#ifdef PIC\nint pic;\n#endif\nconst char *text = TEXT;\n' >"$scratch/unit.c"

quick() { sh "$top_srcdir/build-aux/quick-libtool" "$shared" "$static" "$@"; }

# compiles FOLDER TAG COMMAND...: leaves what it made there, less comments.
compiles() (
    mkdir -p "$scratch/$1/part" && cd "$scratch/$1" && tag=$2 && shift 2 || exit
    # shellcheck disable=SC2086 # the compiler may come with arguments
    "$@" --silent --tag=CC --tag="$tag" --mode=compile $CC '-DTEXT="a b"' -c -o part/unit.lo \
        ../unit.c && sed -i '/^#/d; /^$/d' part/unit.lo
)
agrees() {
    compiles "real-$1" "$1" "$shell" "$libtool" && compiles "quick-$1" "$1" quick false false &&
        diff -r "$scratch/real-$1" "$scratch/quick-$1"
}

# With --with-pic and the like, libtool does it all.
if grep -q '^pic_mode=default' libtool; then
    for tag in CC disable-shared disable-static; do
        check agrees $tag
    done
fi
check exits_with 1 quick false false --silent --mode=compile false -c -o "$scratch/failed.lo" unit.c
check test ! -e "$scratch/failed.lo"
check exits_with 0 quick echo libtool --silent --mode=compile false -static -c -o unit.lo unit.c
check printed '^libtool .* -static '
