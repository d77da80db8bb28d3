# The module of other libraries. NDEBUG, because some check assertions in their headers. The other
# flags spare them what code in a module would otherwise pay for its calls and thread-local data.
if BUILD_PEERS
pkglib_LTLIBRARIES += compare/measure/peers/lockwork-peers.la
endif
PEER_FLAGS = -fvisibility=hidden -fno-plt -ftls-model=initial-exec
compare_measure_peers_lockwork_peers_la_CPPFLAGS = $(AM_CPPFLAGS) $(PEERS_FOUND) $(PEER_CPPFLAGS) -DNDEBUG
compare_measure_peers_lockwork_peers_la_CFLAGS = $(AM_CFLAGS) $(PEER_FLAGS)
compare_measure_peers_lockwork_peers_la_CXXFLAGS = $(AM_CXXFLAGS) $(PEER_FLAGS) -fvisibility-inlines-hidden
compare_measure_peers_lockwork_peers_la_LIBTOOLFLAGS = --tag=disable-static
compare_measure_peers_lockwork_peers_la_LIBADD = $(PEER_LIBS)
compare_measure_peers_lockwork_peers_la_LDFLAGS = $(AM_LDFLAGS) -module -avoid-version -shared \
	-Wl,-Bsymbolic
# Linked as C, so that no C++ compiler is needed where there is no C++ peer.
compare_measure_peers_lockwork_peers_la_LINK = $(LIBTOOL) $(AM_V_lt) --tag=CC \
	--mode=link $(CCLD) $(CFLAGS) $(compare_measure_peers_lockwork_peers_la_LDFLAGS) $(LDFLAGS) -o $@
compare_measure_peers_lockwork_peers_la_SOURCES = \
	compare/measure/peers/adapter.hh \
	compare/measure/peers/peers.c \
	compare/measure/peers/peers.h
if HAVE_ABSEIL
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/abseil.cc
endif
if HAVE_CK
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/ck.c
endif
if HAVE_CUCKOO
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/cuckoo.cc
endif
if HAVE_MOODYCAMEL
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/moodycamel.cc
endif
if HAVE_NSYNC
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/nsync.c
endif
if HAVE_TBB
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/tbb.cc
endif
if HAVE_BOOST
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/boost.cc
endif
if HAVE_ROCKSDB
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/rocksdb.cc
endif

# Cargo writes beside its manifest, so it gets a copy, and takes the crates from Debian's folder.
rust_sources = compare/measure/peers/rust/Cargo.toml compare/measure/peers/rust/lib.rs
rust_build = compare/measure/peers/cargo
rust_archive = $(rust_build)/target/release/librust_peers.a
EXTRA_DIST += $(rust_sources)
if HAVE_RUST
compare_measure_peers_lockwork_peers_la_SOURCES += compare/measure/peers/rust.c
compare_measure_peers_lockwork_peers_la_LDFLAGS += -Wl,$(rust_archive),--exclude-libs,ALL -ldl
EXTRA_compare_measure_peers_lockwork_peers_la_DEPENDENCIES = $(rust_archive)
endif

$(rust_archive): $(rust_sources)
	$(AM_V_GEN)rm -rf $(rust_build) && $(MKDIR_P) $(rust_build)/.cargo && cp $^ $(rust_build) && \
	cd $(rust_build) && printf '%s\n' '[source.crates-io]' 'replace-with = "system"' \
		'[source.system]' 'directory = "$(CRATES)"' >.cargo/config.toml && \
	MAKEFLAGS= $(CARGO) build --quiet --offline --release --target-dir target

clean-local:
	rm -rf $(rust_build)
