#include "compare/measure/subjects/peer_module.h"

#include <dlfcn.h>
#include <lockwork/version.h>
#include <string.h>

#include "compare/support/message.h"
#include "compare/support/modules.h"

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define NONE ((const char *const[]){NULL})

const struct peer_library peer_libraries[] = {
    {"nsync", "libnsync-dev", NAMES("nsync"), NONE, HAVE_NSYNC},
    {"Abseil", "libabsl-dev", NAMES("abseil"), NAMES("abseil-btree", "abseil-path", "abseil-id"),
     HAVE_ABSEIL},
    {"oneTBB", "libtbb-dev", NAMES("tbb-mutex", "tbb-rw"),
     NAMES("tbb-hash", "tbb-hash-str", "tbb-hash-record", "tbb-hash-set", "tbb-hash-text",
           "tbb-map", "tbb-map-path", "tbb-map-id", "tbb-queue", "tbb-bounded"),
     HAVE_TBB},
    {"Concurrency Kit", "libck-dev", NAMES("ck-fas", "ck-ticket", "ck-mcs"), NONE, HAVE_CK},
    {"libcuckoo", "libcuckoo-dev", NONE,
     NAMES("cuckoo", "cuckoo-str", "cuckoo-record", "cuckoo-set", "cuckoo-text"), HAVE_CUCKOO},
    {"moodycamel", "libconcurrentqueue-dev", NONE,
     NAMES("moodycamel", "moodycamel-tokens", "moodycamel-bulk"), HAVE_MOODYCAMEL},
    {"Boost 1.81 or later", "libboost1.81-dev", NONE, NAMES("boost-flat", "boost-flat-record"),
     HAVE_BOOST},
    {"RocksDB 7.8 or 7.9", "librocksdb-dev", NONE, NAMES("rocksdb-lru", "rocksdb-clock"),
     HAVE_ROCKSDB},
    {"parking_lot and crossbeam", "cargo librust-parking-lot-dev librust-crossbeam-channel-dev",
     NAMES("parking-lot", "parking-lot-rw"), NAMES("crossbeam"), HAVE_RUST},
    {0},
};

static const struct peers no_peers = {LW_VERSION, (const lw_lock_type *const[]){NULL},
                                      (const struct subject *const[]){NULL}};
static const struct peers *loaded = &no_peers;

const struct peers *peers_loaded(void)
{
    return loaded;
}

bool peers_load(void)
{
    static bool tried;
    const struct peer_library *library = peer_libraries;
    while (library->title && !library->built)
        library++;
    if (tried || !library->title)
        return loaded != &no_peers;
    tried = true;

    char path[PATH_MAX];
    module_find("compare/measure/peers/.libs", "lockwork-peers.so", path);
    void *module = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    const struct peers *peers = module ? dlsym(module, "lockwork_peers") : NULL;
    if (!peers)
        message("cannot load the peers: %s", dlerror());
    else if (strcmp(peers->version, LW_VERSION) != 0)
        message("cannot load the peers: %s is from lockwork %s", path, peers->version);
    else
        loaded = peers;
    return loaded != &no_peers;
}

static const struct peer_library *library_of(enum peer_kind kind, const char *name)
{
    for (const struct peer_library *library = peer_libraries; library->title; library++)
        for (const char *const *own = kind == PEER_LOCK ? library->locks : library->subjects; *own;
             own++)
            if (strcmp(*own, name) == 0)
                return library;
    return NULL;
}

void peers_load_for(enum peer_kind kind, const char *name)
{
    const struct peer_library *library = library_of(kind, name);
    if (library && library->built)
        peers_load();
}

void peers_explain_absence(enum peer_kind kind, const char *name)
{
    const struct peer_library *library = library_of(kind, name);
    if (library && library->built)
        fail(EXIT_USAGE, "'%s' needs the peers, which could not be loaded", name);
    if (library)
        fail(EXIT_USAGE,
             "this lockwork was built without '%s': install %s (on Debian: %s), then configure "
             "and build again, without --disable-peers or --disable-shared",
             name, library->title, library->packages);
}
