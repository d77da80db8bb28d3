/* Other libraries' locks and structures, as far as configure found them. */
#ifndef COMPARE_MEASURE_PEERS_PEERS_H
#define COMPARE_MEASURE_PEERS_PEERS_H

#ifdef __cplusplus
extern "C" {
#endif

#include "compare/measure/subjects/subject.h"

/* One library to a file. */
extern const lw_lock_type nsync_lock, abseil_lock, tbb_lock, tbb_rw_lock, parking_lot_lock,
    parking_lot_rw_lock, ck_fas_lock, ck_ticket_lock, ck_mcs_lock;
extern const struct subject cuckoo_map, cuckoo_strmap, tbb_hash_map, tbb_strmap, tbb_ordered_map,
    tbb_queue, tbb_bounded_queue, abseil_btree, boost_flat_map, crossbeam_channel, moodycamel_queue,
    moodycamel_token_queue, cuckoo_record_map, cuckoo_set_map, cuckoo_text_map, tbb_record_map,
    tbb_set_map, tbb_text_map, boost_record_map, rocksdb_lru_cache, rocksdb_clock_cache,
    abseil_path_map, abseil_id_map, tbb_path_map, tbb_id_map, moodycamel_bulk_queue;

#ifdef __cplusplus
}
#endif

#endif
