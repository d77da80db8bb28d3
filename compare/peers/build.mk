# NDEBUG, because some peers check assertions in their headers.
noinst_LTLIBRARIES += compare/peers/libpeers.la
compare_libcompare_la_LIBADD += compare/peers/libpeers.la
compare_peers_libpeers_la_CPPFLAGS = $(AM_CPPFLAGS) $(PEER_CPPFLAGS) -DNDEBUG
compare_peers_libpeers_la_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden
compare_peers_libpeers_la_CXXFLAGS = $(AM_CXXFLAGS) -fvisibility=hidden
compare_peers_libpeers_la_LIBTOOLFLAGS = --tag=disable-shared
compare_peers_libpeers_la_LIBADD = $(PEER_LIBS)
# Linked as C, so that no C++ compiler is needed where there is no C++ peer.
compare_peers_libpeers_la_LINK = $(compare_libcompare_la_LINK)
compare_peers_libpeers_la_SOURCES = \
	compare/peers/adapter.hh \
	compare/peers/peers.c \
	compare/peers/peers.h \
	compare/peers/system.c
if HAVE_ABSEIL
compare_peers_libpeers_la_SOURCES += compare/peers/abseil.cc
endif
if HAVE_CK
compare_peers_libpeers_la_SOURCES += compare/peers/ck.c
endif
if HAVE_CUCKOO
compare_peers_libpeers_la_SOURCES += compare/peers/cuckoo.cc
endif
if HAVE_MOODYCAMEL
compare_peers_libpeers_la_SOURCES += compare/peers/moodycamel.cc
endif
if HAVE_NSYNC
compare_peers_libpeers_la_SOURCES += compare/peers/nsync.c
endif
if HAVE_TBB
compare_peers_libpeers_la_SOURCES += compare/peers/tbb.cc
endif
