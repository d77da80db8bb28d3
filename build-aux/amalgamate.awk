# Joins the library's files into one. Run in the source tree's root.
#   awk -v part=header -f amalgamate.awk include/lockwork/lockwork.h
#   awk -v part=source -f amalgamate.awk FILE.c...
#
# Each header goes where it is first included. A source file's macros end with it, and a name that it
# keeps to itself gets the file's number if an earlier file has had that name.

function read(path, lines,    count, line) {
    while ((getline line <path) > 0)
        lines[++count] = line
    close(path)
    if (!count) {
        print "amalgamate.awk: cannot read " path >"/dev/stderr"
        exit 1
    }
    return count
}

# The project's file that a line includes, or "".
function included(line) {
    if (line !~ /^#include ("|<lockwork\/)/)
        return ""
    gsub(/^#include [<"]|[>"].*/, "", line)
    return line ~ /^lockwork\// ? "include/" line : line
}

# The C library's names stay visible, where all of ours but the public calls are hidden.
function emit(line) {
    if (part == "source" && line ~ /^#include </)
        line = "#pragma GCC visibility push(default)\n" line "\n#pragma GCC visibility pop"
    print line
}

function write_header(path,    lines, count, at) {
    if (path in written || (part == "source" && path ~ /^include\//))
        return
    written[path] = 1
    count = read(path, lines)
    for (at = 1; at <= count; at++)
        if (included(lines[at]))
            write_header(included(lines[at]))
        else
            emit(lines[at])
}

function claim(name) {
    if (name in owner && owner[name] != number)
        renamed[name] = name "_" number
    else
        owner[name] = number
}

# The last name before the first of the characters that can follow a declared one.
function declared(text) {
    gsub(/__attribute__\(\([a-z_]*(\([^)]*\))?\)\)|_Atomic\([^)]*\)/, "", text)
    sub(/\(\*/, "", text)
    sub(/ *[(\[=;{,].*/, "", text)
    sub(/.*[^A-Za-z0-9_]/, "", text)
    return text
}

function claim_constants(text,    items, at) {
    gsub(/\/\*.*\*\/|.*\{|\}.*/, "", text)
    for (at = split(text, items, ","); at > 0; at--)
        if (match(items[at], /[A-Z][A-Z0-9_]*/))
            claim(substr(items[at], RSTART, RLENGTH))
}

function claim_names(lines, count,    at, line, in_enum, name) {
    for (at = 1; at <= count; at++) {
        line = lines[at]
        in_enum = in_enum || line ~ /^(typedef )?enum/
        if (in_enum)
            claim_constants(line)
        name = ""
        if (line ~ /^(\}|typedef .*\}) *[a-z]/) {
            sub(/.*\} +/, "", line)
            name = declared(line)
        } else if (line ~ /^LWI_PER_THREAD/) {
            sub(/^[^,]*,/, "", line)
            name = declared(line)
        } else if (line ~ /^([^ \/].* )?static / || line ~ /^typedef .*;/) {
            name = declared(line)
        }
        if (name != "" && name != "struct")
            claim(name)
        in_enum = in_enum && lines[at] !~ /\}/
    }
}

# A name after a dot or an arrow is a member's. Comments and strings stay as they are.
function with_new_names(line,    done, token) {
    while (match(line, in_comment ? "\\*/" : "/\\*|\"[^\"]*\"|(\\.|->)?[A-Za-z_][A-Za-z0-9_]*")) {
        token = substr(line, RSTART, RLENGTH)
        done = done substr(line, 1, RSTART - 1) (token in renamed ? renamed[token] : token)
        in_comment = token == "/*"
        line = substr(line, RSTART + RLENGTH)
    }
    return done line
}

function write_source(path,    lines, count, at, macros, words) {
    number++
    split("", renamed)
    count = read(path, lines)
    claim_names(lines, count)
    print "\n/* " path " */"
    for (at = 1; at <= count; at++) {
        if (included(lines[at])) {
            write_header(included(lines[at]))
            continue
        }
        emit(with_new_names(lines[at]))
        if (lines[at] ~ /^#define / && split(lines[at], words, /[ (]/) && words[2] !~ /^LWI_/)
            macros = macros "#undef " words[2] "\n"
    }
    printf "%s", macros
}

BEGIN {
    print "/* lockwork, made by `make amalgamation`.\n *"
    for (count = read("LICENSE", licence); ++line <= count;)
        print " *" (licence[line] == "" ? "" : " ") licence[line]
    print " */"
    if (part == "header") {
        write_header(ARGV[1])
        exit
    }
    print "#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif"
    write_header("locks/runtime/linkage.h")
    print "#include \"lockwork.h\"\n#pragma GCC visibility push(hidden)"
    for (file = 1; file < ARGC; file++)
        write_source(ARGV[file])
    print "#pragma GCC visibility pop"
    exit
}
