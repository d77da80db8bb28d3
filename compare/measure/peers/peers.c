#include "compare/measure/peers/peers.h"

#include <lockwork/version.h>

#include "compare/measure/subjects/peer_module.h"

static const lw_lock_type *const locks[] = {
#if HAVE_NSYNC
    &nsync_lock,
#endif
#if HAVE_ABSEIL
    &abseil_lock,
#endif
#if HAVE_TBB
    &tbb_lock,
    &tbb_rw_lock,
#endif
#if HAVE_RUST
    &parking_lot_lock,
    &parking_lot_rw_lock,
#endif
#if HAVE_CK
    &ck_fas_lock,
    &ck_ticket_lock,
    &ck_mcs_lock,
#endif
    NULL,
};

static const struct subject *const subjects[] = {
#if HAVE_CUCKOO
    &cuckoo_map,
    &cuckoo_strmap,
    &cuckoo_record_map,
    &cuckoo_set_map,
    &cuckoo_text_map,
#endif
#if HAVE_TBB
    &tbb_hash_map,
    &tbb_strmap,
    &tbb_record_map,
    &tbb_set_map,
    &tbb_text_map,
    &tbb_ordered_map,
    &tbb_path_map,
    &tbb_id_map,
    &tbb_queue,
    &tbb_bounded_queue,
#endif
#if HAVE_RUST
    &crossbeam_channel,
#endif
#if HAVE_BOOST
    &boost_flat_map,
    &boost_record_map,
#endif
#if HAVE_ABSEIL
    &abseil_btree,
    &abseil_path_map,
    &abseil_id_map,
#endif
#if HAVE_MOODYCAMEL
    &moodycamel_queue,
    &moodycamel_token_queue,
    &moodycamel_bulk_queue,
#endif
#if HAVE_ROCKSDB
    &rocksdb_lru_cache,
    &rocksdb_clock_cache,
#endif
    NULL,
};

__attribute__((visibility("default")))
const struct peers lockwork_peers = {LW_VERSION, locks, subjects};
