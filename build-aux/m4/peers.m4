# LW_PEER(NAME, test): the test sets found=yes. Sets HAVE_NAME for make, and to 1 or 0 for the compiler.
AC_DEFUN([LW_PEER], [
    found=no
    AS_IF([test "$enable_tool:$enable_peers:$enable_shared" = yes:yes:yes], [$2])
    AS_IF([test "$found" = yes],
          [PEERS_FOUND="$PEERS_FOUND -DHAVE_$1=1" any_peer=yes
           PEER_CPPFLAGS="$PEER_CPPFLAGS $$1_CFLAGS" PEER_LIBS="$PEER_LIBS $$1_LIBS"],
          [PEERS_FOUND="$PEERS_FOUND -DHAVE_$1=0"])
    AM_CONDITIONAL([HAVE_$1], [test "$found" = yes])
])

# LW_CXX_PEER(NAME, test): the same for a peer in C++, which needs a working compiler.
AC_DEFUN([LW_CXX_PEER], [LW_PEER([$1], [AS_IF([test -n "$cxx_runtime"], [$2])])
    AS_IF([test "$found" = yes], [PEER_CXX_RUNTIME=$cxx_runtime])])

# LW_CXX_HEADER(header): preprocessing is enough to find one, and much quicker than compiling.
AC_DEFUN([LW_CXX_HEADER], [
    AC_MSG_CHECKING([for $1])
    AC_PREPROC_IFELSE([AC_LANG_SOURCE([[#include <$1>]])], [found=yes])
    AC_MSG_RESULT([$found])
])

# LW_PEERS: looks for the other libraries that the tool can measure. Each is optional.
AC_DEFUN([LW_PEERS], [
    LW_SWITCH([peers], [leave out the libraries that `make bench' measures against])
    LW_PEER([NSYNC], [AC_CHECK_HEADER([nsync.h],
        [AC_CHECK_LIB([nsync], [nsync_mu_lock], [found=yes NSYNC_LIBS=-lnsync])])])
    LW_PEER([CK], [LW_FIND([CK], [ck], [found=yes], [])])

    AC_LANG_PUSH([C++])
    AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <cstddef>
#include <xxhash.h>]], [[return __GLIBCXX__;]])],
                   [cxx_runtime=-lstdc++])
    LW_CXX_PEER([ABSEIL], [LW_FIND([ABSEIL], [absl_synchronization absl_btree], [found=yes], [])])
    LW_CXX_PEER([TBB], [LW_FIND([TBB], ['tbb >= 2021.5'], [found=yes], [])])
    LW_CXX_PEER([CUCKOO], [LW_CXX_HEADER([libcuckoo/cuckoohash_map.hh])])
    LW_CXX_PEER([MOODYCAMEL], [LW_CXX_HEADER([concurrentqueue/concurrentqueue.h])])
    LW_CXX_PEER([BOOST], [LW_CXX_HEADER([boost/unordered/unordered_flat_map.hpp])])
    dnl HyperClockCache came in 7.8, and 7.10 changed the calls.
    LW_CXX_PEER([ROCKSDB], [LW_FIND([ROCKSDB], ['rocksdb >= 7.8 rocksdb < 7.10'], [found=yes], [])])
    AC_LANG_POP([C++])

    AC_ARG_VAR([CARGO], [the cargo that builds the peers in Rust])
    AC_ARG_VAR([CRATES], [the folder of their sources (default: /usr/share/cargo/registry)])
    : "${CRATES:=/usr/share/cargo/registry}"
    LW_PEER([RUST], [AC_CHECK_PROGS([CARGO], [cargo], [false])
        AC_MSG_CHECKING([for parking_lot and crossbeam-channel])
        AS_IF([test "$cross_compiling" != yes && $CARGO --version >/dev/null 2>&1 &&
               ls -d "$CRATES"/parking_lot-0.12* "$CRATES"/crossbeam-channel-0.5* >/dev/null 2>&1],
              [found=yes])
        AC_MSG_RESULT([$found])])

    AM_CONDITIONAL([BUILD_PEERS], [test "$any_peer" = yes])
    AC_SUBST([PEERS_FOUND])
    dnl The benchmark's real programs.
    AS_IF([test "$enable_peers" = yes], [
        AC_CHECK_HEADER([sqlite3.h], [AC_CHECK_LIB([sqlite3], [sqlite3_open_v2], [have_sqlite=yes])])
        AC_CHECK_HEADER([leveldb/c.h], [AC_CHECK_LIB([leveldb], [leveldb_open], [have_leveldb=yes])])])
    AM_CONDITIONAL([HAVE_SQLITE], [test "$have_sqlite" = yes])
    AM_CONDITIONAL([HAVE_LEVELDB], [test "$have_leveldb" = yes])
    AC_SUBST([PEER_CPPFLAGS])
    AC_SUBST([PEER_LIBS], ["$PEER_LIBS $PEER_CXX_RUNTIME"])
])
